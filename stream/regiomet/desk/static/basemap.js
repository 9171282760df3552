// Land, rivers and borders. The service cuts them to a box a little larger than the view.
import { get, ignoreOutage } from "./api.js";
import { latitudeOf, longitudeOf, worldX, worldY } from "./viewport.js";

const SETTLE_MS = 120;
const RETRY_MS = 5000;
const PATH_UNITS = 4096; // paths are single precision, so they are kept relative to their box

export class Basemap {
  #held = null;
  #wanted = "";
  #timer = 0;

  constructor(redraw) {
    this.redraw = redraw;
  }

  /** Boxes lie on a grid, so that a small move needs no new one and the browser can cache them. */
  follow(view) {
    const size = 2 ** Math.ceil(Math.log2(Math.max(view.width, view.height) / view.scale));
    const [x, y] = [view.x, view.y].map((middle) => (Math.round((2 * middle) / size) * size) / 2);
    const key = `${x} ${y} ${size}`;
    if (key === this.#wanted) return;
    this.#wanted = key;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#load(key, x, y, size), this.#held ? SETTLE_MS : 0);
  }

  async #load(key, x, y, size) {
    const reach = Math.min(0.8 * size, 1);
    const box = {
      west: longitudeOf(x - reach),
      east: longitudeOf(x + reach),
      south: latitudeOf(y + reach),
      north: latitudeOf(y - reach),
    };
    let outlines;
    try {
      outlines = await get("map/outlines", box);
    } catch (error) {
      ignoreOutage(error);
      if (key === this.#wanted) this.#timer = setTimeout(() => this.#load(key, x, y, size), RETRY_MS);
      return;
    }
    if (key !== this.#wanted) return;
    const units = PATH_UNITS / size;
    const trace = (lines, isSeam = () => false) => {
      const path = new Path2D();
      for (const line of lines) {
        for (let at = 0; at < line.length; at += 2) {
          const step = at === 0 || isSeam(line, at) ? "moveTo" : "lineTo";
          path[step]((worldX(line[at]) - x) * units, (worldY(line[at + 1]) - y) * units);
        }
      }
      return path;
    };
    // Land is cut in two at 180°, and Antarctica at 0° too. Those cuts are no coast.
    const isCut = (line, at) => line[at] === line[at - 2] && line[at] % 180 === 0;
    const { land, rivers, borders } = outlines;
    this.#held = {
      x,
      y,
      units,
      reach,
      land: trace(land),
      coast: trace(land, isCut),
      rivers: trace(rivers),
      borders: trace(borders),
    };
    this.redraw();
  }

  #inBox(context, view, draw) {
    if (!this.#held) return;
    const { x, y, units, reach } = this.#held;
    context.save();
    context.translate(view.screenX(x), view.screenY(y));
    context.scale(view.scale / units, view.scale / units);
    context.beginPath();
    context.rect(-reach * units, -reach * units, 2 * reach * units, 2 * reach * units);
    context.clip();
    draw(this.#held, units / view.scale);
    context.restore();
  }

  drawLand(context, view, colours) {
    this.#inBox(context, view, ({ land, rivers }, pixel) => {
      context.fillStyle = colours.land;
      context.fill(land, "evenodd");
      context.strokeStyle = colours.river;
      context.lineWidth = pixel;
      context.stroke(rivers);
    });
  }

  drawLines(context, view, colours) {
    this.#inBox(context, view, ({ coast, borders }, pixel) => {
      context.lineWidth = pixel;
      context.strokeStyle = colours.coast;
      context.stroke(coast);
      context.strokeStyle = colours.border;
      context.setLineDash([4 * pixel, 3 * pixel]);
      context.stroke(borders);
    });
  }
}
