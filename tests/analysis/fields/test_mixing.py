import pytest

from regiomet.model.times import HOUR
from tests.analysis.fields.samples import JUNE, ascent, published, sites

STATIONS = sites((52, 6), (52.3, 6.5), (51.8, 6.6))
FIELD = sites((52.1, 6.3))


def at(hour, targets=FIELD, since=0, **more):
    return published(STATIONS, targets, [JUNE + h * HOUR for h in range(since, hour + 1)], "mixing", **more)


def test_a_clear_night_is_stable_and_mechanical():
    (night,) = at(1, wind_speed_ms=2.5)
    assert night["mixing_height_m"] == pytest.approx(2300 * night["friction_velocity_ms"] ** 1.5, abs=2)
    assert (night["pasquill_class"], night["convective_velocity_ms"]) == ("F", 0)
    assert "default_gradient" not in night["flags"]


def test_a_sunny_afternoon_is_unstable_and_deep():
    (day,) = at(14, wind_speed_ms=2)
    assert 900 < day["mixing_height_m"] < 1800
    assert day["pasquill_class"] in "AB"
    assert 1 < day["convective_velocity_ms"] < 2
    assert "default_gradient" in day["flags"]


def test_an_overcast_gale_is_neutral():
    assert at(12, wind_speed_ms=14, cloud_okta=8)[0]["pasquill_class"] == "D"


def test_a_sounding_replaces_the_default_gradient():
    (day,) = at(9, soundings=[ascent()])
    assert "default_gradient" not in day["flags"]
    assert day["mixing_height_m"] != at(9)[0]["mixing_height_m"]


def test_a_missing_morning_is_flagged():
    assert "no_history" in at(14, since=14)[0]["flags"]
    assert "no_history" not in at(14)[0]["flags"]


def test_the_lands_layer_does_not_reach_over_water():
    (lake,) = at(14, sites((52.1, 6.3), terrain="sea"), sea_temperature_c=20)
    assert lake["sensible_heat_wm2"] > 0
    assert lake["mixing_height_m"] < 400


def test_a_target_out_of_reach_gets_nulls():
    (far,) = at(14, sites((40, 6)))
    assert [far[name] for name in ("mixing_height_m", "pasquill_class", "convective_velocity_ms")] == [
        None
    ] * 3
