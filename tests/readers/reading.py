"""Helpers and samples for the tests of the input formats."""

from regiomet.model.times import parse_time
from regiomet.readers.decode import decode_record
from regiomet.readers.files import read_files
from regiomet.readers.findings import combine

RECEIVED = parse_time("2024-06-20")
BULLETIN = b"SMNL21 EHDB 151200\nAAXX 15121\n06260 42970 02705 10120 20080=\n06240 42970 02710 10130=\n"


def decode(text, received=RECEIVED):
    return decode_record(text.encode() if isinstance(text, str) else text, received)


def read(*paths, received=RECEIVED):
    return combine(read_files(paths, received))


def records(decoded):
    return list(decoded.observations.records())


def given(decoded):
    """The records without their nulls."""
    return [{name: value for name, value in r.items() if value is not None} for r in records(decoded)]


def stations(decoded):
    return decoded.observations.station.tolist()


def reasons(decoded):
    return [rejection.reason for rejection in decoded.rejections]


def knmi_text(station, days, month="202001"):
    rows = (f"{station},{month}{day:02},{hour},{10 * hour}\n" for day in days for hour in range(1, 25))
    return "# STN,YYYYMMDD,HH,T\n" + "".join(rows)
