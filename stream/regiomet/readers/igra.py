"""Soundings in the fixed columns of NOAA's Integrated Global Radiosonde Archive, version 2."""

import re
from collections.abc import Iterator
from math import nan

from regiomet.model.sounding import Sounding
from regiomet.readers.code_tables import ReportError
from regiomet.readers.dating import calendar_time, nominal_hour
from regiomet.readers.findings import Findings
from regiomet.readers.levels import Level, make_sounding

HEADER = re.compile(rb"^#[A-Z]{2}[0-9A-Z-]{9} [0-9]{4} [0-9]{2} [0-9]{2} [0-9]{2} ", re.MULTILINE)

_ABSENT = (-9999, -8888)  # missing, and removed by quality assurance
_UNKNOWN = 99
_LEVEL_CHARACTERS = 39  # up to the dew-point depression; the wind is not read


def find_cut(data: bytes) -> tuple[int, bytes]:
    return data.rfind(b"\n#") + 1, b""


def split_ascents(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each ascent's offset and text."""
    start = 0
    while start < len(data):
        end = data.find(b"\n#", start) + 1 or len(data)
        if data[start:end].strip():
            yield start, data[start:end]
        start = end


def decode(data: bytes, found: Findings) -> None:
    for offset, ascent in split_ascents(data):
        try:
            sounding = read_ascent(ascent)
        except ReportError as error:
            found.reject(str(error), ascent, offset)
            continue
        if sounding:
            found.soundings.append(sounding)
        else:
            found.skip("foreign")  # a pilot balloon: winds alone


def read_ascent(ascent: bytes) -> Sounding | None:
    header, *rows = (line for line in ascent.splitlines() if line.strip())
    try:
        if not HEADER.match(header):
            raise ValueError
        time, promised = _time(header), int(header[32:36])
        position = int(header[55:62]) / 10_000, int(header[63:71]) / 10_000
    except ValueError:
        raise ReportError("not the header line of an IGRA v2 sounding") from None
    if len(rows) != promised:
        raise ReportError(f"the IGRA header promises {promised} levels, but {len(rows)} follow")
    if abs(position[0]) > 90 or abs(position[1]) > 180:
        position = nan, nan
    identifier = header[1:12].decode()
    station = identifier[-5:] if identifier[2] == "M" else identifier  # M marks a WMO number
    levels = [_level(row) for row in rows]
    ground = next((level[0] for level, row in zip(levels, rows, strict=True) if row[1:2] == b"1"), nan)
    return make_sounding(station, time, [level for level in levels if not level[0] > ground], position)


def _time(header: bytes) -> int:
    year, month, day, hour = (int(field) for field in header[13:26].split())
    minute = 0
    if hour == _UNKNOWN:  # fall back on the time of release
        hour, minute = divmod(int(header[27:31]), 100)
    time = calendar_time(year, month, day, hour, 0 if minute == _UNKNOWN else minute)
    if time is None:
        raise ReportError("the IGRA header has no valid date and hour")
    return nominal_hour(time)[0]


def _level(row: bytes) -> Level:
    """A damaged row costs only its level."""
    try:
        fields = [int(row[start:end]) for start, end in ((9, 15), (16, 21), (22, 27), (34, 39))]
    except ValueError:
        fields = []
    if not fields or len(row) < _LEVEL_CHARACTERS:
        return Level(nan, nan, nan, nan)
    pascals, height, tenths, depression = (nan if field in _ABSENT else field for field in fields)
    return Level(pascals / 100, height, tenths / 10, (tenths - depression) / 10)
