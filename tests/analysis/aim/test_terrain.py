"""Hollows, summits and guessed heights, on simulated networks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regiomet.model.observation import Observations
from regiomet.model.site import Sites
from tests.networks import NIGHT, NOON, estimate, reports, ring, sites

STILL = {"wind_speed_ms": 0.5, "cloud_okta": 0}
FLOOR = {"above_floor_2km_m": 0, "above_floor_6km_m": 10, "above_mean_20km_m": -200, "relief_m": 300}
RIDGE = {"above_floor_2km_m": 300, "above_floor_6km_m": 400, "above_mean_20km_m": 300, "relief_m": 300}


def floors_and_ridges():
    """At one height, so that only the survey tells them apart."""
    stations = ring(count=12, elevation_m=1000)
    on_ridge = np.arange(12) % 2 == 1
    return stations.with_numbers(
        **{name: np.where(on_ridge, RIDGE[name], FLOOR[name]) * 1.0 for name in FLOOR}
    ), on_ridge


def test_floors_lean_on_floors_and_ridges_on_ridges():
    stations, on_ridge = floors_and_ridges()
    weather = reports(
        stations, NIGHT, temperature_c=np.where(on_ridge, 15, 11), wind_speed_ms=np.where(on_ridge, 8, 1)
    )
    floor, ridge, unsurveyed = (
        estimate(stations, sites(52.0, 5.0, elevation_m=1000, **lie), weather) for lie in (FLOOR, RIDGE, {})
    )
    assert floor["temperature_c"] < 12 and ridge["temperature_c"] > 14
    assert floor["wind_speed_ms"] < 3 and ridge["wind_speed_ms"] > 6
    without_survey = estimate(ring(count=12, elevation_m=1000), sites(52.0, 5.0, elevation_m=1000), weather)
    for name in ("temperature_c", "wind_speed_ms", "temperature_sd_k"):
        assert unsurveyed[name] == pytest.approx(without_survey[name], abs=1e-4)


def test_a_target_on_a_surveyed_station_gets_its_report():
    stations, _ = floors_and_ridges()
    found = estimate(stations, stations, reports(stations, temperature_c=20 + np.arange(12) / 4))
    assert found["temperature_c"] == pytest.approx(20 + np.arange(12) / 4, abs=0.02)


@given(st.lists(st.booleans(), min_size=2, max_size=5), st.booleans())
def test_a_value_does_not_depend_on_which_other_targets_are_surveyed(surveyed, a_station_is_not):
    stations, on_ridge = floors_and_ridges()
    stations["relief_m"][0] = np.nan if a_station_is_not else 300
    weather = reports(stations, temperature_c=20 + on_ridge)
    each = [
        sites(52.0 + row / 50, 5.0, str(row), elevation_m=900, **RIDGE if known else {})
        for row, known in enumerate(surveyed)
    ]
    together = estimate(stations, Sites.concatenate(each), weather)["temperature_c"]
    assert together.tolist() == [estimate(stations, one, weather)["temperature_c"][0] for one in each]


def with_a_hollow(temperatures, heights=(900, 1100), around=0, **weather):
    """Six stations at 0 °C around one that reports these temperatures, hour by hour."""
    stations = Sites.concatenate(
        [ring(elevation_m=3 * heights), sites(52.0, 5.0, "hollow", elevation_m=1000)]
    )
    hours = [
        reports(stations, NIGHT + 3600 * step, temperature_c=air, **STILL | {"dewpoint_c": air - 1} | weather)
        for step, air in enumerate(np.append(np.full(6, around), cold) for cold in temperatures)
    ]
    in_it, above_it, beside_it = (52.0, 1000), (52.005, 1150), (52.1, 1000)
    latitude, elevation = np.array([in_it, above_it, beside_it]).T
    return estimate(stations, sites(latitude, 5.0, elevation_m=elevation), Observations.concatenate(hours))


@pytest.mark.parametrize("temperatures", [[-20], [-19, -19.5, -20]])
def test_a_deep_pool_of_cold_is_kept_and_stays_in_its_hollow(temperatures):
    found = with_a_hollow(temperatures)
    assert found["temperature_c"] == pytest.approx([-20, -1, 0], abs=0.5)
    assert not any("nearest_refused" in flags for flags in found["flags"])


@pytest.mark.parametrize(
    ("temperatures", "weather"),
    [
        ([0, 0, -12], {}),
        ([-20], {"wind_speed_ms": 6}),
        ([-20], {"wind_speed_ms": np.nan}),
        ([-20], {"cloud_okta": 8}),
        ([0, -20, -20.1, -20.2, -20.3], {"dewpoint_c": -1}),
        ([-20], {"heights": (1000, 1000)}),
        ([-10], {"around": 14}),
    ],
)
def test_cold_that_cannot_be_a_pool_is_an_error_and_the_value_says_so(temperatures, weather):
    found = with_a_hollow(temperatures, **weather)
    assert found["temperature_c"][0] == pytest.approx(weather.get("around", 0), abs=0.5)
    assert "nearest_refused" in found["flags"][0]


def overcast(stations, **columns):
    return reports(
        stations,
        NOON,
        **{"dewpoint_c": 18, "cloud_okta": 8, "wind_speed_ms": 6, "visibility_m": 20_000} | columns,
    )


def test_a_summits_cloud_says_nothing_of_the_plain():
    plain = ring(elevation_m=200)
    both = Sites.concatenate([plain, sites(52.0, 5.0, "summit", elevation_m=1600)])
    summit = {"temperature_c": 11, "dewpoint_c": 11, "visibility_m": 50}
    weather = Observations.concatenate([overcast(plain), overcast(both.take([6]), **summit)])
    fog = estimate(both, sites([52.05, 52.001], 5.0, elevation_m=[200, 1600]), weather)["fog_prob_0h"]
    assert fog[0] < 0.01 and fog[1] > 0.5


def test_a_summit_above_the_condensation_level_is_in_cloud_but_a_plateau_is_not():
    plain = ring(elevation_m=200)
    targets = sites(52.0, 5.0, elevation_m=[1600, 1600, 400], above_mean_20km_m=[np.nan, 20, np.nan])
    moist, dry = (
        estimate(plain, targets, overcast(plain, **more))["fog_prob_3h"]
        for more in ({}, {"dewpoint_c": 2, "cloud_okta": 0})
    )
    assert moist[0] > 0.5 and max(*moist[1:], dry[0]) < 0.05


def test_a_guessed_height_widens_the_uncertainty_by_the_relief():
    def widening(heights):
        stations = ring(elevation_m=heights)
        weather = reports(stations, temperature_c=20 - 0.0065 * np.array(heights), dewpoint_c=0)
        found = estimate(stations, sites(52.0, 5.0, elevation_m=[np.nan, np.mean(heights)]), weather)
        return -np.diff(found["temperature_sd_k"] ** 2)[0]

    assert widening([10] * 6) == pytest.approx(0, abs=1e-3)
    assert widening([500, 1500] * 3) == pytest.approx((0.0065 * 500) ** 2, rel=0.05)


def test_kept_weights_change_nothing_when_a_distant_summit_joins_a_level_network():
    stations = Sites.concatenate(
        [ring(count=20, elevation_m=100), sites(54.0, 5.0, "summit", elevation_m=1500)]
    )
    target = sites(52.0, 5.0, elevation_m=600)
    before, after = reports(stations.take(slice(20)), NOON - 50 * 3600), reports(stations)
    kept = estimate(stations, target, Observations.concatenate([before, after]), learning=False)
    assert kept["temperature_sd_k"] == estimate(stations, target, after)["temperature_sd_k"]
