import numpy as np
import pytest

from regiomet.analysis.fields.hazard_signs import precipitating
from tests.networks import estimate, reports, ring, sites


@pytest.mark.parametrize(
    ("code", "automatic", "expected"),
    [(45, 0, False), (45, np.nan, False), (45, 1, True), (141, np.nan, True), (33, 1, False), (61, 0, True)],
)
def test_codes_40_to_48_are_precipitation_at_an_automatic_station(code, automatic, expected):
    assert precipitating(np.array(code), np.array(automatic)) == expected


def test_whole_degrees_widen_the_uncertainty():
    stations = ring()
    exact, whole = (
        estimate(stations, stations.take([0]), reports(stations, temperature_step_k=step))
        for step in (np.nan, 1)
    )
    assert whole["temperature_c"] == exact["temperature_c"]
    assert whole["temperature_sd_k"] ** 2 - exact["temperature_sd_k"] ** 2 == pytest.approx(1 / 12, abs=1e-3)
    assert whole["specific_humidity_sd_gkg"] > exact["specific_humidity_sd_gkg"]


def test_a_value_says_which_elevation_it_is_for():
    stations = ring(elevation_m=300)
    found = estimate(stations, sites(52.0, 5.0, elevation_m=[np.nan, 800]), reports(stations))
    assert found["elevation_m"] == pytest.approx([300, 800])
    assert ["elevation_assumed" in flags for flags in found["flags"]] == [True, False]
