// What is drawn over the targets: stations, weights, wind arrows, labels and the scale bar.
import { count, isMissing, number, ticks } from "./format.js";

const LONGEST_LABEL = 22;
const LINE_HEIGHT = 13;
const LEAST_DRAWN_WEIGHT = 0.02;
const LEAST_LABELLED_WEIGHT = 0.1;

/** Writes labels beside their marks, and leaves out those that would cover something. */
export class Labels {
  #taken = [];

  constructor(context, view, colours) {
    Object.assign(this, { context, view, colours });
  }

  reserve(left, top, width, height = width) {
    this.#taken.push([left, top, left + width, top + height]);
  }

  /** `lines` holds [text, colour, font weight]. Tells whether there was room. */
  write(lines, left, top, gap) {
    const { context, view, colours } = this;
    if (!lines.length) return false;
    const widths = lines.map(([text, , weight]) => this.#measure(text, weight));
    const [width, height] = [Math.max(...widths), lines.length * LINE_HEIGHT];
    // Right of the mark, left, above, below; the third number aligns the lines.
    const spot = [
      [left + gap, top - height / 2, 0],
      [left - gap - width, top - height / 2, 1],
      [left - width / 2, top - gap - height, 0.5],
      [left - width / 2, top + gap, 0.5],
    ].find(
      ([x, y]) => view.shows(x, y) && view.shows(x + width, y + height) && this.#isFree(x, y, width, height),
    );
    if (!spot) return false;
    this.reserve(spot[0] - 2, spot[1], width + 4, height);
    lines.forEach(([text, colour, weight], index) => {
      const at = [
        spot[0] + (width - this.#measure(text, weight)) * spot[2],
        spot[1] + (index + 0.5) * LINE_HEIGHT,
      ];
      Object.assign(context, { lineWidth: 3, strokeStyle: `${colours.land}b0`, fillStyle: colours[colour] });
      context.strokeText(text, ...at);
      context.fillText(text, ...at);
    });
    return true;
  }

  /** Text on a plate, at the first of `spots` that is free. */
  plate(text, spots) {
    const { context, colours } = this;
    const [width, height] = [this.#measure(text, 600) + 8, LINE_HEIGHT + 2];
    const spot = spots
      .map(([x, y]) => [x - width / 2, y - height / 2])
      .find(([x, y]) => this.#isFree(x, y, width, height));
    if (!spot) return;
    this.reserve(...spot, width, height);
    context.beginPath();
    context.roundRect(...spot, width, height, height / 2);
    Object.assign(context, { fillStyle: colours.accent }).fill();
    Object.assign(context, { fillStyle: colours.land }).fillText(
      text,
      spot[0] + 4,
      spot[1] + height / 2 + 0.5,
    );
  }

  #measure(text, weight) {
    Object.assign(this.context, { font: `${weight} 11px ${this.colours.font}`, textBaseline: "middle" });
    return this.context.measureText(text).width;
  }

  #isFree(left, top, width, height) {
    return !this.#taken.some(
      (box) => left < box[2] && left + width > box[0] && top < box[3] && top + height > box[1],
    );
  }
}

export function shortened(name) {
  const letters = [...name];
  return letters.length > LONGEST_LABEL
    ? `${letters
        .slice(0, LONGEST_LABEL - 1)
        .join("")
        .trimEnd()}…`
    : name;
}

/** `stations` holds { left, top, fill, reporting }. */
export function drawStations(context, stations, colours) {
  const half = stations.length > 500 ? 2 : 3.5;
  context.lineWidth = 1;
  for (const { left, top, fill, reporting } of stations) {
    context.fillStyle = fill ?? (reporting ? colours.muted : colours.land);
    context.strokeStyle = fill || !reporting ? colours["dot-edge"] : colours.land;
    context.fillRect(left - half, top - half, 2 * half, 2 * half);
    context.strokeRect(left - half, top - half, 2 * half, 2 * half);
  }
}

/** A line from each station to the chosen place: thicker for more weight, dashed for a negative one. */
export function drawWeights(context, view, place, weights, colours) {
  context.save();
  Object.assign(context, { globalAlpha: 0.8, lineCap: "round" });
  for (const station of weights.filter(({ weight }) => Math.abs(weight) >= LEAST_DRAWN_WEIGHT)) {
    const width = 0.6 + 9 * Math.min(Math.abs(station.weight), 1);
    context.setLineDash(station.weight < 0 ? [3, 4 + width] : []);
    context.beginPath();
    context.moveTo(...view.project(station));
    context.lineTo(...view.project(place));
    Object.assign(context, { strokeStyle: colours.land, lineWidth: width + 1.5 }).stroke();
    Object.assign(context, { strokeStyle: colours.accent, lineWidth: width }).stroke();
  }
  context.restore();
}

export function labelWeights(labels, place, weights) {
  const [left, top] = labels.view.project(place);
  for (const station of weights.filter(({ weight }) => Math.abs(weight) >= LEAST_LABELLED_WEIGHT)) {
    const [right, bottom] = labels.view.project(station);
    const spots = [0.6, 0.5, 0.7, 0.4, 0.8].map((share) => [
      left + (right - left) * share,
      top + (bottom - top) * share,
    ]);
    labels.plate(number(station.weight, 2), [
      ...spots,
      [right + 22, bottom],
      [right - 22, bottom],
      [right, bottom + 14],
    ]);
  }
}

export function drawChosen(context, [left, top], colours) {
  context.beginPath();
  context.arc(left, top, 13, 0, 2 * Math.PI);
  for (const [colour, width] of [
    [colours.land, 5],
    [colours.accent, 2.5],
  ]) {
    Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
  }
}

/** Arrows fly with the wind. */
export function drawArrows(context, dots, directions, colours) {
  Object.assign(context, { strokeStyle: colours.text, lineWidth: 1.3 });
  for (const { row, left, top } of dots.filter(({ row }) => !isMissing(directions[row]))) {
    context.save();
    context.translate(left, top);
    context.rotate((directions[row] * Math.PI) / 180);
    context.stroke(new Path2D("M0 0V20M-3.5 15L0 20L3.5 15"));
    context.restore();
  }
}

export function drawScaleBar(context, view, colours) {
  const km = ticks(0, 40 * view.kmPerPixel, 1)[1];
  const [right, top, length] = [view.width - 12, view.height - 26, km / view.kmPerPixel];
  context.save();
  Object.assign(context, {
    strokeStyle: colours.muted,
    fillStyle: colours.muted,
    lineWidth: 1,
    textAlign: "right",
    textBaseline: "bottom",
  });
  context.font = `10px ${colours.font}`;
  context.stroke(new Path2D(`M${right - length} ${top - 4}v4h${length}v-4`));
  context.fillText(`${count(km)} km`, right - 4, top - 3);
  context.restore();
}
