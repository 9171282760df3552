// The search box: targets by id or name, or any point as "latitude, longitude".
import { get, ignoreOutage, turns } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { position } from "./format.js";

const MATCHES = 8;
const POSITION = /^(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)$/;

async function find(text) {
  const { targets } = await get("targets", { search: text, limit: MATCHES });
  const found = targets.map(({ id, name }) => ({
    title: name || id,
    detail: name && id,
    place: { target: id },
  }));
  const [latitude, longitude] = POSITION.exec(text)?.slice(1).map(Number) ?? [];
  if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180) {
    found.push({
      title: position({ latitude, longitude }),
      detail: "Estimate at this point",
      place: { latitude, longitude },
    });
  }
  return found;
}

export function listenForSearch(choose) {
  const [input, list, turn] = [byId("search"), byId("matches"), turns()];
  let matches = null;
  let active = 0;
  let searching = Promise.resolve();

  function render() {
    list.hidden = !matches;
    input.setAttribute("aria-expanded", Boolean(matches));
    input.setAttribute("aria-activedescendant", matches?.length ? `match-${active}` : "");
    const option = (match, index) =>
      el(
        "li",
        {
          id: `match-${index}`,
          role: "option",
          "aria-selected": index === active,
          onclick: () => pick(match),
        },
        el("bdi", { class: "clip" }, match.title),
        match.detail && el("small", { class: "muted clip" }, match.detail),
      );
    fill(
      list,
      matches?.length
        ? matches.map(option)
        : el("li", { class: "muted", role: "option", "aria-disabled": true }, "No such target"),
    );
  }

  function close() {
    turn();
    matches = null;
    render();
  }

  function pick(match) {
    input.value = "";
    close();
    choose(match.place);
  }

  async function search() {
    const [text, isNewest] = [input.value.trim(), turn()];
    const found = text ? await find(text) : null;
    if (!isNewest()) return;
    [matches, active] = [found, 0];
    render();
  }

  input.addEventListener("input", () => (searching = search().catch(ignoreOutage)));
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus in the box
  input.addEventListener("keydown", async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && matches?.length) {
      event.preventDefault();
      active = (active + step + matches.length) % matches.length;
      render();
    } else if (event.key === "Escape" && matches) {
      event.stopPropagation();
      close();
    } else if (event.key === "Enter") {
      await searching;
      if (matches?.length) pick(matches[active]);
    }
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === input || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.focus();
  });
}
