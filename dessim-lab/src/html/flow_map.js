// Draws the map of one scenario, and on it any moment of its film. `flow.js` holds the controls.
// The model's text goes in as text nodes, never as markup.
/* exported FlowMap */
"use strict";

/**
 * These are the types of `study/film.rs` and `flow.rs`.
 * @typedef {"waits" | "works" | "blocked" | "stopped" | "done" | "quits" | "balks" | "evicted" | "puts" | "takes"} Phase
 * @typedef {[customer: number, station: number, units: number, phases: [number, Phase][]]} Visit
 * @typedef {[name: number, number: number, group: number | null, end: number | null]} Customer
 * @typedef {{ name: string, cell: number, isStock: boolean, isBottleneck: boolean, figures: string,
 *   changes: [time: number, amount: number, down: number][] }} Station
 * @typedef {{ label: string, end: number, isCut: boolean, stations: Station[], names: string[],
 *   routes: [number | null, number | null, number][], customers: Customer[], visits: Visit[] }} Film
 * @typedef {[x: number, y: number]} Point
 * @typedef {{ visit: Visit, phase: Phase }} Present
 * @typedef {{ element: SVGElement, customer: number, at: Point, goal: Point, radius: number, isLeaving: boolean }} Token
 */

class FlowMap {
  static WIDTH = 196;
  static HEIGHT = 112;
  /** A longer line, and more units than this, are just a number. */
  static MOST_IN_LINE = 36;
  static MOST_UNITS = 24;

  /**
   * @param {Film} film
   * @param {Point[]} cells The layer of each station, and its place across.
   * @param {number} room The width that there is, in pixels.
   * @param {(customer: number) => string} colour The class of style of a customer.
   */
  constructor(film, cells, room, colour) {
    this.film = film;
    this.colour = colour;
    this.svg = FlowMap.draw(null, "svg", { role: "group", "aria-label": `map of the flow ${film.label}` });
    const layers = Math.max(...cells.map(([layer]) => layer)) + 1;
    // Arrows that fan out to many stations need room to pass the nearer ones.
    const pitch = FlowMap.WIDTH + (cells.some(([, across]) => across > 1) ? 130 : 56);
    this.isAcross = 0.68 * (layers * pitch + 80) < room;
    this.centres = this.isAcross
      ? cells.map(([layer, across]) => /** @type {Point} */ ([layer * pitch, across * (FlowMap.HEIGHT + 24)]))
      : FlowMap.downwards(cells, room < 600 ? 2 : 4);
    /** @type {Map<string, Token>} */
    this.tokens = new Map();
    /** The units that each visit has, so that nobody changes places. @type {Map<Visit, number[]>} */
    this.seats = new Map();
    /** Each customer's visits. @type {Visit[][]} */
    this.lives = film.customers.map(() => []);
    for (const visit of film.visits) this.lives[visit[0]].push(visit);
    /** A line stands in the order in which it will be served. @type {Map<Visit, number>} */
    this.turns = new Map();
    const nextTurn = film.stations.map(() => Number.MAX_VALUE);
    for (const visit of [...film.visits].reverse()) {
      nextTurn[visit[1]] = visit[3].find(([, phase]) => phase === "works")?.[0] ?? nextTurn[visit[1]];
      this.turns.set(visit, nextTurn[visit[1]]);
    }
    const [entrance, exit] = this.drawFrame();
    this.entrance = entrance;
    this.exit = exit;
    for (const route of film.routes) this.drawRoute(...route);
    this.boxes = film.stations.map((station) => this.drawStation(station));
  }

  /**
   * Layers from the top down, for a narrow window. A wide layer takes several rows.
   * @param {Point[]} cells
   * @param {number} most
   */
  static downwards(cells, most) {
    const /** @type {Point[]} */ centres = [];
    let y = 0;
    for (const layer of [...new Set(cells.map(([own]) => own))].sort((a, b) => a - b)) {
      const members = [...cells.keys()].filter((cell) => cells[cell][0] === layer);
      members.sort((a, b) => cells[a][1] - cells[b][1]);
      for (; members.length > 0; y += FlowMap.HEIGHT + 44) {
        members.splice(0, most).forEach((cell, place, row) => {
          centres[cell] = [(place - (row.length - 1) / 2) * (FlowMap.WIDTH + 22), y];
        });
      }
    }
    return centres;
  }

