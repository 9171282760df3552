import numpy as np
import pytest

from regiomet.model.observation import Observations
from regiomet.model.times import HOUR, parse_time
from tests.networks import estimate, reports, ring, sites

EVENING = parse_time("2020-02-06T21:00")


def evening(temperature=4, depression=0.2, every=1, hours=30, **weather):
    """Cooling by half a degree an hour."""
    stations = ring()
    given = {"wind_speed_ms": 1, "cloud_okta": 0, "visibility_m": 2500, "mslp_hpa": 1028} | weather

    def hour(ago):
        air = temperature + 0.5 * min(ago, 8)
        dewpoint = air - depression - 0.3 * min(ago, 8)
        return reports(stations, EVENING - ago * HOUR, temperature_c=air, dewpoint_c=dewpoint, **given)

    observations = Observations.concatenate(map(hour, range(0, hours, every)))
    found = estimate(stations, sites(52, 5), observations, quality_control=False)
    return {name: column[0] for name, column in found.items()}


def test_fog_is_likely_in_still_saturated_air_and_not_in_wind():
    assert evening(visibility_m=200)["fog_prob_0h"] > 0.6
    assert evening()["fog_prob_3h"] > 0.25
    assert evening(wind_speed_ms=9, depression=4, visibility_m=30_000)["fog_prob_6h"] < 0.02


def test_the_ground_freezes_before_the_air_and_cloud_prevents_both():
    clear = evening(3.5, 3, visibility_m=30_000)
    overcast = evening(3.5, 3, visibility_m=30_000, cloud_okta=8, wind_speed_ms=6)
    assert clear["ground_frost_prob_6h"] > 0.8 > clear["frost_prob_3h"]
    assert overcast["frost_prob_6h"] < min(0.1, clear["frost_prob_6h"])
    assert clear["min_temperature_6h_c"] < overcast["min_temperature_6h_c"] < 3.6
    assert clear["surface_temperature_c"] < overcast["surface_temperature_c"] - 2
    assert evening(-8, 3)["frost_prob_3h"] > 0.97
    assert evening(25, 8)["ground_frost_prob_6h"] < 0.01


def test_dew_hoar_frost_and_the_kind_of_fog():
    assert [evening(12)["deposition"], evening(-1)["deposition"], evening(12, 8)["deposition"]] == [1, 2, 0]
    assert [evening(visibility_m=200, wind_speed_ms=speed)["fog_type"] for speed in (1, 3.5)] == [0, 1]
    assert np.isnan(evening(12, 8, visibility_m=40_000)["fog_type"])


@pytest.mark.parametrize(
    ("lack", "flag"),
    [
        ({"hours": 1}, "no_history"),
        ({"every": 3}, "no_history"),
        ({"visibility_m": np.nan}, "no_visibility"),
        ({"cloud_okta": np.nan}, "no_cloud"),
        ({"wind_speed_ms": np.nan}, "no_wind"),
    ],
)
def test_with_inputs_missing_the_risks_degrade_gracefully_and_say_so(lack, flag):
    assert flag not in evening(0.5)["flags"]
    cold, mild = evening(0.5, **lack), evening(14, 6, **{"visibility_m": 30_000} | lack)
    assert flag in cold["flags"]
    assert cold["frost_prob_6h"] > 0.4 > 0.02 > mild["frost_prob_6h"]
    assert cold["fog_prob_6h"] > 0.15 > mild["fog_prob_6h"]
