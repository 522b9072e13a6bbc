// Shows one step of the tour. The model's text goes in as text nodes, never as markup.
"use strict";
{
  const byId = (id) => document.getElementById(id);
  const { steps, listings } = JSON.parse(byId("tour").textContent);
  const slider = byId("slider");

  const make = (tag, className, ...children) => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  };
  const clock = (time) => {
    if (time === null) return "never";
    return time > 0 && time < 0.001 ? time.toExponential(3) : time.toFixed(4);
  };
  const action = ({ starts, line }) =>
    starts ? "starts" : `resumes at ${line.split(/[\\/]/).pop()}`;

  const showSource = ({ source, notice }) => {
    const pane = byId("source");
    if (!source) {
      byId("function").textContent = notice.line;
      const why = "No source here: the page has that of the first few #[process] functions.";
      pane.replaceChildren(make("p", "note", why));
      return;
    }
    const listing = listings[source[0]];
    const part = listing.whole ? "" : " (a part)";
    byId("function").textContent = `${listing.function} in ${listing.file}${part}`;
    pane.replaceChildren(...listing.lines.map((text, index) => {
      const number = listing.first_line + index;
      const line = text === "{" && index === 0 ? `async fn ${listing.function}(…) {` : text;
      return make("div", number === source[1] ? "current" : "", make("span", "", number), line);
    }));
    pane.scrollTop = pane.querySelector(".current").offsetTop - pane.clientHeight / 2;
  };

  const showCalendar = ({ calendar, more }) => {
    const row = (...cells) => make("tr", "", ...cells.map((cell) => make("td", "", cell)));
    const rows = calendar.map((entry) => row(clock(entry.time), entry.process, action(entry)));
    if (more) rows.push(row("…", "later notices", ""));
    byId("calendar").replaceChildren(...(rows.length ? rows : [row("empty")]));
  };

  const show = (wanted) => {
    const number = Math.min(Math.max(wanted, 1), steps.length);
    const step = steps[number - 1];
    slider.value = number;
    byId("back").disabled = number === 1;
    byId("next").disabled = number === steps.length;
    byId("position").textContent = `${number} of ${steps.length}`;
    byId("notice").replaceChildren(
      "At ", make("b", "", clock(step.notice.time)), ", ",
      make("b", "", step.notice.process), ` ${action(step.notice)}`);
    const effects = step.effects.length ? step.effects : ["waits"];
    byId("effects").replaceChildren(...effects.map((effect) => make("li", "", effect)));
    showSource(step);
    showCalendar(step);
  };

  const move = (by) => show(slider.valueAsNumber + by);
  byId("back").addEventListener("click", () => move(-1));
  byId("next").addEventListener("click", () => move(1));
  slider.addEventListener("input", () => move(0));
  document.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const { top, bottom } = byId("stepper").getBoundingClientRect();
    if (!by || event.altKey || event.ctrlKey || event.metaKey) return;
    if (top > innerHeight || bottom < 0) return;
    // Or the slider, if it has the focus, would move a second time.
    event.preventDefault();
    move(by);
  });
  show(1);
}
