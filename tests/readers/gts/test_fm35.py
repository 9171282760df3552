import numpy as np
import pytest
from numpy import nan

from regiomet.model.times import parse_time
from tests.readers.reading import decode, read, reasons

PART_A = (
    "TTAA 65121 06260 99995 07058 26006 00542 ///// ///// 92629 00150 27514 85397 06307 27510 "
    "70886 12364 32025 50538 26567 32060 40696 37173 31566 30888 521// 30578 25004 587// 30574 "
    "20147 527// 29549 15333 511// 27047 10595 531// 28033 88248 589// 30574 77333 30082 31313 73508 81130="
)
LEVELS = [
    (995, nan, 7.0, -1.0), (925, 629, -0.1, -5.1), (850, 1397, -6.3, -7.0), (700, 2886, -12.3, -26.3),
    (500, 5380, -26.5, -43.5), (400, 6960, -37.1, -60.1), (300, 8880, -52.1, nan), (250, 10_040, -58.7, nan),
    (248, nan, -58.9, nan), (200, 11_470, -52.7, nan), (150, 13_330, -51.1, nan), (100, 15_950, -53.1, nan),
]  # fmt: skip


def levels(text):
    (s,) = decode(text).soundings
    return np.column_stack([s.pressure_hpa, s.height_m, s.temperature_c, s.dewpoint_c])


def test_part_a():
    (sounding,) = decode(PART_A).soundings
    assert (sounding.station, sounding.time, sounding.part) == ("06260", parse_time("2024-06-15T12"), "A")
    np.testing.assert_array_equal(levels(PART_A), LEVELS)


def test_levels_above_the_last_wind_have_two_groups():
    text = PART_A.replace("65121", "15123")
    for wind in (" 29549", " 27047", " 28033"):
        text = text.replace(wind, "")
    np.testing.assert_array_equal(levels(text.replace("587// 30574", "587//")), LEVELS)


@pytest.mark.parametrize("damage", ["8X397 06307 27510", "", "85397 27510"])
def test_a_damaged_level_spares_the_others(damage):
    found = levels(PART_A.replace("85397 06307 27510", damage))
    np.testing.assert_array_equal(found[found[:, 0] != 850], LEVELS[:2] + LEVELS[3:])
    assert np.isnan(found[found[:, 0] == 850, 2]).all()


def test_a_calm_is_not_taken_for_a_buried_level_that_was_left_out():
    np.testing.assert_array_equal(levels(PART_A.replace("26006 00542 ///// /////", "00000")), LEVELS)


def test_part_b_ends_at_the_winds():
    text = "TTBB 65128 06260 00011 07058 11950 03050 22/// ///// 33700 12364 21212 00011 26006 11600 27010="
    assert decode(text).soundings[0].part == "B"
    np.testing.assert_array_equal(
        levels(text), [(1011, nan, 7, -1), (950, nan, 3, -2), (700, nan, -12.3, -26.3)]
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("TTAA 06260 99995 07058=", "not by a day and hour"),
        ("TTAA 65121 06260 00542 06058 26010=", "surface group"),
        ("TTBB 65128 06260=", "no level"),
    ],
)
def test_refusals(text, reason):
    assert reason in reasons(decode(text))[0]


def test_real_ascents_are_hydrostatic(data):
    decoded = read(*(data / "soundings").glob("A_US*.txt"), received=None)
    assert (len(decoded.soundings), decoded.rejections) == (19, [])
    for sounding in decoded.soundings:
        known = ~np.isnan(sounding.height_m + sounding.temperature_c)
        pressure, kelvin = sounding.pressure_hpa[known], sounding.temperature_c[known] + 273.15
        thickness = 29.27 * (kelvin[1:] + kelvin[:-1]) / 2 * np.log(pressure[:-1] / pressure[1:])
        assert pressure[-1] == 100
        np.testing.assert_allclose(np.diff(sounding.height_m[known]), thickness, rtol=0.025)
