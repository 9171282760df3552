"""Reports and soundings in one record: on the observations topic, and as an hour of collect's state."""

from collections.abc import Sequence

import numpy as np

from regiomet.model.observation import COLUMN, Observations
from regiomet.model.packing import pack, unpack
from regiomet.model.sounding import Sounding, sounding_from_record, sounding_record

REPORTS_VERSION = 1
_NAMES = np.array(list(COLUMN))


def pack_reports(reports: Observations, soundings: Sequence[Sounding], origin: str = "") -> bytes:
    given = ~np.isnan(reports.values).all(axis=0)
    header = {
        "origin": origin,
        "stations": reports.station.tolist(),
        "aliases": reports.alias.tolist(),
        "variables": _NAMES[given].tolist(),
        "soundings": [sounding_record(sounding) for sounding in soundings],
    }
    return pack("reports", REPORTS_VERSION, header, [reports.time, reports.values.T[given]])


def unpack_reports(data: bytes) -> tuple[Observations, list[Sounding], str]:
    header, (time, columns) = unpack("reports", REPORTS_VERSION, data)
    values = np.full((len(time), len(COLUMN)), np.nan)
    for name, column in zip(header["variables"], columns, strict=True):
        if name in COLUMN:  # a newer replica may know more variables
            values[:, COLUMN[name]] = column
    reports = Observations(
        np.array(header["stations"], object), np.array(header["aliases"], object), time, values
    )
    return reports, [sounding_from_record(record) for record in header["soundings"]], header["origin"]
