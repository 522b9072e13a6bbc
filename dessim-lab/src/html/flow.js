// The controls of the animation: the clock, the choice of scenarios, and the story of a customer.
/* global FlowMap */
"use strict";
{
  /** @param {string} id */
  const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
  /** @type {{ cells: Point[], seconds: number | null, unit: string, scenarios: Film[] }} */
  const { cells, seconds, unit, scenarios } = JSON.parse(byId("films").textContent);
  const [slider, button, speed, stage] = ["time", "play", "speed", "maps"].map((id) => byId(`flow-${id}`));
  const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");
  /** At the usual speed a film lasts this many milliseconds. */
  const DURATION = 90_000;
  const COLOURS = 6;

  /** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
  const make = (tag, className, ...children) => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  };
  /** @param {number} span */
  const duration = (span) => `${Number(span.toPrecision(3))} ${unit}`.trim();
  /** @param {number} moment */
  const clock = (moment) => {
    if (seconds === null) return `${Number(moment.toPrecision(5))} ${unit}`.trim();
    const minutes = Math.floor(moment * seconds / 60);
    return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
  };

  /** A customer is coloured by its class, or else by the name of its process. @type {(film: Film, customer: Customer) => string} */
  const kindOf = (film, [name, , group]) => film.names[group ?? name];
  const kinds = [...new Set(scenarios.flatMap((film) => film.visits.map(([one]) => kindOf(film, film.customers[one]))))];
  /** @param {string} kind */
  const colourOf = (kind) => (kinds.indexOf(kind) < COLOURS ? `c${kinds.indexOf(kind)}` : "grey");

  /** @type {(map: FlowMap, customer: number) => string} */
  const story = ({ film, lives }, customer) => {
    const [name, number, group, end] = film.customers[customer];
    const words = {
      waits: "waits", works: "is served", blocked: "is blocked", stopped: "is held up", done: "",
      quits: "gives up", balks: "finds the line too long", evicted: "is evicted", puts: "puts", takes: "takes",
    };
    const visits = lives[customer].filter((visit) => visit[3][0][0] <= film.end);
    const current = Math.max(0, visits.findLastIndex((visit) => visit[3][0][0] <= time) - 7);
    const sentences = visits.slice(current, current + 12).map(([, station, , phases]) => {
      const parts = phases.map(([from, phase], index) => words[phase] &&
        (index + 1 < phases.length ? `${words[phase]} for ${duration(phases[index + 1][0] - from)}` : words[phase]));
      return `At ${clock(phases[0][0])}, ${film.stations[station].name}: ${parts.filter(Boolean).join(", ") || "passes"}.`;
    });
    const who = `${film.names[name]} #${number}${group === null ? "" : ` (${film.names[group]})`}.`;
    return [who, ...sentences, end === null ? "" : `Leaves at ${clock(end)}.`].join(" ").trim();
  };

  /** @type {FlowMap[]} */
  let maps = [];
  let time = 0;
  /** When the last frame was drawn, while it plays. @type {number | undefined} */
  let lastFrame;
  let frameRequest = 0;

  /** @type {(moment: number, share?: number) => void} */
  const show = (moment, share = 1) => {
    time = Math.min(moment, Number(slider.max));
    slider.valueAsNumber = time;
    slider.setAttribute("aria-valuetext", clock(time));
    byId("flow-clock").value = clock(time);
    for (const map of maps) map.show(time, share);
  };

  const pause = () => {
    cancelAnimationFrame(frameRequest);
    [lastFrame, button.textContent] = [undefined, "Play"];
    show(time);
  };
  /** @param {number} now */
  const frame = (now) => {
    const elapsed = Math.max(0, Math.min(now - (lastFrame ?? now), 100));
    lastFrame = now;
    const share = prefersStillness.matches ? 1 : Math.min(1, elapsed / 110 * Math.max(1, Math.sqrt(Number(speed.value))));
    show(time + elapsed * Number(speed.value) * Number(slider.max) / DURATION, share);
    if (time < Number(slider.max)) frameRequest = requestAnimationFrame(frame);
    else pause();
  };
  const play = () => {
    if (time >= Number(slider.max)) show(0);
    button.textContent = "Pause";
    frame(performance.now());
  };

  /** @type {(text: string, options: string[][]) => HTMLSelectElement} */
  const addChoice = (text, options) => {
    const select = document.createElement("select");
    select.append(...options.map(([label, value]) => new Option(label, value)));
    select.addEventListener("change", () => build());
    if (scenarios.length > 1) byId("flow-choice").append(make("label", "", `${text} `, select));
    return select;
  };
  const options = scenarios.map(({ label }, index) => [label, String(index)]);
  const choices = [addChoice("Scenario", options), addChoice("beside", [["no other", ""], ...options])];

  let builtFor = 0;
  const build = () => {
    const films = choices.filter((choice) => choice.value).map((choice) => scenarios[Number(choice.value)]);
    builtFor = stage.clientWidth;
    const columns = builtFor > 700 ? films.length : 1;
    stage.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    maps = films.map((film) => new FlowMap(film, cells, builtFor / columns, (one) => colourOf(kindOf(film, film.customers[one]))));
    stage.replaceChildren(...maps.map((map) => {
      for (const kind of ["pointerover", "focusin"]) {
        map.svg.addEventListener(kind, ({ target }) => {
          const customer = /** @type {SVGElement} */ (target).dataset.customer;
          if (customer) byId("flow-story").textContent = story(map, Number(customer));
        });
      }
      return make("figure", "", make("figcaption", "", films.length > 1 ? map.film.label : ""), map.svg);
    }));
    // A run that has ended stays as it is, but of one that was cut nothing more is known.
    const ends = films.map((film) => (film.isCut ? film.end : Infinity));
    slider.max = String(Math.min(...ends, Math.max(...films.map((film) => film.end))));
    show(time);
  };

  speed.append(...[0.1, 0.3, 1, 3, 10].map((times) => new Option(`${times}×`, String(times), times === 1, times === 1)));
  const states = [["idle", "idle"], ["works", "working"], ["blocked", "blocked"], ["down", "down"], ["off", "off shift"]];
  byId("flow-legend").append(
    ...kinds.slice(0, COLOURS).map((kind) => make("li", "", make("i", `dot ${colourOf(kind)}`), kind)),
    ...states.map(([state, word]) => make("li", "", make("i", `unit ${state}`), word)));
  button.addEventListener("click", () => (lastFrame === undefined ? play() : pause()));
  byId("flow-start").addEventListener("click", () => show(0));
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  addEventListener("resize", () => stage.clientWidth === builtFor || build());
  // It opens in the middle of the run, since the start of most is empty.
  time = scenarios[0].end / 2;
  build();
}
