"""The public Python API: observations and sites in, a table out."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from datetime import datetime
from typing import Any

import numpy as np

from regiomet.model.errors import InputError, SettingsError
from regiomet.model.estimate import Estimates
from regiomet.model.observation import Decoded
from regiomet.model.settings import AnalysisSettings, converted
from regiomet.model.site import Sites
from regiomet.model.station_hours import history_start
from regiomet.model.times import parse_end_time, parse_time
from regiomet.model.variables import ESTIMATED, flag_names
from regiomet.readers.files import read_in_time_order
from regiomet.readers.findings import Findings, combine
from regiomet.readers.observation_json import add_records
from regiomet.stages.replay import Tally, replay
from regiomet.stages.setup import Setup
from regiomet.tables.calibration_files import read_calibration
from regiomet.tables.site_table import read_sites, read_stations, sites_from_cells

FilePath = str | os.PathLike[str]
Rows = Iterable[Mapping[str, Any]]  # or a dict of columns, or a pandas DataFrame
_ROWS_TOGETHER = 5000  # fewer than the refusals at which a reader gives up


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

    first, arrived = _time("start", start, parse_time), _time("received", received, parse_time)
    last = _time("end", end, parse_end_time)
    if first is not None and last is not None and first > last:
        raise SettingsError("start is after end")
    given: list[Any] = [observations] if isinstance(observations, str | os.PathLike) else _rows(observations)
    if all(isinstance(item, str | os.PathLike) for item in given):
        blocks = read_in_time_order(given, history_start(first), last, arrived)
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


def _time(name: str, given: str | datetime | None, parse: Callable[[str], int]) -> int | None:
    try:
        return None if given is None else parse(str(given))
    except ValueError as error:
        raise SettingsError(f"{name}: {error}") from None


def _rows(table: Any) -> list[Any]:
    if isinstance(table, Mapping):
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    return table.to_dict("records") if hasattr(table, "to_dict") else list(table)


def _sites(table: Rows, name: str) -> Sites:
    def cell(value: Any) -> str:
        if np.ndim(value):
            return " ".join(map(str, value))
        return "" if value is None or value != value else str(value)

    rows = _rows(table)
    headings = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[cell(row.get(heading)) for heading in headings] for row in rows]
    return sites_from_cells(list(map(str, headings)), cells, name, stations=name == "stations")


def _decoded(records: list[Mapping[str, Any]], last: int | None) -> Decoded:
    def part(start: int) -> Decoded:
        found = Findings()
        add_records(enumerate(map(_plain, records[start : start + _ROWS_TOGETHER])), found)
        return found.decoded()

    decoded = combine(map(part, range(0, len(records), _ROWS_TOGETHER)))
    reports = decoded.observations
    return decoded if last is None else replace(decoded, observations=reports.take(reports.time <= last))


def _plain(record: Any) -> Any:
    """With the types that JSON has."""
    if isinstance(record, Mapping):
        return {str(name): _plain_value(value) for name, value in record.items()}
    return _plain_value(record)


def _plain_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value if isinstance(value, int | float | list | dict | None) else str(value)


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
