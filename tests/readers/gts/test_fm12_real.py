"""The FM-12 decoder on real traffic and on the composed pitfalls."""

import json
import re

import numpy as np
import pytest

from regiomet.model.times import parse_time
from regiomet.readers.gts.fm12_batch import Synop
from regiomet.readers.gts.traffic import read_reports
from tests.readers.reading import decode, read, records

GLOBAL_RECEIVED = parse_time("2011-12-10")


@pytest.fixture(scope="module")
def land_reports(data):
    lines = (line for file in (data / "fm12" / "global").iterdir() for line in file.read_bytes().splitlines())
    return sorted({line for line in lines if line.startswith(b"AAXX") and b"NIL" not in line.upper()})


def test_every_composed_case(data):
    for case in json.loads((data / "fm12" / "cases.json").read_text()):
        decoded = decode(case["text"], parse_time(case["received"]))
        assert len(decoded.observations) == len(case["observations"]), case["id"]
        assert bool(decoded.rejections) == (not case["observations"]), case["id"]
        for record, expected in zip(records(decoded), case["observations"], strict=True):
            assert {name: record[name] for name in expected} == expected, case["id"]


def test_nearly_all_land_reports_are_decoded(land_reports):
    outcomes = read_reports(b"\n".join(land_reports), GLOBAL_RECEIVED)
    decoded = sum(report.follows_date and isinstance(outcome, Synop) for report, outcome in outcomes)
    assert decoded > 0.995 * len(land_reports)


def test_runs_give_what_report_by_report_sifting_gives(land_reports):
    sample = land_reports[::10]
    whole = decode(b"\n".join(sample), GLOBAL_RECEIVED).observations
    # A form feed is a blank to the sifting, but not to the pattern of a tidy report.
    sifted = decode(b"\n".join(r + b"\f" for r in sample), GLOBAL_RECEIVED).observations
    assert whole.station.tolist() == sifted.station.tolist()
    np.testing.assert_array_equal(whole.values, sifted.values)


def test_every_difference_from_pymetdecoder_is_explained(land_reports):
    pytest.importorskip("pymetdecoder")
    from benchmarks.decoding import differences

    both, different = differences(land_reports[::100])
    assert both["temperature_c"] > 1400
    for report, name, ours, theirs in different:
        groups = report.split()
        in_tenths = name == "ground_tmin_c" and groups[2].startswith(("5", "76", "84"))
        trace_of_snow = name == "snow_depth_m" and (ours, theirs) == (0, 9.97)
        damaged = any(len(group) != 5 and group not in ("333", "555") for group in groups[1:])
        repeated = re.search(r" 333 (?:\S+ )?([12])\S+ \1", report)
        assert in_tenths or trace_of_snow or damaged or repeated, (report, name, ours, theirs)


@pytest.mark.parametrize(
    ("folder", "count", "first", "last"),
    [
        ("gts_congo", 14, "2023-08-03T09", "2023-08-03T09"),
        ("gts_japan_china", 50, "2019-10-27T00", "2019-11-05T00"),
        ("gts_romania", 212, "2022-03-21T12", "2023-01-18T12"),
        ("gts_romania_crlf", 46, "2023-01-17T12", "2023-01-17T18"),
        ("ogimet_csv_poland", 421, "2022-07-27T06", "2022-07-27T12"),
        ("ogimet_text", 48, "2020-05-01T00", "2020-05-02T23"),
    ],
)
def test_real_files_decode_whole_and_date_themselves(data, folder, count, first, last):
    decoded = read(data / "fm12" / folder, received=None)
    time = decoded.observations.time
    assert (len(time), time.min(), time.max()) == (count, parse_time(first), parse_time(last))
    assert not decoded.rejections


def test_worldwide_traffic_is_decoded_counted_or_refused_with_a_place(data):
    file = data / "fm12" / "global" / "2011120306.syn.new"
    lines = file.read_bytes().split(b"\n")
    decoded = read(file, received=None)
    assert np.median(decoded.observations.time) == parse_time("2011-12-03T06")
    assert decoded.skipped["ship"] >= sum(line.startswith(b"BBXX") for line in lines) > 2000
    assert len(decoded.observations) + decoded.skipped.total() + len(decoded.rejections) >= len(lines) - 5
    for rejection in decoded.rejections:
        assert rejection.original[11:-1] in lines[int(rejection.place.rpartition(":")[2]) - 1]
