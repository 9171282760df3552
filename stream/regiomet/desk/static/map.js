// Drawn by hand on a canvas: it must work offline, and with 100,000 targets.
// The map: holds what is to be shown, draws it once a frame at most, and tells what lies under the pointer.
import { Basemap } from "./basemap.js";
import { byId, themeValue } from "./dom.js";
import { isMissing, quantity } from "./format.js";
import { listenForGestures } from "./gestures.js";
import {
  Labels,
  drawArrows,
  drawChosen,
  drawScaleBar,
  drawStations,
  drawWeights,
  labelWeights,
  shortened,
} from "./marks.js";
import { observed } from "./observed.js";
import { Targets } from "./targets.js";
import { Viewport, worldX, worldY } from "./viewport.js";

const COLOURS = [
  "sea",
  "land",
  "coast",
  "border",
  "river",
  "dot-edge",
  "over-picture",
  "text",
  "muted",
  "accent",
];
const MOST_LABELLED = 150;
const MOST_ARROWS = 600;
const ROOM_FOR_A_NAME = 20_000; // square pixels a target
const REACH = 16;
const CHOSEN_MARGIN = 20;

export class MapView {
  view = new Viewport();
  targets = new Targets({ latitude: [], longitude: [] });
  names = [];
  stations = [];
  variable = null;
  directions = null;
  chosen = null; // { latitude, longitude, name, isPoint }
  weights = [];
  #canvas = byId("map");
  #basemap = new Basemap(() => this.redraw());
  #stationMarks = [];
  #frame = 0;
  #fitted = true; // until the user moves the map, it keeps all targets in view

  /** `choose` and `point` get what is under the pointer: { row }, { station } or { place }. */
  constructor(choose, point) {
    Object.assign(this, { choose, point });
    listenForGestures(this.#canvas, this);
    byId("zoom-in").addEventListener("click", () => this.zoom(2));
    byId("zoom-out").addEventListener("click", () => this.zoom(0.5));
    byId("zoom-all").addEventListener("click", () => this.fit());
    new ResizeObserver(() => this.#resize()).observe(this.#canvas);
  }

  show(changes) {
    Object.assign(this, changes);
    if (changes.targets) this.fit();
    if (changes.chosen) this.#reveal(changes.chosen);
    this.redraw();
  }

  pan(right, down) {
    this.view.pan(right, down);
    this.#moved();
  }

  zoom(factor, left, top) {
    this.view.zoom(factor, left, top);
    this.#moved();
  }

  fit() {
    this.view.fit(this.targets.xs, this.targets.ys);
    this.#moved();
    this.#fitted = true;
  }

  chooseAt(left, top) {
    const { row } = this.targets.nearest(left, top, REACH) ?? {};
    this.choose(row === undefined ? { place: this.view.placeAt(left, top) } : { row });
  }

  hover(pointer) {
    const target = pointer && this.targets.nearest(...pointer, REACH);
    const reach = this.targets.dense ? 6 : (target?.distance ?? REACH);
    const mark =
      pointer &&
      this.#stationMarks.find(({ left, top }) => Math.hypot(left - pointer[0], top - pointer[1]) < reach - 1);
    this.#canvas.classList.toggle("over-target", Boolean(target));
    this.point(mark ? { station: mark.station } : target, pointer);
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  #moved() {
    this.#fitted = false;
    this.hover(null);
    this.redraw();
  }

  #reveal(place) {
    if (this.view.shows(...this.view.project(place), -CHOSEN_MARGIN)) return;
    this.view.moveTo(worldX(place.longitude), worldY(place.latitude));
    this.#moved();
  }

  #resize() {
    Object.assign(this.view, {
      width: this.#canvas.clientWidth || 1,
      height: this.#canvas.clientHeight || 1,
    });
    if (this.#fitted) this.fit();
    this.#draw(); // at once, or the old picture would be stretched for a frame
  }

  #clear() {
    const [width, height] = [this.view.width, this.view.height].map((size) =>
      Math.round(size * devicePixelRatio),
    );
    if (this.#canvas.width !== width || this.#canvas.height !== height)
      Object.assign(this.#canvas, { width, height });
    const context = this.#canvas.getContext("2d");
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "round";
    return context;
  }

  #draw() {
    this.#frame = 0;
    const { view, targets, chosen } = this;
    const colours = Object.fromEntries(COLOURS.map((name) => [name, themeValue(name)]));
    colours.font = getComputedStyle(this.#canvas).fontFamily;
    const context = this.#clear();
    if (!targets.length) return;
    targets.place(view);
    const dots = targets.dense ? [] : targets.dots();
    this.#placeStations();

    this.#basemap.follow(view);
    this.#basemap.drawLand(context, view, colours);
    if (targets.dense) {
      targets.drawPicture(context, view);
      for (const name of ["coast", "border", "dot-edge"]) colours[name] = colours["over-picture"];
    }
    this.#basemap.drawLines(context, view, colours);
    if (chosen) drawWeights(context, view, chosen, this.weights, colours);
    drawStations(context, this.#stationMarks, colours);
    if (this.directions && dots.length <= MOST_ARROWS) drawArrows(context, dots, this.directions, colours);
    targets.drawDots(context, dots, colours);
    if (chosen) drawChosen(context, view.project(chosen), colours);
    this.#label(new Labels(context, view, colours), dots.length <= MOST_LABELLED ? dots : []);
    drawScaleBar(context, view, colours);
  }

  #placeStations() {
    const { scale } = this.targets;
    this.#stationMarks = this.stations.flatMap((station) => {
      const [left, top] = this.view.project(station);
      if (!this.view.shows(left, top)) return [];
      const fill = scale?.css[scale.step(observed(station, this.variable)) - 1];
      return { station, left, top, fill, reporting: station.reporting };
    });
  }

  #label(labels, dots) {
    const { targets, chosen } = this;
    for (const card of this.#canvas.parentNode.querySelectorAll(".card:not(.tip)")) {
      labels.reserve(card.offsetLeft, card.offsetTop, card.offsetWidth, card.offsetHeight);
    }
    for (const { row, left, top } of dots) {
      labels.reserve(left - 8, top - 8, 16);
      const from = (this.directions?.[row] * Math.PI) / 180;
      if (from >= 0) labels.reserve(left - 17 * Math.sin(from) - 3, top + 17 * Math.cos(from) - 3, 6); // the arrow
    }
    const valueLine = (row) =>
      isMissing(targets.values[row]) ? [] : [[quantity(this.variable, targets.values[row]), "text", 600]];
    if (chosen) {
      const [left, top] = this.view.project(chosen);
      const row = chosen.isPoint ? undefined : targets.nearest(left, top, 0.01)?.row;
      labels.reserve(left - 13, top - 13, 26);
      labelWeights(labels, chosen, this.weights);
      const write = (...name) => labels.write([...valueLine(row), ...name], left, top, 18);
      if (targets.dense || !write([shortened(chosen.name), "accent", 600])) write();
      dots = dots.filter((dot) => dot.row !== row);
    }
    const hasRoom = (this.view.width * this.view.height) / dots.length > ROOM_FOR_A_NAME;
    for (const { left, top } of this.#stationMarks.slice(0, MOST_LABELLED))
      labels.reserve(left - 2, top - 2, 4);
    for (const { row, left, top } of dots.toReversed()) {
      const write = (...name) =>
        labels.write([...valueLine(row), ...name], left, top, targets.ranks[row] ? 14 : 11);
      if (!(hasRoom && this.names[row] && write([shortened(this.names[row]), "muted", 400]))) write();
    }
  }
}
