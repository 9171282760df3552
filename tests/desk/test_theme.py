"""The page's colours, by the luminance and contrast formulas of WCAG 2."""

import re
from importlib.resources import files

import numpy as np
import pytest

LIGHT, DARK = (
    {name: value.split() for name, value in re.findall(r"--([\w-]+): (#[^;]+);", block)}
    for block in re.findall(r":root[^{]*\{([^}]*)", (files("regiomet.desk") / "static/theme.css").read_text())
)
THEMES = pytest.mark.parametrize("theme", [LIGHT, LIGHT | DARK], ids=["light", "dark"])


def luminance(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@THEMES
def test_text_is_readable(theme):
    inks = ("text", "muted", "accent", "severity-1", "severity-2", "severity-3")
    pairs = [(ink, paper) for ink in inks for paper in ("surface", "raised", "chosen")]
    pairs += [("muted", "sea"), ("muted", "land"), ("on-loud", "loud"), ("on-notice", "notice")]
    for pair in pairs:
        darker, lighter = sorted(luminance(theme[name][0]) + 0.05 for name in pair)
        assert lighter / darker >= 4.5, pair


@THEMES
@pytest.mark.parametrize("ramp", ["risk", "amount", "below", "above"])
def test_a_ramp_can_be_read_without_its_hue(theme, ramp):
    steps = np.diff(np.log([luminance(colour) + 0.05 for colour in theme[f"ramp-{ramp}"]]))
    assert (steps > 0.15).all() or (steps < -0.15).all()
