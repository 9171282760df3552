"""Columns of (hours, stations), with the stations and hours that they are for."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from regiomet.model.columns import Columns
from regiomet.model.site import Sites


class Sheet(NamedTuple):
    stations: Sites
    times: np.ndarray
    columns: Columns  # "reported" is NaN where a station had nothing to tell

    def only(self, names: Iterable[str]) -> "Sheet":
        """Copies, since views would keep a whole exam in memory."""
        kept = (name for name in names if name in self.columns)
        return self._replace(columns={name: self.columns[name].copy() for name in kept})

    def take(self, rows: np.ndarray | slice) -> "Sheet":
        return Sheet(self.stations, self.times[rows], {name: one[rows] for name, one in self.columns.items()})


def united(tables: Sequence[Sites]) -> tuple[Sites, list[np.ndarray]]:
    """All the stations in order of id, each as the last table has it; and each table's rows among them."""
    if all(np.array_equal(table.ids, tables[-1].ids) for table in tables[:-1]):
        return tables[-1], [np.arange(len(tables[-1]))] * len(tables)
    every = Sites.concatenate([table.named_and_placed() for table in tables])
    last = {identifier: row for row, identifier in enumerate(every.ids)}
    ids = sorted(last)
    place = {identifier: row for row, identifier in enumerate(ids)}
    rows = [np.array([place[identifier] for identifier in table.ids], np.intp) for table in tables]
    return every.take([last[identifier] for identifier in ids]), rows


def joined(sheets: Sequence[Sheet], times: np.ndarray) -> Sheet:
    """One sheet for `times`, of the stations that report. The sheets' hours are among those, rising."""
    heard = [np.flatnonzero(~np.isnan(sheet.columns["reported"]).all(axis=0)) for sheet in sheets]
    stations, places = united([sheet.stations.take(rows) for sheet, rows in zip(sheets, heard, strict=True)])
    names = list(dict.fromkeys(name for sheet in sheets for name in sheet.columns))
    grid = np.full((len(names), len(times), len(stations)), np.nan, np.float32)
    for sheet, rows, place in zip(sheets, heard, places, strict=True):
        block = np.full((len(names), *sheet.columns["reported"].shape), np.nan, np.float32)
        for layer, name in zip(block, names, strict=True):
            layer[...] = sheet.columns.get(name, np.nan)
        block += 0 * block[names.index("reported")]
        grid[:, np.searchsorted(times, sheet.times)[:, None], place] = block[:, :, rows]
    return Sheet(stations, times, dict(zip(names, grid, strict=True)))
