from dataclasses import replace

import numpy as np
import pytest

from regiomet.analysis.fields.ascents import MAX_LEVELS, newest_ascents, serving_ascents
from regiomet.model.sounding import Sounding
from regiomet.model.times import DAY, HOUR
from tests.analysis.fields.samples import JUNE, PRESSURES, TEMPERATURES, ascent, sites

STATIONS = sites((52, 5), elevation_m=2.0)
NOWHERE = (np.nan, np.nan)


def part(letter, rows):
    whole = ascent(position=NOWHERE, station="s0")
    levels = {
        name: getattr(whole, name)[rows]
        for name in ("pressure_hpa", "height_m", "temperature_c", "dewpoint_c")
    }
    return replace(whole, part=letter, **levels)


def test_parts_are_merged_and_placed_by_the_station_table():
    (merged,) = newest_ascents([part("B", [0, 1, 4]), part("A", [0, 2, 3, 5, 6])], STATIONS, JUNE)
    assert merged.pressure_hpa.tolist() == PRESSURES[:-1].tolist()
    assert (merged.latitude, merged.longitude, merged.height_m[0]) == (52, 5, 2)
    assert merged.height_m[3] == pytest.approx(1450, abs=15)


def test_a_repeated_part_corrects_the_first():
    (corrected,) = newest_ascents([ascent(), ascent(warmer=1)], STATIONS, JUNE)
    assert corrected.temperature_c[0] == 11


def test_the_nights_ascent_serves_all_day_and_the_noon_one_never():
    soundings = [
        ascent(JUNE - DAY),
        ascent(),
        ascent(JUNE + 12 * HOUR),
        ascent(JUNE + 18 * HOUR),
        ascent(JUNE + DAY),
    ]

    def hours_used(hour):
        return [
            (used.time - JUNE) // HOUR for used in newest_ascents(soundings, STATIONS, JUNE + hour * HOUR)
        ]

    assert hours_used(14) == [0]
    assert hours_used(20) == [0, 18]  # today's, and tomorrow's so far
    assert hours_used(30) == [24]
    assert hours_used(60) == []


@pytest.mark.parametrize("longitude", range(-180, 181, 15))
def test_00_or_12_utc_serves_the_afternoon_at_every_longitude(longitude):
    soundings = [ascent(JUNE + hour * HOUR, (40, longitude)) for hour in range(-48, 48, 12)]
    afternoon = JUNE + (14 - longitude // 15) * HOUR
    usable = newest_ascents(soundings, STATIONS, afternoon)
    assert serving_ascents(usable, sites((40, longitude)), np.zeros(1), np.array([afternoon])).item() >= 0


def test_the_nearest_in_reach_and_at_a_like_height_serves():
    usable = newest_ascents([ascent(station="a"), ascent(position=(50, 5), station="b")], STATIONS, JUNE)
    targets = sites((51.5, 5), (50.5, 5), (45, 5), (50, 5), (50, 5))
    chosen = serving_ascents(usable, targets, np.array([0, 0, 0, 2000, np.nan]), np.array([JUNE]))
    assert chosen.tolist() == [[0, 1, -1, -1, 1]]


def test_an_ascent_serves_across_the_date_line():
    usable = newest_ascents([ascent(JUNE + 12 * HOUR, (-17, 179.5))], STATIONS, JUNE + DAY)
    chosen = serving_ascents(usable, sites((-17, 179), (-17, -179)), np.zeros(2), np.array([JUNE + DAY]))
    assert chosen.tolist() == [[0, 0]]


def test_thousands_of_levels_are_thinned_without_losing_the_inversions():
    pressure = np.linspace(1013, 100, 4000)
    noise = np.random.default_rng(1).normal(0, 0.04, 4000)
    temperature = np.interp(-pressure, -PRESSURES, TEMPERATURES) + noise
    fine = Sounding("s0", JUNE, pressure, pressure * np.nan, temperature, temperature)
    (thin,) = newest_ascents([fine], STATIONS, JUNE)
    assert len(thin.pressure_hpa) <= MAX_LEVELS
    assert np.interp(-PRESSURES[:-1], -thin.pressure_hpa, thin.temperature_c) == pytest.approx(
        TEMPERATURES[:-1], abs=0.2
    )
    (again,) = newest_ascents([thin], STATIONS, JUNE)
    assert again.temperature_c.tolist() == thin.temperature_c.tolist()


def test_impossible_levels_are_dropped():
    (cleaned,) = newest_ascents(
        [ascent(temperature_c=np.array([10, 14, -10, 4, 99, 0, -16.0]))], STATIONS, JUNE
    )
    assert cleaned.pressure_hpa.tolist() == [1013, 990, 850, 700]


@pytest.mark.parametrize(
    "useless",
    [
        ascent(position=NOWHERE),
        ascent(temperature_c=TEMPERATURES * np.nan),
        part("B", [0, 1, 2]),
        part("A", []),
        part("A", [5, 6]),
    ],
    ids=["unplaced", "winds only", "shallow", "empty", "upper levels only"],
)
def test_useless_ascents_are_left_out(useless):
    assert newest_ascents([useless], STATIONS, JUNE) == []
