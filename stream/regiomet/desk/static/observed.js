// What a station saw, on the scale of the variable that colours the map.
import { isMissing } from "./format.js";

const FOG_VISIBILITY_M = 1000;

/** For a fog or air-frost risk: 1 where the station has it now, and 0 where not. */
export function observed(station, { name }) {
  const isBelow = (value, limit) => (isMissing(value) ? null : Number(value < limit));
  if (name.startsWith("fog_prob_")) return isBelow(station.observed.visibility_m, FOG_VISIBILITY_M);
  if (name.startsWith("frost_prob_")) return isBelow(station.observed.temperature_c, 0);
  return station.observed[name];
}
