// Why the value is what it is: what the surface changed, and which stations weigh how much.
import { choices, el, table } from "./dom.js";
import { isMissing, number, signed } from "./format.js";
import { meter } from "./now.js";

const QUANTITIES = {
  temperature: {
    name: "temperature_c",
    text: "Temperature",
    unit: "°C",
    decimals: 1,
    than: ["K colder", "K warmer"],
  },
  wind: {
    name: "wind_speed_ms",
    text: "Wind",
    unit: "m/s",
    decimals: 1,
    than: ["m/s calmer", "m/s windier"],
  },
  humidity: {
    name: "specific_humidity_gkg",
    text: "Humidity",
    unit: "g/kg",
    decimals: 2,
    than: ["g/kg drier", "g/kg moister"],
  },
};
const SURFACE = [
  ["z0_m", "Roughness length upwind", (metres) => `${Number(metres.toPrecision(2))} m`],
  ["coast_km", "Distance to the sea", (km) => `${number(km, km < 10 ? 1 : 0)} km`],
  ["albedo", "Albedo", (share) => number(share, 2)],
  ["moisture_availability", "Moisture availability", (share) => number(share, 2)],
  ["soil_transfer_wm2k", "Soil heat transfer", (transfer) => `${number(transfer)} W/m²K`],
];

/** The stations behind one quantity, heaviest first. */
export const weightsOf = (explanation, quantity) =>
  explanation.stations
    .map((station) => ({ ...station, weight: station.weights[quantity] }))
    .filter(({ weight }) => weight)
    .sort((one, other) => Math.abs(other.weight) - Math.abs(one.weight));

function surfaceEffect({ value, direct, aloft }) {
  const difference = (name) =>
    isMissing(value[name]) || isMissing(direct[name]) ? null : value[name] - direct[name];
  const changes = Object.values(QUANTITIES)
    .filter(({ name }) => Math.abs(difference(name)) >= 0.1)
    .map(
      ({ name, decimals, than }) =>
        `${number(Math.abs(difference(name)), decimals)} ${than[Number(difference(name) > 0)]}`,
    );
  const summary = changes.length
    ? `${new Intl.ListFormat("en-GB").format(changes)} than`
    : "Much the same as";
  const rows = Object.values(QUANTITIES).map(({ name, text, unit, decimals }) => [
    [text, " ", el("span", { class: "muted" }, unit)],
    number(aloft[name], decimals),
    number(direct[name], decimals),
    el("b", {}, number(value[name], decimals)),
    signed(difference(name), decimals),
  ]);
  return el(
    "section",
    {},
    el("h3", {}, "What the surface changed"),
    el("p", {}, `${summary} direct interpolation between the stations, which goes by distance alone.`),
    table("ruled effect", ["", `At ${aloft.height_m} m`, "Direct", "Here", "Change"], rows),
  );
}

function stationWeights(explanation, quantity, choose) {
  const { name, unit, decimals } = QUANTITIES[quantity];
  const stations = weightsOf(explanation, quantity);
  const rows = stations.map((station) => [
    el("div", { class: "clip", title: station.id }, el("bdi", {}, station.name || station.id)),
    `${number(station.distance_km, 0)} km`,
    number(station.observed[name], decimals),
    meter(station.weight, number(station.weight, 2)),
  ]);
  const options = Object.entries(QUANTITIES).map(([key, { text }]) => [key, text]);
  return el(
    "section",
    {},
    el(
      "header",
      {},
      el("h3", {}, "Stations"),
      el(
        "div",
        { class: "choices", role: "group", "aria-label": "Weights for" },
        choices(options, quantity, choose),
      ),
    ),
    rows.length
      ? table("ruled weights", ["Station", "Distance", unit, "Weight"], rows)
      : el("p", { class: "muted" }, "No station in reach reported this."),
    stations.some(({ weight }) => weight < 0) &&
      el(
        "p",
        { class: "muted" },
        "A station behind a nearer one can weigh less than nothing: it tells the gradient. Its line on the map is dashed.",
      ),
  );
}

export function why(explanation, quantity, choose) {
  const facts = SURFACE.filter(([name]) => !isMissing(explanation.surface[name]));
  return [
    explanation.stations.length > 0 && surfaceEffect(explanation),
    stationWeights(explanation, quantity, choose),
    el(
      "section",
      {},
      el("h3", {}, "The surface here"),
      table(
        "ruled",
        null,
        facts.map(([name, text, format]) => [text, format(explanation.surface[name])]),
      ),
    ),
  ];
}
