// Starts the desk, and keeps it up to date: polls the status, and loads again whatever has a new version.
import { chooseLayer, choosePlace, chooseScorecard, chosenLayer, chosenPlace, chosenScorecard } from "./address.js";
import { AlertList } from "./alerts.js";
import { get, ignoreOutage } from "./api.js";
import { byId } from "./dom.js";
import { Freshness } from "./freshness.js";
import { Layers } from "./layers.js";
import { MapView } from "./map.js";
import { Panel } from "./panel.js";
import { Scorecard } from "./scorecard.js";
import { listenForSearch } from "./search.js";
import { Targets } from "./targets.js";
import { showTip, targetAt } from "./tip.js";

const POLL_MS = 3000;
const STATUS_TIMEOUT_MS = 10_000;
const MOST_NAMED = 1000;
const POLLS_TO_AWAIT_SHARDS = 5;

const freshness = new Freshness();
const scorecard = new Scorecard();
const map = new MapView(
  (thing) => chooseOnMap(thing).catch(ignoreOutage),
  (thing, pointer) => showTip(map, thing, pointer),
);
let status = null;
let parts = null;
let opener = null;
let awaited = 0;

async function chooseOnMap({ row, place }) {
  if (!place) return choosePlace({ target: (await targetAt(row)).id });
  choosePlace({
    latitude: place.latitude.toFixed(4),
    longitude: place.longitude.toFixed(4),
    terrain: chosenPlace()?.terrain,
  });
}

/** From a list, the focus follows to the panel, which a phone also scrolls to; closing brings it back. */
function open(place) {
  opener = document.activeElement;
  choosePlace(place);
  byId("scorecard").hidden = true;
  byId("panel").hidden = false;
  byId("place-name").focus({ preventScroll: true });
  byId("panel").scrollIntoView();
}

function close() {
  if (byId("panel").contains(document.activeElement)) (opener?.isConnected ? opener : byId("map")).focus();
  opener = null;
  choosePlace(null);
}

/** Runs `load` when `version` gives something new, and again after a failure. */
function part(version, load) {
  let loaded = null;
  return () => {
    const wanted = JSON.stringify(version(status.versions));
    if (wanted === loaded) return;
    loaded = wanted;
    load().catch((error) => {
      loaded = null;
      ignoreOutage(error);
    });
  };
}

async function start() {
  const [catalogue, positions, named] = await Promise.all([
    get("variables"),
    get("map/positions"),
    status.targets <= MOST_NAMED ? get("targets", { limit: MOST_NAMED }) : { targets: [] },
  ]);
  catalogue.variables = new Map(catalogue.variables.map((variable) => [variable.name, variable]));
  map.show({ targets: new Targets(positions), names: named.targets.map(({ id, name }) => name || id) });
  const layers = new Layers(map, catalogue.variables, chooseLayer);
  const panel = new Panel(map, catalogue, (change) => choosePlace({ ...chosenPlace(), ...change }));
  const alerts = new AlertList(catalogue, (target) => open({ target }));
  return [
    part(
      ({ values, alerts }) => [values, alerts, chosenLayer()],
      () => layers.show(chosenLayer()),
    ),
    part(
      ({ hours }) => hours,
      async () => map.show({ stations: (await get("stations")).stations }),
    ),
    part(
      ({ alerts }) => [alerts, status.time, status.stale],
      () => alerts.load(status),
    ),
    part(chosenPlace, async () => alerts.mark(chosenPlace()?.target)),
    part(
      ({ values, alerts, hours }) => [values, alerts, hours, chosenPlace()],
      () => panel.show(chosenPlace(), status.time),
    ),
    part(
      (versions) => [versions.scorecard, chosenScorecard()],
      () => scorecard.show(),
    ),
  ];
}

function update() {
  for (const refresh of parts ?? []) refresh();
}

async function poll() {
  try {
    const before = status;
    status = await get("status", {}, STATUS_TIMEOUT_MS);
    // Another release, table or set of fields: nothing that the page holds can be trusted.
    if (before && before.versions.setup !== status.versions.setup) return location.reload();
    freshness.heard(status);
    scorecard.hint(status);
    // While the shards of a new hour come in, the last whole map is better than a flickering one.
    const isArriving =
      parts &&
      status.targets_with_values < status.targets &&
      before.versions.values !== status.versions.values;
    awaited = isArriving ? awaited + 1 : 0;
    parts ??= await start();
    if (!isArriving || awaited > POLLS_TO_AWAIT_SHARDS) update();
  } catch (error) {
    freshness.failed();
    ignoreOutage(error);
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

listenForSearch(open);
byId("close").addEventListener("click", close);
addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  if (chosenScorecard() !== null) chooseScorecard(null);
  else if (chosenPlace()) close();
});
addEventListener("hashchange", update);
poll();
