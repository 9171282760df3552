"""Quality control on real weather, and on real faults."""

import numpy as np
import pytest

from regiomet.analysis.stations.quality import check
from regiomet.model.times import HOUR, parse_time
from tests.analysis.stations.real_hours import central_europe, counts, knmi_period, world_week


@pytest.fixture(scope="module")
def knmi(data):
    hours = knmi_period(data, "2017-11-01", "2020-02-29")
    return hours, check(hours)


def place(hours, time, station):
    return (parse_time(time) - hours.times[0]) // HOUR, hours.stations.row_of[station]


def survives(verdict, row, station):
    around = verdict.passed["temperature_c"][row - 8 : row + 9, station]
    return not np.isnan(around).any()


@pytest.mark.parametrize(
    ("time", "station"),
    [
        ("2019-12-30T05", "06377"),
        ("2019-04-15T04", "06340"),
        ("2019-01-23T22", "06279"),
        ("2020-01-05T01", "06280"),
        ("2020-01-22T06", "06380"),
    ],
)
def test_a_station_far_colder_than_the_country_on_a_calm_night_survives(knmi, time, station):
    hours, verdict = knmi
    row, column = place(hours, time, station)
    assert hours["temperature_c"][row, column] < np.nanmedian(hours["temperature_c"][row]) - 6
    assert survives(verdict, row, column)


@pytest.mark.parametrize(
    ("time", "station"),
    [
        pytest.param("2020-02-16T19", "06391", id="cold front"),
        pytest.param("2019-06-19T17", "06260", id="thunderstorm"),
        pytest.param("2018-07-27T14", "06319", id="lone thunderstorm"),
    ],
)
def test_a_fall_of_8_k_in_an_hour_survives(knmi, time, station):
    hours, verdict = knmi
    row, column = place(hours, time, station)
    assert hours["temperature_c"][row, column] < hours["temperature_c"][row - 1, column] - 8
    assert survives(verdict, row, column)


@pytest.mark.parametrize(
    ("time", "variable"), [("2017-11-14T09", "temperature_c"), ("2018-06-03T05", "mslp_hpa")]
)
def test_spikes_in_the_archive_fail_alone(knmi, time, variable):
    hours, verdict = knmi
    row, _ = place(hours, time, "06356")
    assert [failure[:3] for failure in verdict.failures(row)] == [("06356", variable, "spatial")]
    assert verdict.failures(row + 1) == []


def test_hardly_any_dutch_value_is_rejected(knmi):
    hours, verdict = knmi
    assert counts(verdict).total() < 2e-4 * np.isfinite(hours["temperature_c"]).sum()


def test_alpine_summits_survive_a_stormy_week(data):
    hours = central_europe(world_week(data))
    passed, summits = check(hours).passed, hours.stations["elevation_m"] > 2000
    assert summits.sum() >= 5
    for name in ("temperature_c", "wind_speed_ms"):
        np.testing.assert_array_equal(passed[name][:, summits], hours[name][:, summits])
