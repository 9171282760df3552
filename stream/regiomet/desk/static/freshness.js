// The age of the data, and the warning bar. Ages come from the service, since this machine's clock may be wrong.
import { byId, el, fill } from "./dom.js";
import { count, counted, duration, moment } from "./format.js";

const OUTAGE_AFTER_MS = 8000; // one lost poll is no outage
const ARRIVING_MS = 60_000; // the shards of one hour come in one after another

export class Freshness {
  #status = null;
  #heardAt = Date.now();
  #failing = false;
  #completeAt = Date.now();
  #shown = null;

  constructor() {
    setInterval(() => this.#render(), 1000);
  }

  heard(status) {
    this.#status = status;
    this.#heardAt = Date.now();
    this.#failing = false;
    if (status.time === null || status.targets_with_values === status.targets) this.#completeAt = Date.now();
    byId("label").hidden = !status.label;
    byId("label").textContent = status.label ?? "";
    const { stations, stations_reporting, targets } = status;
    byId("network").textContent =
      `${count(stations_reporting)} of ${counted(stations, "station")}, ${counted(targets, "target")}`;
    this.#render();
  }

  failed() {
    this.#failing = true;
    this.#render();
  }

  /** [state, headline, advice] */
  #judge(age) {
    const status = this.#status;
    if (this.#failing && Date.now() - this.#heardAt > OUTAGE_AFTER_MS) {
      return [
        "disconnected",
        "No connection to the service.",
        "What you see is not being updated. Trying again.",
      ];
    }
    if (!status) return ["connecting"];
    if (age > status.stale_after_s) {
      if (status.time === null) return ["stale", "No data.", "No recent values have arrived."];
      return [
        "stale",
        "Stale data.",
        `Nothing newer than ${moment(status.time)} has arrived. Do not rely on these values and alerts.`,
      ];
    }
    if (status.time === null)
      return [
        "waiting",
        "Waiting for the first hour.",
        "Values appear here once the stations have reported.",
      ];
    if (Date.now() - this.#completeAt > ARRIVING_MS) {
      const lacking = status.targets - status.targets_with_values;
      return [
        "partial",
        "Incomplete hour.",
        `No value yet for ${count(lacking)} of ${counted(status.targets, "target")}.`,
      ];
    }
    if (status.setup_mismatch) {
      return [
        "mismatch",
        "Settings differ between replicas.",
        "Histories and explanations may not match the published values.",
      ];
    }
    return ["fresh"];
  }

  #render() {
    const status = this.#status;
    const age = status?.age_s + (Date.now() - this.#heardAt) / 1000;
    const [state, headline, advice] = this.#judge(age);
    const loud = state === "stale" || state === "disconnected";
    document.body.dataset.state = state;
    document.body.toggleAttribute("data-loud", loud);
    document.title = `${loud ? `${headline} ` : ""}${status?.alerts ? `(${count(status.alerts)}) ` : ""}regiomet`;
    if (status) {
      const revised = status.revision ? ", revised" : "";
      byId("hour").textContent = status.time ? moment(status.time) : "No data yet";
      byId("age").textContent = !status.time
        ? ""
        : (status.replay ? `arrived ${duration(age)} ago` : `${duration(age)} old`) + revised;
    }
    if (advice === this.#shown) return; // or a screen reader would repeat it every second
    this.#shown = advice;
    byId("warning").hidden = !headline;
    fill(byId("warning"), el("strong", {}, headline), " ", advice);
  }
}
