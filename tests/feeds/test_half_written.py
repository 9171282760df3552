import gzip
import io
import zipfile

import pytest

from regiomet.feeds.half_written import whole_part
from regiomet.readers.decode import decode_message
from tests.feeds.support import bulletin, enveloped

RECEIVED = 1_707_850_000
JSON_LINE = b'{"station": "%d", "time": "2024-02-13T18:00:00Z", "temperature_c": -1.25}'


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.txt", data)
    return file.getvalue()


FILES = {
    "plain": bulletin("06260", "06240"),
    "utf-16": (bulletin("06260", "06240").decode() + "\r\n").encode("utf-16"),
    "soh": enveloped("06260") + enveloped("06240"),
    "zczc": b"".join(b"ZCZC 001\n" + bulletin(station) + b"\nNNNN\n" for station in ("06260", "06240")),
    "gzip": gzip.compress(bulletin("06260", "06240")),
    "zip": zipped(bulletin("06260", "06240")),
    "json lines": JSON_LINE % 10384 + b"\n" + JSON_LINE % 10385,
    "json array": b"[\n" + JSON_LINE % 10384 + b",\n" + JSON_LINE % 10385 + b"\n]\n",
}


def reports(data):
    decoded = decode_message(data, RECEIVED)
    assert not decoded.rejections
    return list(decoded.observations.records())


def assert_only_whole_reports_at_every_length(data, lengths):
    every = reports(data)
    assert len(every) >= 2 and whole_part(data).length == len(data)
    for length in lengths:
        whole = whole_part(data[:length])
        first = reports(data[: whole.length]) if whole.length else []
        assert first == every[: len(first)]
        if whole.stands_alone and data[whole.length :].strip():
            assert first + reports(data[whole.length :]) == every


@pytest.mark.parametrize("kind", FILES)
def test_a_file_cut_anywhere_gives_only_whole_reports(kind):
    assert_only_whole_reports_at_every_length(FILES[kind], range(len(FILES[kind])))


def test_real_bufr_cut_anywhere_gives_only_whole_messages(data):
    messages = (data / "bufr" / "pdbufr" / "syn_new.bufr").read_bytes()
    assert_only_whole_reports_at_every_length(messages, range(0, len(messages), 37))


def test_real_files_count_as_whole_at_once(data):
    files = [*data.glob("fm12/*/*"), *data.glob("bufr/*/*")]
    tails = {file.name: (whole := file.read_bytes())[whole_part(whole).length :].strip() for file in files}
    assert len(tails) > 40
    assert {name for name, tail in tails.items() if tail} == {"perf_synop.bufr"}  # it ends in stray bytes
