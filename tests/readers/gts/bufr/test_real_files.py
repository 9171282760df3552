from collections import Counter

import numpy as np
import pytest

from regiomet.model.times import format_time
from regiomet.model.variables import MEASURED
from regiomet.readers.decode import decode_message
from regiomet.readers.files import read_files
from regiomet.readers.findings import combine
from regiomet.readers.gts.bufr.framing import Message, split_messages


def read(data, pattern):
    return combine(read_files([str(path) for path in data.glob(pattern)]))


def by_station(data, pattern):
    return {record["station"]: record for record in read(data, pattern).observations.records()}


def test_every_subset_is_decoded_counted_or_refused_with_a_reason(data):
    refused = {}
    for path in sorted(data.glob("bufr/*/*")):
        content = path.read_bytes()
        if path.name == "perf_synop.bufr":  # 15,824 messages of four layouts
            content = content[: content.index(b"BUFR", 100_000)]
        decoded = decode_message(content, 1_800_000_000)
        subsets = sum(part.subsets for part in split_messages(content) if isinstance(part, Message))
        if decoded.rejections:
            refused[path.name[:12]] = [rejection.reason for rejection in decoded.rejections]
        else:
            reports = len(decoded.observations) + decoded.skipped["nil"]
            assert 0 < reports == subsets + content.count(b"\nNIL"), path.name
    assert list(refused) == ["A_ISMB01MXBA"]
    assert "bits left" in refused["A_ISMB01MXBA"][0]


def test_japanese_reports_equal_their_text(data):
    text, binary = by_station(data, "fm12/gts_japan_china/*SMJP01*"), by_station(data, "bufr/*/*ISMC01RJTD*")
    assert len(text) == 22
    for station, report in text.items():
        for name in ("time", *MEASURED):
            # The text has whole knots, the BUFR tenths of a metre a second.
            expected = pytest.approx(report[name], abs=0.051) if name == "wind_speed_ms" else report[name]
            assert binary[station][name] == expected, (station, name)


def test_chinese_reports_equal_their_text_where_the_sender_coded_the_same(data):
    text, binary = by_station(data, "fm12/gts_japan_china/*SMCI01*"), by_station(data, "bufr/*/*ISMN01BABJ*")
    assert len(text) == len(binary) == 28
    equal = Counter()
    for station, report in text.items():
        twin = binary[station]
        for name in ("time", *MEASURED):
            if report[name] is None or twin[name] is None:
                continue
            if name == "visibility_m":  # the text has classes
                assert 0 <= twin[name] - report[name] < 1000
            elif name == "wind_speed_ms":  # the sender coded different winds in the two forms
                assert twin[name] == pytest.approx(report[name], abs=2)
            elif name != "wind_dir_deg":
                assert twin[name] == report[name], (station, name)
                equal[name] += 1
    assert equal["temperature_c"] == equal["dewpoint_c"] == equal["station_pressure_hpa"] == 28


def test_german_ten_minute_reports_give_the_screen_temperature_and_their_offset(data):
    reports = read(data, "bufr/pdbufr/Z__C_EDZW*").observations.records()
    helgoland = next(r for r in reports if r["station"] == "10015" and r.get("offset_minutes") == -10)
    assert (helgoland["time"], helgoland["temperature_c"]) == ("2021-05-16T12:00:00Z", 12.5)  # 20.7 at 5 cm
    assert (helgoland["visibility_m"], helgoland["wind_speed_ms"], helgoland["cloud_okta"]) == (14333, 2.2, 5)


def test_swapped_positions_are_put_right(data):
    de_bilt = by_station(data, "bufr/rodeo/example_2*")["06260"]
    assert (de_bilt["latitude"], de_bilt["longitude"]) == (52.0988, 5.1797)


def test_soundings_of_both_generations(data):
    old, new = (read(data, f"soundings/{name}").soundings for name in ("temp_small.bufr", "A_IUSC10*"))
    assert (len(old), len(new)) == (7, 6)
    first = old[0]
    assert (first.station, format_time(first.time)) == ("71907", "2008-12-08T12:00:00Z")
    assert (first.pressure_hpa[0], first.temperature_c[0], round(first.height_m[0])) == (1003, -14.85, 25)
    assert (new[0].station, format_time(new[0].time)) == ("47401", "2019-10-28T00:00:00Z")
    assert all((np.diff(ascent.pressure_hpa) < 0).all() for ascent in old + new)
