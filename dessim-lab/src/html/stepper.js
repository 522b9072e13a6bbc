// Shows one notice of the opening. The model's text goes in as text nodes, never as markup.
"use strict";
{
  /**
   * These are the types of `study/opening.rs`.
   * @typedef {{ time: number | null, process: string, starts: boolean, line: string, is_new?: boolean }} Entry
   * @typedef {{ routine: number, certain: number[], possible: number[] }} Pass
   * @typedef {{ place: number, name: string, capacity: number, is_down: boolean, holders: string[], line: string[] }} Occupied
   * @typedef {{ notice: Entry, source: [number, number] | null, effects: string[], calendar: Entry[],
   *   more: boolean, passes: Pass[], cancelled: Entry[], resources: Occupied[] }} Step
   * @typedef {{ function: string, file: string, first_line: number, lines: string[], whole: boolean }} Listing
   * @typedef {{ name: string, place: string, remarks: string[], lines: [number, string][] }} Routine
   */

  /** @param {string} id */
  const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
  /** @type {{ steps: Step[], listings: Listing[], routines: Routine[] }} */
  const { steps, listings, routines } = JSON.parse(byId("tour").textContent);
  const slider = byId("slider");

  /** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
  const make = (tag, className, ...children) => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  };
  /** @type {(className: string, number: number, text: string) => HTMLElement} */
  const codeLine = (className, number, text) =>
    make("div", className, make("span", "", number ? String(number) : ""), text);
  /** @type {(className: string, tag: string, ...cells: string[]) => HTMLElement} */
  const row = (className, tag, ...cells) =>
    make("tr", className, ...cells.map((cell) => make(tag, "", cell)));
  /** @param {number | null} time */
  const clock = (time) => {
    if (time === null) return "never";
    return time > 0 && time < 0.001 ? time.toExponential(3) : time.toFixed(4);
  };
  /** @param {Entry} entry */
  const action = ({ starts, line }) =>
    starts ? "starts" : `resumes at ${line.split(/[\\/]/).pop()}`;

  /** @param {Step} step */
  const showRoutines = ({ passes }) => {
    byId("routines").replaceChildren(...passes.flatMap(({ routine, certain, possible }, order) => {
      const { name, place, remarks, lines } = routines[routine];
      const heading = make("h3", "", order ? "then " : "", make("b", "", name),
        `: ${[place, ...remarks].join("; ")}`);
      const code = lines.map(([number, text], index) => codeLine(
        certain.includes(index) ? "ran" : possible.includes(index) ? "maybe" : "skipped", number, text));
      return code.length ? [heading, make("div", "listing", ...code)] : [heading];
    }));
  };

  /** @param {Step} step */
  const showSource = ({ source, notice, passes }) => {
    const pane = byId("source");
    if (!source) {
      byId("function").textContent = notice.line;
      const why = "No source here: the page has that of the first few #[process] functions.";
      pane.replaceChildren(make("p", "note", why));
      return;
    }
    const listing = listings[source[0]];
    const part = listing.whole ? "" : " (a part)";
    /** @type {(number: number, kind: "certain" | "possible") => boolean} */
    const has = (number, kind) => passes.some((pass) =>
      pass[kind].some((index) => routines[pass.routine].lines[index][0] === number));
    byId("function").textContent = `The whole of ${listing.function}, in ${listing.file}${part}`;
    const lines = listing.lines.map((text, index) => {
      const number = listing.first_line + index;
      const line = text === "{" && index === 0 ? `async fn ${listing.function}(…) {` : text;
      const ran = has(number, "certain") ? "ran" : has(number, "possible") ? "maybe" : "";
      return codeLine(number === source[1] ? `${ran} current` : ran, number, line);
    });
    pane.replaceChildren(...lines);
    pane.scrollTop = lines[source[1] - listing.first_line].offsetTop - pane.clientHeight / 2;
  };

  /** @param {Step} step */
  const showCalendar = ({ calendar, more, cancelled }) => {
    const entries = [
      ...calendar.map((entry) => ({ entry, change: entry.is_new ? "added" : "" })),
      ...cancelled.map((entry) => ({ entry, change: "cancelled" })),
    ].sort((a, b) => (a.entry.time ?? Number.MAX_VALUE) - (b.entry.time ?? Number.MAX_VALUE));
    const rows = entries.map(({ entry, change }) =>
      row(change, "td", clock(entry.time), entry.process, action(entry), change));
    if (more) rows.push(row("", "td", "…", "later notices", "", ""));
    byId("calendar").replaceChildren(...(rows.length ? rows : [row("", "td", "empty")]));
  };

  /** @param {Step} step */
  const showResources = (step) => {
    const changes = steps.slice(0, steps.indexOf(step) + 1).flatMap(({ resources }) => resources);
    const resources = [...new Map(changes.map((change) => [change.place, change])).values()];
    const rows = resources.map(({ name, capacity, is_down, holders, line }) => row("", "td",
      `${name} (${is_down ? "down" : capacity})`, holders.join(", ") || "–", line.join(", ") || "–"));
    const heading = rows.length ? [row("", "th", "Resource (units)", "Held by", "In line")] : [];
    byId("resources").replaceChildren(...heading, ...rows);
  };

  /** @param {number} wanted */
  const show = (wanted) => {
    const number = Math.min(Math.max(wanted, 1), steps.length);
    const step = steps[number - 1];
    slider.valueAsNumber = number;
    byId("back").disabled = number === 1;
    byId("next").disabled = number === steps.length;
    byId("position").textContent = `${number} of ${steps.length}`;
    byId("notice").replaceChildren(
      "At ", make("b", "", clock(step.notice.time)), ", ",
      make("b", "", step.notice.process), ` ${action(step.notice)}`);
    const effects = step.effects.length ? step.effects : ["waits"];
    byId("effects").replaceChildren(...effects.map((effect) => make("li", "", effect)));
    for (const part of [showRoutines, showSource, showCalendar, showResources]) part(step);
  };

  /** @param {number} by */
  const move = (by) => show(slider.valueAsNumber + by);
  byId("back").addEventListener("click", () => move(-1));
  byId("next").addEventListener("click", () => move(1));
  slider.addEventListener("input", () => move(0));
  document.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const { top, bottom } = byId("stepper").getBoundingClientRect();
    if (!by || event.altKey || event.ctrlKey || event.metaKey) return;
    if (top > innerHeight || bottom < 0) return;
    // The controls of other sections need the keys themselves.
    const section = /** @type {Element} */ (event.target).closest("section");
    if (section && section.id !== "stepper") return;
    // Or the slider, if it has the focus, would move a second time.
    event.preventDefault();
    move(by);
  });
  show(1);
}
