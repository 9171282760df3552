// From values to stepped colours. Step 0 is "no value"; colours[step - 1] is any other.
import { themeValue } from "./dom.js";
import { isMissing, isRisk, shownDecimals, tickText, ticks, words } from "./format.js";

const SAMPLE = 5000;
const OUTLIERS = 0.005;

function ramp(name, steps) {
  const stops = themeValue(`ramp-${name}`)
    .split(/\s+/)
    .map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: steps }, (_, step) => {
    const place = (step / Math.max(steps - 1, 1)) * (stops.length - 1);
    const from = Math.min(Math.floor(place), stops.length - 2);
    return stops[from].map((channel, index) =>
      Math.round(channel + (stops[from + 1][index] - channel) * (place - from)),
    );
  });
}

function range(values) {
  const known = values.filter((value) => !Number.isNaN(value));
  const stride = Math.ceil(known.length / SAMPLE);
  const sample = known.filter((_, index) => index % stride === 0).sort();
  const skipped = Math.floor(sample.length * OUTLIERS);
  return sample.length ? [sample[skipped], sample.at(-1 - skipped)] : [0, 1];
}

function steps(variable, values) {
  if (variable.labels.length) {
    const names = variable.labels.map(words);
    return { edges: ticks(0, names.length, names.length), names, colours: ramp("amount", names.length) };
  }
  if (isRisk(variable)) return { edges: ticks(0, 1, 10), colours: ramp("risk", 10) };
  if (variable.unit === "degree") {
    return {
      edges: Array.from({ length: 9 }, (_, step) => 45 * step),
      colours: ramp("cycle", 9).slice(0, 8),
    };
  }
  // No step is finer than the last digit shown, or an even field would look like a front.
  const [[lowest, highest], least] = [range(values), 10 ** (1 - shownDecimals(variable))];
  const low = Math.max(
    Math.min(lowest, (lowest + highest - least) / 2, variable.maximum - least),
    variable.minimum,
  );
  const edges = ticks(low, Math.max(highest, low + least), 10);
  const total = edges.length - 1;
  if (variable.minimum >= 0) return { edges, colours: ramp("amount", total) };
  // The hue turns at zero, so that frost, or a flux that changes sign, shows at a glance.
  const below = edges.slice(0, -1).filter((edge) => edge < 0).length;
  const longest = Math.max(below, total - below);
  return {
    edges,
    colours: [
      ...ramp("below", longest).slice(0, below).reverse(),
      ...ramp("above", longest).slice(0, total - below),
    ],
  };
}

export function colourScale(variable, values) {
  const { edges, colours, names } = steps(variable, values);
  const width = edges[1] - edges[0];
  return {
    colours,
    names,
    highestWins: isRisk(variable),
    css: colours.map((colour) => `rgb(${colour})`),
    edgeTexts: edges.map((edge) => tickText(isRisk(variable) ? Math.round(100 * edge) : edge)),
    step: (value) =>
      isMissing(value)
        ? 0
        : 1 + Math.max(0, Math.min(colours.length - 1, Math.floor((value - edges[0]) / width + 1e-5))),
  };
}
