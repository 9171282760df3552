"""Chromium for the page's tests and benchmark."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which(os.environ.get("CHROMIUM", "chromium"))


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-background-networking"]
        )
        try:
            yield browser
        finally:
            browser.close()


def colours_on_map(page):
    """How many pixels of the map have each opaque colour, as "r, g, b"."""
    return page.evaluate("""async () => {
        await new Promise(requestAnimationFrame);
        const map = document.getElementById("map");
        const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
        copy.drawImage(map, 0, 0);
        const pixels = new Uint32Array(copy.getImageData(0, 0, map.width, map.height).data.buffer);
        const counts = new Map();
        for (const pixel of pixels) if (pixel >>> 24 === 255) counts.set(pixel, (counts.get(pixel) ?? 0) + 1);
        const named = (pixel) => [0, 8, 16].map((shift) => (pixel >>> shift) & 255).join(", ");
        return Object.fromEntries([...counts].map(([pixel, count]) => [named(pixel), count]));
    }""")
