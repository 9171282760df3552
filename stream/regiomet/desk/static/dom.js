// The only way that this page makes elements. Strings become text nodes, so data is never markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(node.style, value);
    else if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

export const el = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace the children. The keyboard focus stays with the element of the same data-key. */
export function fill(parent, ...children) {
  const key = parent.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  parent.replaceChildren(...present(children));
  if (key === undefined) return;
  [...parent.querySelectorAll("[data-key]")]
    .find((node) => node.dataset.key === key)
    ?.focus({ preventScroll: true });
}

/** Buttons of which one is pressed; `options` holds [value, ...content]. */
export const choices = (options, chosen, choose) =>
  options.map(([value, ...content]) =>
    el(
      "button",
      {
        type: "button",
        class: "choice",
        "data-key": value,
        "aria-pressed": value === chosen,
        onclick: () => choose(value),
      },
      content,
    ),
  );

/** `rows` holds [heading, ...cells]. */
export const table = (kind, headings, rows) =>
  el(
    "table",
    { class: kind },
    headings &&
      el(
        "thead",
        {},
        el(
          "tr",
          {},
          headings.map((heading) => el("th", { scope: "col" }, heading)),
        ),
      ),
    el(
      "tbody",
      {},
      rows.map(([heading, ...cells]) =>
        el(
          "tr",
          {},
          el("th", { scope: "row" }, heading),
          cells.map((cell) => el("td", {}, cell)),
        ),
      ),
    ),
  );

export const themeValue = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
