"""The public Python API: observations and sites in, a table out."""

import csv
import io
import os
import time
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import datetime
from typing import Any

import numpy as np
import orjson

from regiomet.model.errors import InputError, SettingsError
from regiomet.model.estimate import Estimates
from regiomet.model.observation import Decoded, Observations
from regiomet.model.settings import AnalysisSettings, converted
from regiomet.model.site import Sites
from regiomet.model.station_hours import MEMORY_H
from regiomet.model.times import HOUR, parse_end_time, parse_time
from regiomet.model.variables import ESTIMATED, flag_names
from regiomet.readers.decode import decode_message
from regiomet.readers.files import read_in_time_order
from regiomet.stages.replay import Tally, replay
from regiomet.stages.setup import Setup
from regiomet.tables.calibration_files import read_calibration
from regiomet.tables.site_table import parse_sites, read_sites, read_stations

FilePath = str | os.PathLike[str]
Rows = Iterable[Mapping[str, Any]]  # or a dict of columns, or a pandas DataFrame
_ROWS_TOGETHER = 5000


def regionalise(
    observations: FilePath | Iterable[FilePath] | Rows,
    targets: FilePath | Rows,
    stations: FilePath | Rows | None = None,
    *,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    received: str | datetime | None = None,
    **settings: Any,
) -> dict[str, np.ndarray]:
    """The values that the service would publish: a column a field, a row for each hour and target.

    `observations` are files or observation records; the site tables are a file or rows. The other
    arguments are `regiomet replay`'s flags. `pandas.DataFrame(result)` takes the result as it is.
    """
    chosen = _settings(settings)
    if stations is None or isinstance(stations, str | os.PathLike):
        table = read_stations(stations, chosen.region)
    elif chosen.region:
        raise SettingsError("region: applies to a station table in a file; leave out the rows instead")
    else:
        table = _sites(stations, "stations")
    places = read_sites(targets) if isinstance(targets, str | os.PathLike) else _sites(targets, "targets")
    setup = Setup.of(chosen, table, places, read_calibration(chosen.calibration))

    first, last = (
        (None if start is None else parse_time(str(start))),
        (None if end is None else parse_end_time(str(end))),
    )
    given: list[Any] = [observations] if isinstance(observations, str | os.PathLike) else _rows(observations)
    if all(isinstance(item, str | os.PathLike) for item in given):
        history = None if first is None else first - MEMORY_H * HOUR
        blocks = read_in_time_order(
            given, history, last, None if received is None else parse_time(str(received))
        )
    else:
        blocks = iter([_decoded(given, last)])
    tally = Tally()
    hours = [estimates for estimates, _ in replay(setup, blocks, first, tally)]
    for line in tally.losses():
        warnings.warn(line, stacklevel=2)
    if not hours:
        raise InputError("no usable report of a known station in these observations and this period")
    return _table(hours, setup.targets)


def _settings(given: Mapping[str, Any]) -> AnalysisSettings:
    known = {entry.name: entry for entry in fields(AnalysisSettings)}
    chosen: dict[str, Any] = {}
    for name, value in given.items():
        if name not in known:
            raise SettingsError(f"unknown setting {name!r}")
        try:
            chosen[name] = known[name].default if value is None else converted(known[name], value)
        except ValueError as error:
            raise SettingsError(f"{name}: {error}") from None
    return AnalysisSettings(**chosen)


def _rows(table: Any) -> list[Any]:
    if isinstance(table, Mapping):
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    return table.to_dict("records") if hasattr(table, "to_dict") else list(table)


def _sites(table: Rows, name: str) -> Sites:
    """Through the site-table reader, so that rows are checked as a file's are."""

    def cell(value: Any) -> Any:
        return " ".join(map(str, value)) if np.ndim(value) else "" if value != value else value

    rows, text = _rows(table), io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows({key: cell(value) for key, value in row.items()} for row in rows)
    return parse_sites(text.getvalue().encode(), name, stations=name == "stations")


def _decoded(records: list[Mapping[str, Any]], last: int | None) -> Decoded:
    parts = [
        decode_message(
            orjson.dumps(records[start : start + _ROWS_TOGETHER], str, orjson.OPT_SERIALIZE_NUMPY),
            time.time(),
        )
        for start in range(0, len(records), _ROWS_TOGETHER)
    ]
    reports = Observations.concatenate(part.observations for part in parts)
    rejections = [rejection for part in parts for rejection in part.rejections]
    return Decoded(reports if last is None else reports.take(reports.time <= last), rejections=rejections)


def _table(hours: list[Estimates], targets: Sites) -> dict[str, np.ndarray]:
    table = {
        "target": np.tile(targets.ids, len(hours)),
        "time": np.repeat([hour.time for hour in hours], len(targets)).astype("datetime64[s]"),
        "latitude": np.tile(targets["latitude"], len(hours)),
        "longitude": np.tile(targets["longitude"], len(hours)),
    }
    for name in hours[0].columns:
        variable = ESTIMATED[name]
        column = (
            np.concatenate([hour.columns[name] for hour in hours]).astype(np.float64).round(variable.decimals)
        )
        if variable.labels:
            column = np.array([*variable.labels, None], object)[np.nan_to_num(column, nan=-1).astype(int)]
        table[name] = column
    bits, which = np.unique(np.concatenate([hour.flags for hour in hours]), return_inverse=True)
    return table | {"flags": np.array([" ".join(flag_names(some)) for some in bits], object)[which]}
