// The targets on the map: dots while they are few, and a picture painted by the pixel when they are many.
import { worldX, worldY } from "./viewport.js";

const MOST_DOTS = 2500;
const MANY_DOTS = 300;
const MARGIN = 12;
const CELL = 16; // pixels; the cells that hold a target tell how much room each has

/** Scattered targets leave pinholes in the picture. Fill the short ones from their left. */
function closeGaps(cells, width, longest) {
  for (let start = 0; start < cells.length; start += width) {
    for (let cell = start, last = -Infinity; cell < start + width; cell++) {
      if (!cells[cell]) continue;
      if (cell - last > 1 && cell - last <= longest + 1) cells.fill(cells[last], last + 1, cell);
      last = cell;
    }
  }
}

export class Targets {
  values = new Float64Array();
  steps = new Uint8Array();
  ranks = []; // of the worst active alert; 0 for none
  #picture = document.createElement("canvas");

  constructor({ latitude, longitude }) {
    this.length = latitude.length;
    this.xs = new Float64Array(longitude).map(worldX);
    this.ys = new Float64Array(latitude).map(worldY);
    this.rows = new Int32Array(this.length);
    this.lefts = new Float32Array(this.length);
    this.tops = new Float32Array(this.length);
    this.shown = 0;
  }

  colour(values, scale) {
    this.values = values;
    this.scale = scale;
    this.steps = new Uint8Array(values.length).map((_, row) => scale.step(values[row]));
  }

  /** Find the targets in view, and how far apart they are. */
  place(view) {
    const { xs, ys, rows, lefts, tops } = this;
    const across = Math.ceil((view.width + 2 * MARGIN) / CELL);
    const taken = new Uint8Array(across * Math.ceil((view.height + 2 * MARGIN) / CELL));
    let shown = 0;
    for (let row = 0; row < xs.length; row++) {
      const left = view.screenX(xs[row]);
      const top = view.screenY(ys[row]);
      if (!view.shows(left, top, MARGIN)) continue;
      rows[shown] = row;
      lefts[shown] = left;
      tops[shown++] = top;
      taken[(((top + MARGIN) / CELL) | 0) * across + (((left + MARGIN) / CELL) | 0)] = 1;
    }
    this.shown = shown;
    this.spacing = CELL * Math.sqrt(taken.reduce((sum, cell) => sum + cell, 0) / Math.max(shown, 1));
    this.dense = shown > MOST_DOTS;
    this.radius = Math.min(shown > MANY_DOTS || view.width < 500 ? 5 : 7, Math.max(3, 0.45 * this.spacing));
  }

  /** The targets in view as { row, left, top }, the highest value last. */
  dots() {
    return Array.from({ length: this.shown }, (_, at) => ({
      row: this.rows[at],
      left: this.lefts[at],
      top: this.tops[at],
    })).sort((one, other) => (this.steps[one.row] ?? 0) - (this.steps[other.row] ?? 0));
  }

  nearest(left, top, reach) {
    let found = null;
    for (let at = 0, least = reach ** 2; at < this.shown; at++) {
      const squared = (this.lefts[at] - left) ** 2 + (this.tops[at] - top) ** 2;
      if (squared < least) {
        least = squared;
        found = { row: this.rows[at], distance: Math.sqrt(squared) };
      }
    }
    return found;
  }

  drawDots(context, dots, colours) {
    for (const { row, left, top } of dots) {
      context.beginPath();
      context.arc(left, top, this.steps[row] ? this.radius : this.radius - 1.5, 0, 2 * Math.PI);
      context.fillStyle = this.steps[row] ? this.scale.css[this.steps[row] - 1] : colours.land;
      context.fill();
      context.lineWidth = 1;
      context.strokeStyle = colours["dot-edge"];
      if (!this.steps[row] || dots.length <= MANY_DOTS) context.stroke();
      if (!this.ranks[row]) continue;
      context.beginPath();
      context.arc(left, top, this.radius * 1.45, 0, 2 * Math.PI);
      context.lineWidth = this.radius / 5;
      context.strokeStyle = dots.length <= MANY_DOTS ? colours.text : colours.coast;
      context.stroke();
    }
  }

  /** Where targets overlap the highest risk shows, so that none hides behind a neighbour. */
  drawPicture(context, view) {
    const pixel = Math.max(1, Math.floor(this.spacing / 3));
    const size = Math.ceil((1.3 * this.spacing) / pixel);
    const [width, height] = [Math.ceil(view.width / pixel), Math.ceil(view.height / pixel)];
    const levels = new Uint8Array(width * height);
    const { rows, lefts, tops, steps } = this;
    const beaten = this.scale?.highestWins ? Infinity : 2; // other values cover only a missing one
    for (let at = 0; at < this.shown; at++) {
      const level = (steps[rows[at]] ?? 0) + 1;
      const left = Math.round(lefts[at] / pixel - size / 2);
      const top = Math.round(tops[at] / pixel - size / 2);
      const right = Math.min(left + size, width);
      for (let y = Math.max(top, 0); y < Math.min(top + size, height); y++) {
        for (let cell = y * width + Math.max(left, 0); cell < y * width + right; cell++) {
          if (levels[cell] < Math.min(level, beaten)) levels[cell] = level;
        }
      }
    }
    closeGaps(levels, width, 2 * size);
    const [empty, noValue] = [
      [0, 0, 0, 0],
      [128, 128, 128, 50],
    ];
    const colours = [empty, noValue, ...(this.scale?.colours ?? []).map((colour) => [...colour, 225])];
    const palette = new Uint32Array(Uint8Array.from(colours.flat()).buffer);
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let cell = 0; cell < pixels.length; cell++) pixels[cell] = palette[levels[cell]];
    Object.assign(this.#picture, { width, height }).getContext("2d").putImageData(image, 0, 0);
    context.drawImage(this.#picture, 0, 0, width * pixel, height * pixel);
  }
}
