import numpy as np
import pytest

from regiomet.desk.api.outlines import outlines


def is_land(rings, longitude, latitude):
    """The even-odd rule, with a ray to the north."""
    crossings = 0
    for ring in rings:
        x, y = ring.reshape(-1, 2).T
        spans = (x <= longitude) != (np.roll(x, 1) <= longitude)
        x0, y0, x1, y1 = x[spans], y[spans], np.roll(x, 1)[spans], np.roll(y, 1)[spans]
        crossings += np.count_nonzero(y0 + (y1 - y0) * (longitude - x0) / (x1 - x0) > latitude)
    return crossings % 2 == 1


@pytest.mark.parametrize("reach", [0.05, 2, 40, 200])
@pytest.mark.parametrize(
    ("longitude", "latitude", "land"),
    [
        pytest.param(5.9, 52.1, True, id="Veluwe"),
        pytest.param(3.0, 54.0, False, id="North Sea"),
        pytest.param(33.0, -1.2, False, id="Lake Victoria"),
        pytest.param(100.0, 47.0, True, id="Mongolia"),
        pytest.param(-182.0, -17.8, True, id="Fiji from the east"),
        pytest.param(183.0, 67.2, True, id="Chukotka past 180"),
        pytest.param(40.0, -80.0, True, id="Antarctica"),
    ],
)
def test_land_and_water_are_right_at_every_scale(longitude, latitude, land, reach):
    rings = outlines(longitude - reach, latitude - reach, longitude + reach, latitude + reach)["land"]
    assert is_land(rings, longitude, latitude) == land


def test_a_small_box_does_not_bring_the_whole_continent():
    found = outlines(3, 50.5, 7.5, 54)
    assert all(found.values())
    assert sum(len(line) for lines in found.values() for line in lines) < 6000
