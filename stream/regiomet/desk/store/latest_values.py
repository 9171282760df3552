"""The newest published value of every target, as columns. Memory is fixed by the target table."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from regiomet.desk.store.editions import Editions
from regiomet.desk.store.record_columns import ColumnReader
from regiomet.model.estimate import VALUE_SCHEMA, Estimates
from regiomet.model.settings import METHODS
from regiomet.model.site import Sites
from regiomet.model.variables import Flag, Variable, flag_names


@dataclass(frozen=True)
class Coverage:
    time: int | None  # the newest hour of any target
    revision: int | None
    targets: int  # how many have a value for that hour
    version: str


class LatestValues:
    """Shards, hours and revisions may arrive in any order, and more than once."""

    def __init__(self, targets: Sites, variables: Sequence[Variable]) -> None:
        self._targets = targets
        labels = {variable.name: variable.labels for variable in variables if variable.labels}
        self._reader = ColumnReader(
            numbers=["schema", "revision", *(variable.name for variable in variables if not variable.labels)],
            times=["time"],
            words={"target": targets.ids, "method": METHODS, **labels},
            sets={"flags": {flag_names(flag)[0]: int(flag) for flag in Flag}},
        )
        count = len(targets)
        self._lock = threading.Lock()
        self._editions = Editions(count)
        self._columns = {variable.name: np.full(count, np.nan, np.float32) for variable in variables}
        self._flags = np.zeros(count, np.uint32)
        self._methods = np.zeros(count, np.uint8)
        self._coverage: Coverage | None = None

    def take(self, records: Sequence[bytes]) -> int:
        """Keep what is newer than what is held. Returns how many records could not be used."""
        read = self._reader.read(records)
        known = np.isfinite(read["target"] + read["method"] + read["flags"]) & (
            read["schema"] == VALUE_SCHEMA
        )
        usable = np.flatnonzero(known & Editions.are_valid(read["time"], read["revision"]))
        rows = read["target"][usable].astype(np.int64)
        with self._lock, np.errstate(over="ignore", invalid="ignore"):
            newest = self._editions.admit(rows, read["time"][usable], read["revision"][usable])
            rows, kept = rows[newest], usable[newest]
            for name, column in self._columns.items():
                column[rows] = read[name][kept]
            self._flags[rows], self._methods[rows] = read["flags"][kept], read["method"][kept]
            self._coverage = None
        return len(records) - len(usable)

    def coverage(self) -> Coverage:
        with self._lock:
            if self._coverage is None:
                time, revision = self._editions.newest() or (None, None)
                current = int(np.count_nonzero(self._editions.are_at(time)))
                self._coverage = Coverage(time, revision, current, self._editions.version())
            return self._coverage

    def column(self, name: str, time: int | None) -> np.ndarray:
        """One variable at every target; NaN where the value held is for another hour."""
        with self._lock:
            return np.where(self._editions.are_at(time), self._columns[name], np.float32("nan"))

    def held(self, name: str, rows: np.ndarray) -> np.ndarray:
        """One variable at some targets, whatever its hour."""
        with self._lock:
            return self._columns[name][rows] if name in self._columns else np.full(len(rows), np.nan)

    def rows(self, rows: list[int]) -> tuple[list[int | None], dict[str, np.ndarray]]:
        """The hour and the values that are held for some targets."""
        with self._lock:
            times = [(self._editions.of(row) or [None])[0] for row in rows]
            return times, {name: column[rows] for name, column in self._columns.items()}

    def record(self, row: int) -> dict[str, Any] | None:
        """A target's value as it was published."""
        with self._lock:
            if not (edition := self._editions.of(row)):
                return None
            columns = {name: column[[row]] for name, column in self._columns.items()}
            method, flags = METHODS[self._methods[row]], self._flags[[row]]
        return next(Estimates(self._targets.take([row]), *edition, method, columns, flags).records())