  /** @type {(parent: Element | null, tag: string, attributes: Record<string, string | number>, text?: string) => SVGElement} */
  static draw(parent, tag, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
    element.textContent = text;
    parent?.append(element);
    return element;
  }

  /** Sizes the picture, and returns where its entrance and its exit are. @returns {[Point, Point]} */
  drawFrame() {
    const margins = this.isAcross ? [FlowMap.WIDTH / 2 + 82, FlowMap.HEIGHT / 2 + 40] : [FlowMap.WIDTH / 2 + 14, FlowMap.HEIGHT / 2 + 74];
    const [[left, right], [top, bottom]] = margins.map((margin, axis) => {
      const places = this.centres.map((centre) => centre[axis]);
      return [Math.min(...places) - margin, Math.max(...places) + margin];
    });
    this.svg.setAttribute("viewBox", `${left} ${top} ${right - left} ${bottom - top}`);
    this.svg.style.maxWidth = `${1.1 * (right - left)}px`;
    const [x, y] = [(left + right) / 2, (top + bottom) / 2];
    /** @type {[Point, Point]} */
    const doors = this.isAcross ? [[left + 15, y], [right - 15, y]] : [[x, top + 15], [x, bottom - 15]];
    doors.forEach(([cx, cy], side) => {
      if (!this.film.routes.some((route) => route[side] === null)) return;
      FlowMap.draw(this.svg, "circle", { class: "door", cx, cy, r: 14 });
      FlowMap.draw(this.svg, "text", { class: "middle", x: cx, y: cy + 4 }, ["in", "out"][side]);
    });
    return doors;
  }

