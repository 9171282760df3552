// Wind, temperature and humidity against height, on a logarithmic axis.
import { axis, label, line, linear, rule } from "./chart.js";
import { el, svg, table } from "./dom.js";
import { isMissing, number, tickText } from "./format.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, AXIS] = [124, 220, 28, 8, 8, 20];
const HEIGHTS_M = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200];
const PROFILES = [
  { name: "temperature_c", text: "Temperature", unit: "°C", kind: "warm", least: 1, decimals: 1 },
  { name: "wind_speed_ms", text: "Wind", unit: "m/s", kind: "green", least: 1, decimals: 1 },
  { name: "specific_humidity_gkg", text: "Humidity", unit: "g/kg", kind: "cool", least: 0.4, decimals: 2 },
];

function chart({ name, text, unit, kind, least }, profile, referenceHeight) {
  const [heights, values] = [profile.height_m, profile[name]];
  const known = values.filter((value) => !isMissing(value));
  const [lowest, highest] = [heights[0], heights.at(-1)];
  const y = (height) => linear(Math.log(lowest), Math.log(highest), HEIGHT, TOP)(Math.log(height));
  const { low, high, levels } = axis(known, least, 4);
  const x = linear(low, high, LEFT + 4, WIDTH - RIGHT - 4);
  const inRange = (height) => height >= lowest && height <= highest;
  return el(
    "figure",
    {},
    el("figcaption", {}, el("b", {}, text), unit),
    svg(
      "svg",
      { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT + AXIS}`, "aria-hidden": true },
      HEIGHTS_M.filter(inRange).map((height) => [
        rule(LEFT, y(height), WIDTH - RIGHT, y(height)),
        label(LEFT - 5, y(height), height, "end"),
      ]),
      levels.map((level) => [
        rule(x(level), TOP, x(level), HEIGHT + 3),
        label(x(level), HEIGHT + 11, tickText(level)),
      ]),
      inRange(referenceHeight) && rule(LEFT, y(referenceHeight), WIDTH - RIGHT, y(referenceHeight), "level"),
      line(
        values.map((value, index) => (isMissing(value) ? null : [x(value), y(heights[index])])),
        kind,
      ),
    ),
  );
}

export function profiles({ profile, aloft }) {
  const drawn = PROFILES.filter(({ name }) => profile?.[name]?.some((value) => !isMissing(value)));
  if (!drawn.length) return el("p", { class: "muted" }, "There is no profile for this hour.");
  const rows = profile.height_m.map((height, index) => [
    `${height} m`,
    ...drawn.map(({ name, decimals }) => number(profile[name][index], decimals)),
  ]);
  return [
    el(
      "div",
      { class: "profiles" },
      drawn.map((one) => chart(one, profile, aloft.height_m)),
    ),
    el(
      "p",
      { class: "muted" },
      `Height in metres. The dotted line is the reference height, ${aloft.height_m} m.`,
    ),
    table("ruled", ["Height", ...drawn.map(({ unit }) => unit)], rows.reverse()),
  ];
}
