import gzip
import os
from itertools import pairwise

import pytest

from regiomet.model.errors import InputError
from regiomet.model.times import parse_time
from regiomet.readers import files, time_order
from regiomet.readers.files import read_in_time_order, read_messages
from regiomet.readers.findings import combine
from tests.readers.reading import BULLETIN, RECEIVED, decode, knmi_text, read, reasons, records
from tests.readers.test_igra import ASCENT


@pytest.fixture
def archive(tmp_path):
    """Station after station, as archives come, in several formats and with one bad row."""
    (tmp_path / "a.txt").write_text(knmi_text(260, [2, 1, 3]) + "260,x\n")
    (tmp_path / "b.txt").write_text(knmi_text(240, [1, 2]))
    lines = (
        f"06380,2020,01,01,{hour},00,AAXX 01{hour:02}1 06380 42970 02705 10120==\n" for hour in (9, 3, 6)
    )
    (tmp_path / "c.txt").write_text("".join(lines))
    (tmp_path / "d.txt").write_text(
        "".join(ASCENT.replace("2021 01 01", f"2020 01 0{day}") for day in (9, 2, 3, 1))
    )
    (tmp_path / "e_20200101.txt").write_text("SMNL21 EHDB 010600 CCA\nAAXX 01061\n06260 42970 02705 10120=")
    return tmp_path


def by_time(decoded):
    return sorted(records(decoded), key=lambda record: record["time"])


def hours(decoded):
    return {*decoded.observations.time.tolist(), *(sounding.time for sounding in decoded.soundings)}


@pytest.mark.parametrize("rows", [7, 50, 50_000])
def test_blocks_hold_whole_rising_hours_and_everything(archive, monkeypatch, rows):
    monkeypatch.setattr(time_order, "BLOCK_ROWS", rows)
    monkeypatch.setattr(time_order, "_IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(files, "_SOUNDINGS_A_BLOCK", 1)
    done = []
    blocks = list(read_in_time_order([archive], progress=done.append))
    whole = combine(blocks)
    assert records(whole) == by_time(read(archive, received=None))
    assert (len(whole.soundings), len(whole.rejections)) == (4, 1)
    assert all(max(earlier) < min(later) for earlier, later in pairwise(filter(None, map(hours, blocks))))
    assert done == sorted(done) and done[-1] == 1


def test_both_ends_of_the_period_are_inclusive(archive):
    start, end = parse_time("2020-01-02"), parse_time("2020-01-03")
    blocks = combine(read_in_time_order([archive], start, end))
    sent = combine(decode(*record) for record in read_messages([archive], start=start, end=end))
    for decoded in (blocks, sent):
        assert hours(decoded) == set(range(start, end + 1, 3600))
        assert (len(decoded.observations), len(decoded.soundings)) == (50, 2)


def test_records_hold_one_hour_each_and_give_what_the_files_give(archive):
    decoded = [decode(*record) for record in read_messages([archive])]
    times = [hours(one) for one in decoded if hours(one)]
    assert all(len(time) == 1 for time in times)
    assert list(map(min, times)) == sorted(map(min, times))
    sent, direct = combine(decoded), read(archive, received=None)
    assert sorted(map(str, records(sent))) == sorted(map(str, records(direct)))
    assert (len(sent.soundings), reasons(sent)) == (4, reasons(direct))


@pytest.mark.parametrize("data", [BULLETIN, b"hello", b'{"station":"a","time":"2020-01-01T06Z","gust_ms":1}'])
def test_a_file_of_one_hour_is_sent_as_it_is(tmp_path, data):
    (tmp_path / "a").write_bytes(data)
    assert list(read_messages([tmp_path], RECEIVED)) == [(data, RECEIVED)]


def test_a_damaged_archive_is_reported_after_the_rest_is_sent(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(BULLETIN)[:10])
    (tmp_path / "b").write_bytes(BULLETIN)
    sent = read_messages([tmp_path], RECEIVED)
    assert next(sent) == (BULLETIN, RECEIVED)
    with pytest.raises(InputError, match=r"a\.gz: damaged"):
        next(sent)


@pytest.mark.parametrize(
    ("name", "received", "month"),
    [
        ("synop.txt", None, "2021-03"),
        ("synop_201907.txt", None, "2019-07"),
        ("x_201907", RECEIVED, "2024-06"),
    ],
)
def test_the_month_comes_from_the_caller_the_name_or_the_file_time(tmp_path, name, received, month):
    (tmp_path / name).write_bytes(BULLETIN)
    os.utime(tmp_path / name, (0, parse_time("2021-04-02")))
    assert records(read(tmp_path, received=received))[0]["time"] == f"{month}-15T12:00:00Z"


def test_real_traffic_gives_the_same_through_records(data):
    paths = sorted((data / "fm12" / "global").iterdir())[:2]
    messages = list(read_messages(paths))
    sent, direct = combine(decode(*record) for record in messages), read(*paths, received=None)
    assert max(len(value) for value, _ in messages) < 900_000
    assert records(sent) == by_time(direct)
    assert (sent.skipped, sorted(reasons(sent))) == (direct.skipped, sorted(reasons(direct)))
