// The note beside the pointer on the map.
import { get, ignoreOutage } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { compass, count, isMissing, number, quantity, title } from "./format.js";

const NAME_DELAY_MS = 80;
let timer = 0;

export async function targetAt(row) {
  return (await get("targets", { offset: row, limit: 1 })).targets[0];
}

function stationLines({ id, reporting, observed }) {
  const { temperature_c, dewpoint_c, wind_speed_ms, wind_dir_deg, visibility_m } = observed;
  return [
    `Station ${id}${reporting ? "" : ", no report"}`,
    !isMissing(temperature_c) && `${number(temperature_c)} °C, dew point ${number(dewpoint_c)} °C`,
    !isMissing(wind_speed_ms) &&
      `Wind ${isMissing(wind_dir_deg) ? "" : compass(wind_dir_deg)} ${number(wind_speed_ms)} m/s`,
    !isMissing(visibility_m) && `Visibility ${count(visibility_m)} m`,
  ].filter(Boolean);
}

export function showTip(map, thing, pointer) {
  const tip = byId("tip");
  clearTimeout(timer);
  tip.hidden = !thing || !map.variable;
  if (tip.hidden) return;
  const { station, row } = thing;
  const name = el("bdi", { class: "clip" }, station ? station.name || station.id : (map.names[row] ?? "…"));
  const lines = station
    ? stationLines(station)
    : [`${title(map.variable)}: ${quantity(map.variable, map.targets.values[row])}`];
  fill(
    tip,
    el("strong", { class: "clip" }, name),
    lines.map((line) => el("span", { class: "muted clip" }, line)),
  );
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
  tip.style.left = beside(pointer[0], tip.offsetWidth, map.view.width);
  tip.style.top = beside(pointer[1], tip.offsetHeight, map.view.height);
  if (station || map.names[row]) return;
  const learnName = () =>
    targetAt(row).then((target) => (name.textContent = target.name || target.id), ignoreOutage);
  timer = setTimeout(learnName, NAME_DELAY_MS);
}
