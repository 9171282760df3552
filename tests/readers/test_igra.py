import numpy as np
from numpy import nan

from regiomet.model.times import parse_time
from tests.readers.reading import decode, read, reasons

ASCENT = """\
#NLM00006260 2021 01 01 00 2330    5 ncdc-gts           520989    51797
10 -9999 100000    -9 -9999 -9999 -9999 -9999 -9999
21 -9999  99600B    2   -19B-9999    11   250    10
20 -9999  93900 -9999 -9999 -9999 -9999   340    50
10 -9999  92500   679B   -7B-9999 -8888   335    50
30 -9999  -9999  1000 -9999 -9999 -9999   340    50
"""


def test_an_ascent():
    (s,) = decode(ASCENT).soundings
    assert (s.station, s.time, s.latitude, s.longitude) == (
        "06260",
        parse_time("2021-01-01"),
        52.0989,
        5.1797,
    )
    np.testing.assert_array_equal(
        [s.pressure_hpa, s.height_m, s.temperature_c, s.dewpoint_c],
        [[996, 925], [2, 679], [-1.9, -0.7], [-3, nan]],
    )


def test_without_an_hour_the_release_time_serves():
    assert decode(ASCENT.replace(" 00 2330", " 99 1140")).soundings[0].time == parse_time("2021-01-01T12")


def test_a_damaged_row_costs_its_level():
    assert decode(ASCENT.replace("92500", "92X00")).soundings[0].pressure_hpa.tolist() == [996]


def test_an_ascent_cut_short_costs_only_itself():
    decoded = decode(ASCENT + ASCENT[: ASCENT.index("20 -9999")] + ASCENT)
    assert (len(decoded.soundings), decoded.rejections[0].place) == (2, "line 7")
    assert reasons(decoded) == ["the IGRA header promises 5 levels, but 2 follow"]


def test_the_real_archive(data):
    decoded = read(data / "soundings" / "NLM00006260-data-2.txt")
    assert (len(decoded.soundings), decoded.rejections) == (1009, [])
    assert all((np.diff(sounding.pressure_hpa) < 0).all() for sounding in decoded.soundings)
