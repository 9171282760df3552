import pytest

from benchmarks.boundary_layer import de_bilt, maximum_errors, rms
from regiomet.model.times import DAY, HOUR
from tests.analysis.fields.samples import JUNE, ascent, published, sites

MAXIMUM = "max_temperature_today_c"


def at(hour, latitude=52.0, targets=None, soundings=None, **weather):
    stations = sites((latitude, 6), (latitude + 0.3, 6.5), elevation_m=0.0)
    soundings = [ascent(position=(latitude, 6))] if soundings is None else soundings
    targets = sites((latitude, 6.2), terrain="open") if targets is None else targets
    return published(stations, targets, [JUNE + hour * HOUR], "maximum", soundings, **weather)


def doubts(record):
    return [flag for flag in record["flags"] if flag.startswith("maximum_")]


def test_the_nights_ascent_gives_one_value_all_day():
    soundings = [ascent(), ascent(JUNE + 12 * HOUR, warmer=9), ascent(JUNE + 18 * HOUR, warmer=9)]
    (early,), (late,) = at(2, soundings=soundings), at(21, soundings=soundings)
    assert 20 < early[MAXIMUM] == late[MAXIMUM] < 23
    assert doubts(early) == []


@pytest.mark.parametrize(
    "soundings",
    [[], [ascent(JUNE - DAY)], [ascent(JUNE + 6 * HOUR)], [ascent(position=(45, 6))], [ascent(ground=1500)]],
    ids=["none", "yesterday's", "still to come", "far", "from a mountain"],
)
def test_without_a_sounding_there_is_no_value_and_no_doubt(soundings):
    (record,) = at(3, soundings=soundings, cloud_okta=8)
    assert (record[MAXIMUM], doubts(record)) == (None, [])


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ({"cloud_okta": 3, "wind_speed_ms": 5, "snow_depth_m": 0}, []),
        ({"cloud_okta": 5}, ["maximum_cloudy"]),
        ({"wind_speed_ms": 8}, ["maximum_windy"]),
        ({"snow_depth_m": 0.05}, ["maximum_snow"]),
        ({"latitude": 35.0}, ["maximum_latitude"]),
        ({"latitude": -50.0}, ["maximum_latitude"]),
    ],
)
def test_each_broken_condition_is_flagged(conditions, expected):
    (record,) = at(8, **conditions)
    assert record[MAXIMUM] is not None
    assert doubts(record) == expected


def test_a_hill_is_cooler_and_water_has_none():
    plain, hill, lake = at(
        3, targets=sites(*[(52, 6.2)] * 3, elevation_m=[0, 300, 0], terrain=["", "", "sea"])
    )
    assert plain[MAXIMUM] - hill[MAXIMUM] == pytest.approx(2.9, abs=0.11)
    assert lake[MAXIMUM] is None


def test_skill_at_de_bilt_on_clear_quiet_days(data):
    errors = maximum_errors(de_bilt(data))
    assert len(errors["gold"]) > 100
    assert rms(errors["gold"]) <= 1.7 < rms(errors["yesterday"])
    assert rms(errors["flagged"]) > 2.5
