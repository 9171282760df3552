import numpy as np
import pytest

from regiomet.analysis.terrain.coast import _read_bands, coast_distance_km
from regiomet.analysis.terrain.sea_distance import BAND_ROWS, CELLS_PER_DEGREE, EARTH_DIAMETER_KM


@pytest.mark.parametrize(
    ("latitude", "longitude", "least", "most"),
    [
        pytest.param(52.5, 3.0, 0, 0, id="North Sea"),
        pytest.param(52.85, 5.25, 0, 0, id="IJsselmeer"),
        pytest.param(52.1, 5.18, 20, 32, id="De Bilt"),
        pytest.param(52.52, 13.4, 130, 160, id="Berlin"),
        pytest.param(47.7, -87.0, 200, 200, id="Lake Superior"),
        pytest.param(-35.28, 149.13, 95, 120, id="Canberra"),
        pytest.param(-23.7, 133.9, 200, 200, id="Alice Springs"),
        pytest.param(90, 0, 0, 0, id="North Pole"),
        pytest.param(-90, 180, 200, 200, id="South Pole"),
    ],
)
def test_known_places(latitude, longitude, least, most):
    assert least <= coast_distance_km([latitude], [longitude])[0] <= most


@pytest.mark.parametrize(("latitude", "longitude"), [(52, 5.5), (67, 180), (78.5, 16)])
def test_it_equals_a_search_of_every_cell(latitude, longitude):
    middle = int((90 - latitude) * CELLS_PER_DEGREE) // BAND_ROWS
    rows, columns = [], []
    for band, sea in _read_bands(set(range(middle - 18, middle + 19))):
        shore = sea & ~(np.roll(sea, 1, 0) & np.roll(sea, -1, 0) & np.roll(sea, 1, 1) & np.roll(sea, -1, 1))
        shore[[0, -1]] = sea[[0, -1]]
        row, column = np.nonzero(shore)
        near = np.abs((column / CELLS_PER_DEGREE - longitude) % 360 - 180) < 12
        rows.append(row[near] + band * BAND_ROWS)
        columns.append(column[near])
    north = np.radians(90 - (np.concatenate(rows) + 0.5) / CELLS_PER_DEGREE)
    east = np.radians((np.concatenate(columns) + 0.5) / CELLS_PER_DEGREE - 180)
    points = np.random.default_rng(1).uniform(-0.5, 0.5, (2, 30)) + np.array([[latitude], [longitude]])
    distances = coast_distance_km(*points)
    assert (distances > 0).sum() > 15
    for (here_north, here_east), found in zip(np.radians(points.T), distances, strict=True):
        across = np.cos(north) * np.cos(here_north) * np.sin((east - here_east) / 2) ** 2
        nearest = EARTH_DIAMETER_KM * np.arcsin(np.sqrt(np.sin((north - here_north) / 2) ** 2 + across).min())
        assert found == 0 or min(nearest, 200) - 0.7 < found <= nearest  # to the cell's edge, not its middle


def test_a_point_does_not_depend_on_the_others():
    latitude, longitude = np.array([50.9, -33.0, np.nan, 51.5]), np.array([5.76, 19.5, 5.0, 6.2])
    alone = [coast_distance_km(latitude[[row]], longitude[[row]])[0] for row in range(4)]
    np.testing.assert_array_equal(coast_distance_km(latitude, longitude), alone)
    assert np.isnan(alone[2])
    assert coast_distance_km([], []).shape == (0,)