  /** @type {(from: number | null, to: number | null, count: number) => void} */
  drawRoute(from, to, count) {
    if (from === to) return;
    const [a, b] = [from === null ? this.entrance : this.centres[from], to === null ? this.exit : this.centres[to]];
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]);
    const side = [(b[1] - a[1]) / length, (a[0] - b[0]) / length];
    /** @type {(bend: number) => Point[]} */
    const curve = (bend) => Array.from({ length: 121 }, (_, step) => {
      const share = step / 120;
      return /** @type {Point} */ ([0, 1].map((axis) => a[axis] + share * (b[axis] - a[axis]) + 4 * share * (1 - share) * bend * side[axis]));
    });
    /** @type {(point: Point, centre: Point) => boolean} */
    const isInside = ([x, y], centre) => (centre === this.entrance || centre === this.exit)
      ? Math.hypot(x - centre[0], y - centre[1]) < 16
      : Math.abs(x - centre[0]) < FlowMap.WIDTH / 2 + 3 && Math.abs(y - centre[1]) < FlowMap.HEIGHT / 2 + 3;
    // It bends as little as will take it round the other stations, and away from the way back.
    const others = this.centres.filter((centre) => centre !== a && centre !== b);
    const hasReturn = this.film.routes.some((route) => from !== null && to !== null && route[0] === to && route[1] === from);
    const curves = (hasReturn ? [12, 45, 85] : [0, 40, -40, 80, -80, 125, -125]).map(curve);
    const hidden = curves.map((points) => points.filter((point) => others.some((other) => isInside(point, other))).length);
    const points = curves[hidden.indexOf(Math.min(...hidden))].filter((point) => !isInside(point, a) && !isInside(point, b));
    if (points.length < 2) return;
    const busiest = Math.max(...this.film.routes.map((route) => route[2]));
    const [last, before] = [points[points.length - 1], points[points.length - 2]];
    const turn = Math.atan2(last[1] - before[1], last[0] - before[0]) * 180 / Math.PI;
    const shaft = points.filter((point) => Math.hypot(point[0] - last[0], point[1] - last[1]) > 6);
    FlowMap.draw(this.svg, "polyline", { class: "route", points: shaft.join(" "), "stroke-width": 1 + 4 * count / busiest });
    FlowMap.draw(this.svg, "path", { class: "tip", d: "M1 0l-11 -6v12z", transform: `translate(${last}) rotate(${turn})` });
    const open = points.filter((point) => !others.some((other) => isInside(point, other)));
    const [x, y] = open[Math.floor(open.length * 0.4)] ?? last;
    FlowMap.draw(this.svg, "text", { class: "middle word", x, y: y + 4 }, String(count));
  }

  /** @param {Station} station */
  drawStation({ name, cell, isBottleneck, isStock, figures }) {
    const [{ WIDTH, HEIGHT, draw }, [x, y]] = [FlowMap, this.centres[cell]];
    /** @type {Point} */
    const corner = [x - WIDTH / 2, y - HEIGHT / 2];
    const box = draw(this.svg, "g", { class: isBottleneck ? "station bottleneck" : "station", transform: `translate(${corner})` });
    draw(box, "title", {}, name);
    draw(box, "rect", { class: "frame", width: WIDTH, height: HEIGHT, rx: isStock ? 1 : 9 });
    const longest = isBottleneck ? 13 : 22;
    draw(box, "text", { class: "name", x: 9, y: 18 }, name.length > longest ? `${name.slice(0, longest - 1)}…` : name);
    if (isBottleneck) draw(box, "text", { class: "end tag", x: WIDTH - 8, y: 17 }, "bottleneck");
    draw(box, "text", { class: "figures", x: 9, y: HEIGHT - 7 }, figures);
    return {
      corner,
      units: draw(box, "g", {}),
      waiting: draw(box, "text", { class: "waiting", x: 9, y: HEIGHT - 23 }),
      serving: draw(box, "text", { class: "end serving", x: WIDTH - 8, y: HEIGHT - 23 }),
    };
  }

  /**
   * Shows the moment `time`. Customers go this `share` of the way to their places, or all at 1.
   * @type {(time: number, share: number) => void}
   */
  show(time, share) {
    const /** @type {Present[][]} */ present = this.film.stations.map(() => []);
    const /** @type {Map<string, [number, Point, number]>} */ places = new Map();
    /** The visit that each customer has begun last. Its token is the one that moves on. */
    const latest = this.lives.map((life) => life.findLast((visit) => visit[3][0][0] <= time));
    for (const visit of this.film.visits) {
      const phase = visit[3].findLast(([from]) => from <= time)?.[1];
      if (phase && ["waits", "works", "blocked", "stopped"].includes(phase)) present[visit[1]].push({ visit, phase });
    }
    const seats = new Map();
    present.forEach((here, station) => {
      for (const [visit, place, radius] of this.showStation(station, here, time, seats)) {
        const [customer, life] = [visit[0], this.lives[visit[0]]];
        places.set(latest[customer] === visit ? `${customer}` : `${customer} ${life.indexOf(visit)}`, [customer, place, radius]);
      }
    });
    this.seats = seats;
    latest.forEach((visit, customer) => {
      const place = visit && !places.has(`${customer}`) && this.onTheWay(visit, time);
      if (place) places.set(`${customer}`, [customer, place, 4.5]);
    });
    this.moveTokens(places, share);
  }

  /** Where a customer is who has left one station and will come to another. @type {(visit: Visit, time: number) => Point | undefined} */
  onTheWay(visit, time) {
    const life = this.lives[visit[0]];
    const [[left, phase], next] = [visit[3][visit[3].length - 1], life[life.indexOf(visit) + 1]];
    if (!next || left > time || phase !== "done" || next[1] === visit[1]) return undefined;
    const [from, to] = [visit, next].map((one) => this.centres[this.film.stations[one[1]].cell]);
    const share = 0.4 + 0.2 * (time - left) / (next[3][0][0] - left);
    return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
  }

  /**
   * Draws the units and numbers of a station, and returns the place and radius of each customer.
   * @type {(index: number, here: Present[], time: number, seats: Map<Visit, number[]>) => [Visit, Point, number][]}
   */
  showStation(index, here, time, seats) {
    const [{ isStock, changes }, { corner, units, waiting, serving }] = [this.film.stations[index], this.boxes[index]];
    const [, amount, down] = changes.findLast(([from]) => from <= time) ?? [0, 0, 0];
    const line = here.filter(({ phase }) => phase === "waits").map(({ visit }) => visit);
    const holders = here.filter(({ phase }) => phase !== "waits");
    line.sort((a, b) => (this.turns.get(a) ?? 0) - (this.turns.get(b) ?? 0));
    waiting.textContent = `${line.length} waiting`;
    waiting.classList.toggle("long", line.length >= 5);
    serving.textContent = isStock ? `holds ${Number(amount.toPrecision(4))}` : `${holders.length} in service`;

    const held = holders.reduce((sum, { visit }) => sum + visit[2], 0);
    const count = isStock ? Math.ceil(amount) : Math.max(held, ...changes.map((change) => change[1]));
    const [size, columns] = count <= 6 ? [22, 3] : [11, 6];
    /** @type {(seat: number) => Point} */
    const seatAt = (seat) => [123 + (seat % columns + 0.5) * size, 26 + (Math.floor(seat / columns) + 0.5) * size];
    /** @type {[Visit, Point, number][]} */
    const places = line.map((visit, place) => {
      const shown = Math.min(place, FlowMap.MOST_IN_LINE - 1);
      return [visit, [108 - 11.5 * Math.floor(shown / 4), 32 + 11.5 * (shown % 4)], place === shown ? 5 : 0];
    });
    units.replaceChildren();
    if (count > FlowMap.MOST_UNITS) {
      FlowMap.draw(units, "text", { class: "middle name", x: 156, y: 53 }, isStock ? String(Math.round(amount)) : `${held} / ${amount}`);
      places.push(...holders.map(({ visit }) => /** @type {[Visit, Point, number]} */ ([visit, [156, 48], 0])));
    } else {
      const states = isStock ? Array(count).fill("stocked") : this.unitStates(holders, count, amount, down, seats);
      states.forEach((state, seat) => {
        const [x, y] = seatAt(seat).map((centre) => centre - size / 2 + 1);
        FlowMap.draw(units, "rect", { class: `unit ${state}`, x, y, width: size - 2, height: size - 2, rx: 2 });
      });
      for (const { visit } of holders) places.push([visit, seatAt(seats.get(visit)?.[0] ?? 0), size / 3.6]);
    }
    return places.map(([visit, [x, y], radius]) => [visit, [corner[0] + x, corner[1] + y], radius]);
  }

  /** @type {(holders: Present[], count: number, onDuty: number, down: number, seats: Map<Visit, number[]>) => string[]} */
  unitStates(holders, count, onDuty, down, seats) {
    const /** @type {string[]} */ states = Array(count).fill("");
    const free = () => [...states.keys()].filter((seat) => !states[seat]);
    const isSeated = (/** @type {Present} */ { visit }) => Number(this.seats.get(visit)?.every((seat) => seat < count) ?? false);
    for (const holder of [...holders].sort((a, b) => isSeated(b) - isSeated(a))) {
      const { visit, phase } = holder;
      const own = (isSeated(holder) && this.seats.get(visit)) || free().slice(0, visit[2]);
      for (const seat of own) states[seat] = phase === "stopped" ? (down > 0 ? "down" : "off") : phase;
      seats.set(visit, own);
    }
    const broken = Math.max(0, down - states.filter((state) => state === "down").length);
    const idle = Math.max(0, onDuty - (count - free().length) - broken);
    free().forEach((seat, order) => {
      states[seat] = order < idle ? "idle" : order < idle + broken ? "down" : "off";
    });
    return states;
  }

  /** @type {(places: Map<string, [number, Point, number]>, share: number) => void} */
  moveTokens(places, share) {
    for (const [key, [customer, goal, radius]] of places) {
      const [name, number] = this.film.customers[customer];
      const token = this.tokens.get(key) ?? {
        element: FlowMap.draw(this.svg, "circle", {
          class: `customer ${this.colour(customer)}`, tabindex: 0, role: "button",
          "data-customer": customer, "aria-label": `${this.film.names[name]} #${number}`,
        }),
        // A second token of one customer stays behind, on a unit that it still holds.
        at: key.includes(" ") ? goal : this.entrance,
      };
      this.tokens.set(key, { ...token, customer, goal, radius, isLeaving: false });
    }
    for (const [key, token] of this.tokens) {
      if (!places.has(key) && !token.isLeaving) {
        const last = this.lives[token.customer].at(-1)?.[3].at(-1)?.[1];
        // One who gives up steps out of the line, and the others make for the exit.
        const stepAside = /** @type {Point} */ ([token.at[0] - 14, token.at[1] + 70]);
        token.goal = key.includes(" ") ? token.at : last === "quits" || last === "balks" ? stepAside : this.exit;
        token.isLeaving = true;
      }
      const { element, at, goal, radius, isLeaving } = token;
      token.at = [at[0] + share * (goal[0] - at[0]), at[1] + share * (goal[1] - at[1])];
      const distance = Math.hypot(goal[0] - token.at[0], goal[1] - token.at[1]);
      if (isLeaving && distance < 6) {
        element.remove();
        this.tokens.delete(key);
      }
      element.setAttribute("transform", `translate(${token.at})`);
      element.setAttribute("r", String(distance > 6 ? 5 : radius));
      element.style.display = radius > 0 || distance > 6 ? "" : "none";
    }
  }
}
