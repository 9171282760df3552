// The last 24 hours as stacked charts with one cursor. Bands are one standard deviation either way.
import { axis, band, label, line, linear, rule } from "./chart.js";
import { el, svg } from "./dom.js";
import { clock, isMissing, isRisk, number, quantity, shownDecimals, tickText } from "./format.js";

const HOUR_MS = 3_600_000;
const [WIDTH, LEFT, RIGHT, TOP, AXIS] = [384, 30, 8, 7, 18];
const CHARTS = [
  {
    height: 92,
    least: 4,
    series: [
      { name: "temperature_c", text: "Temperature", kind: "warm", sd: "temperature_sd_k" },
      { name: "dewpoint_c", text: "Dew point", kind: "cool dashed" },
    ],
  },
  {
    height: 56,
    least: 1,
    fromZero: true,
    series: [
      { name: "fog_prob_3h", text: "Fog, 3 h", kind: "violet" },
      { name: "frost_prob_6h", text: "Frost, 6 h", kind: "cool dashed" },
    ],
  },
  {
    height: 56,
    least: 2,
    fromZero: true,
    series: [{ name: "wind_speed_ms", text: "Wind", kind: "green", sd: "wind_speed_sd_ms" }],
  },
  {
    height: 56,
    least: 1,
    series: [
      {
        name: "specific_humidity_gkg",
        text: "Specific humidity",
        kind: "cool",
        sd: "specific_humidity_sd_gkg",
      },
    ],
  },
  {
    height: 56,
    least: 200,
    fromZero: true,
    series: [{ name: "mixing_height_m", text: "Mixing height", kind: "warm" }],
  },
];

/** A network that reports every 3 or 6 hours is drawn as a line too; only a longer silence is a gap. */
function withGaps(records) {
  const pauses = records.slice(1).map((record, index) => record.at - records[index].at);
  const usual = Math.min(pauses.toSorted((one, other) => one - other)[pauses.length >> 1], 6 * HOUR_MS);
  return records.flatMap((record, index) => (pauses[index - 1] > usual ? [null, record] : [record]));
}

function chart({ height, least, fromZero, series }, records, x, variables) {
  const bounds = (record, { name, sd }) => [
    Math.max(record[name] - (record[sd] ?? 0), variables.get(name).minimum),
    record[name] + (record[sd] ?? 0),
  ];
  const extremes = series.flatMap((one) =>
    records.flatMap((record) => (isMissing(record[one.name]) ? [] : bounds(record, one))),
  );
  const risk = isRisk(variables.get(series[0].name));
  const { low, high, levels } = axis(fromZero ? [0, ...extremes] : extremes, least, height / 15);
  const y = linear(low, high, height, TOP);
  const points = (name, place) =>
    withGaps(records).map((record) =>
      isMissing(record?.[name]) ? null : [x(record.at), ...place(record).map(y)],
    );
  const end = records.at(-1).at;
  const hours = Array.from({ length: 25 }, (_, back) => end - back * HOUR_MS).filter(
    (at) => at % (6 * HOUR_MS) === 0,
  );
  const cursor = rule(0, TOP, 0, height, "cursor");
  const readouts = series.map(() => el("b"));
  const picture = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${height + AXIS}`, "aria-hidden": true },
    levels.map((level) => [
      rule(LEFT, y(level), WIDTH - RIGHT, y(level)),
      label(LEFT - 5, y(level), tickText(risk ? 100 * level : level), "end"),
    ]),
    hours.map((at) => [rule(x(at), height, x(at), height + 3), label(x(at), height + 10, clock(at))]),
    series.map(
      (one) =>
        one.sd &&
        band(
          points(one.name, (record) => bounds(record, one)),
          one.kind,
        ),
    ),
    series.map(({ name, kind }) =>
      line(
        points(name, (record) => [record[name]]),
        kind,
      ),
    ),
    cursor,
  );
  const captions = series.map(({ text, kind }, index) =>
    el("span", {}, el("i", { class: `sample ${kind}` }), `${text} `, readouts[index]),
  );
  return {
    picture,
    figure: el("figure", {}, el("figcaption", {}, captions), picture),
    pointAt(record) {
      cursor.setAttribute("transform", `translate(${x(record.at)})`);
      series.forEach(({ name, sd }, index) => {
        const spread = isMissing(record[sd])
          ? ""
          : ` ± ${number(record[sd], shownDecimals(variables.get(name)))}`;
        readouts[index].textContent = quantity(variables.get(name), record[name]) + spread;
      });
    },
  };
}

export function meteogram(history, variables) {
  const records = history.map((record) => ({ ...record, at: Date.parse(record.time) }));
  const hasValues = ({ name }) => records.some((record) => !isMissing(record[name]));
  const wanted = CHARTS.map((one) => ({ ...one, series: one.series.filter(hasValues) })).filter(
    ({ series }) => series.length,
  );
  if (!wanted.length) return el("p", { class: "muted" }, "No values in the last 24 hours.");
  const end = records.at(-1).at;
  const x = linear(end - 24 * HOUR_MS, end, LEFT, WIDTH - RIGHT);
  const charts = wanted.map((one) => chart(one, records, x, variables));
  const time = el("span");
  const slider = el("input", {
    type: "range",
    min: 0,
    max: records.length - 1,
    "data-key": "hour",
    oninput: () => pointAt(slider.valueAsNumber),
  });

  function pointAt(index) {
    slider.value = index;
    time.textContent = `${clock(records[index].at)} UTC`;
    for (const one of charts) one.pointAt(records[index]);
    slider.setAttribute(
      "aria-valuetext",
      charts
        .map(({ figure }) => [...figure.firstChild.children].map((part) => part.textContent))
        .flat()
        .join(", "),
    );
  }

  for (const { picture } of charts) {
    picture.addEventListener("pointermove", (event) => {
      const { left, width } = picture.getBoundingClientRect();
      const distances = records.map(({ at }) => Math.abs(x(at) - ((event.clientX - left) / width) * WIDTH));
      pointAt(distances.indexOf(Math.min(...distances)));
    });
    picture.addEventListener("mouseleave", () => pointAt(records.length - 1));
  }
  pointAt(records.length - 1);
  return [
    el(
      "div",
      { class: "meteogram" },
      el("label", {}, time, slider),
      charts.map(({ figure }) => figure),
    ),
    el(
      "p",
      { class: "muted" },
      "The bands are one standard deviation either way: about two values in three fall inside.",
    ),
  ];
}
