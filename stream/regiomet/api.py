"""The public Python API: observations and sites in, a table out."""

import csv
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import fields, replace
from datetime import UTC, datetime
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
from regiomet.readers.csv.mapping import parse_mapping, read_mapping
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
    mapping: FilePath | Mapping[str, Any] | None = None,
    aware_times: bool = False,
    **settings: Any,
) -> dict[str, np.ndarray]:
    """The values that the service would publish: a column a field, a row for each hour and target.

    `observations` are files or observation records; the site tables are a file or rows. The other
    arguments are `regiomet replay`'s flags. `pandas.DataFrame(result)` takes the result as it is. Its times
    are UTC, and with `aware_times` they say so, which pandas needs to merge them with others that do.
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
    meaning = (
        parse_mapping(dict(mapping), "mapping") if isinstance(mapping, Mapping) else read_mapping(mapping)
    )
    are_files, tally = all(isinstance(item, str | os.PathLike) for item in given), Tally(first, last)
    earliest = history_start(first, chosen.learn_from)
    with ExitStack() as stack:
        if meaning and not are_files:
            given, are_files = [_as_csv(given, stack.enter_context(tempfile.TemporaryDirectory()))], True
        if are_files:
            blocks = read_in_time_order(given, earliest, last, arrived, mapping=meaning)
        else:
            blocks = iter([_decoded(given, earliest, last)])
        hours = [estimates for estimates, _ in replay(setup, blocks, first, tally)]
    for line in tally.losses():
        warnings.warn(line, stacklevel=2)
    if not hours:
        raise InputError(tally.why_nothing().replace("these files", "these observations"))
    return _table(hours, setup.targets, aware_times)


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


def _cells(rows: list[Any]) -> tuple[list[str], list[list[str]]]:
    """The headings and rows as a CSV file would hold them."""

    def cell(value: Any) -> str:
        if np.ndim(value):
            return " ".join(map(str, value))
        plain = _plain_value(value)
        return (
            "" if plain is None else str(value).removesuffix(".0") if isinstance(plain, float) else str(value)
        )

    headings = list(dict.fromkeys(key for row in rows for key in row))
    return list(map(str, headings)), [[cell(row.get(heading)) for heading in headings] for row in rows]


def _sites(table: Rows, name: str) -> Sites:
    return sites_from_cells(*_cells(_rows(table)), name, stations=name == "stations")


def _as_csv(rows: list[Any], folder: str) -> str:
    """A mapping means the same for rows as for a file, since one reader applies it."""
    headings, cells = _cells(rows)
    path = os.path.join(folder, "observations")
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headings, *cells])
    return path


def _decoded(records: list[Mapping[str, Any]], first: int | None, last: int | None) -> Decoded:
    converted: list[str] = []

    def part(start: int) -> Decoded:
        found = Findings()
        add_records(enumerate(map(_plain, records[start : start + _ROWS_TOGETHER])), found, converted)
        return found.decoded()

    decoded = combine(map(part, range(0, len(records), _ROWS_TOGETHER)))
    reports = decoded.observations
    wanted = (reports.time >= (-np.inf if first is None else first)) & (
        reports.time <= (np.inf if last is None else last)
    )
    return replace(decoded, observations=reports.take(wanted))


def _plain(record: Any) -> Any:
    """With the types that JSON has."""
    if isinstance(record, Mapping):
        return {str(name): _plain_value(value) for name, value in record.items()}
    return _plain_value(record)


def _plain_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if (isinstance(value, float) and not np.isfinite(value)) or type(value).__name__ in ("NAType", "NaTType"):
        return None
    return value if isinstance(value, int | float | list | dict | None) else str(value)


def _table(hours: list[Estimates], targets: Sites, aware_times: bool) -> dict[str, np.ndarray]:
    times = np.array([hour.time for hour in hours]).astype("datetime64[s]")
    if aware_times:  # numpy's own times cannot have a zone
        times = np.array([datetime.fromtimestamp(hour.time, UTC) for hour in hours], object)
    table = {
        "target": np.tile(targets.ids, len(hours)),
        "time": np.repeat(times, len(targets)),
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
