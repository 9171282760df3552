// Mouse, touch and keys on the map, turned into pan, zoom, fit, choose and hover.

const TAP_PIXELS = 5;
const KEY_PIXELS = 60;
const FINE_KEY_PIXELS = 10;
const WHEEL_LINE_PIXELS = 30;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 };

export function listenForGestures(canvas, map) {
  const pointers = new Map();
  let travelled = 0;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  });

  canvas.addEventListener("pointermove", (event) => {
    const [now, before] = [[event.offsetX, event.offsetY], pointers.get(event.pointerId)];
    if (!before) return map.hover(now);
    const other = [...pointers.values()].find((pointer) => pointer !== before);
    pointers.set(event.pointerId, now);
    travelled += Math.hypot(now[0] - before[0], now[1] - before[1]);
    if (travelled < TAP_PIXELS) return;
    canvas.classList.add("dragging");
    map.pan((now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
    if (other) {
      const apart = (pointer) => Math.hypot(pointer[0] - other[0], pointer[1] - other[1]) || 1;
      map.zoom(apart(now) / apart(before), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
    }
  });

  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => {
      const tapped = pointers.delete(event.pointerId) && type === "pointerup" && travelled < TAP_PIXELS;
      canvas.classList.remove("dragging");
      if (tapped) map.chooseAt(event.offsetX, event.offsetY);
    });
  }

  canvas.addEventListener("pointerleave", () => map.hover(null));

  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? WHEEL_LINE_PIXELS : 1);
      map.zoom(2 ** (-pixels / 300), event.offsetX, event.offsetY);
    },
    { passive: false },
  );

  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS)
      map.pan(...ARROWS[event.key].map((sign) => sign * (event.shiftKey ? FINE_KEY_PIXELS : KEY_PIXELS)));
    else if (event.key in ZOOMS) map.zoom(ZOOMS[event.key]);
    else if (event.key === "Home") map.fit();
    else if (event.key === "Enter") map.chooseAt(canvas.clientWidth / 2, canvas.clientHeight / 2);
    else return;
    event.preventDefault();
  });
}
