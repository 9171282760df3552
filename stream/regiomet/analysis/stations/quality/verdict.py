"""What quality control let through, and why it refused the rest."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from regiomet.model.station_hours import StationHours


class Failure(NamedTuple):
    station: str
    variable: str
    check: str  # range, consistency, step, stuck or spatial
    reason: str


@dataclass(frozen=True)
class Finding:
    """The values of one variable that failed one test. Their reasons are worded only when asked for."""

    variable: str
    check: str
    wording: str  # with {value} and {reference}
    rows: np.ndarray
    stations: np.ndarray
    values: np.ndarray
    references: np.ndarray

    def from_row(self, first: int) -> Finding:
        kept = self.rows >= first
        return replace(
            self,
            rows=self.rows[kept] - first,
            stations=self.stations[kept],
            values=self.values[kept],
            references=self.references[kept],
        )


@dataclass(frozen=True)
class Verdict:
    passed: StationHours  # with NaN for the values that failed
    findings: tuple[Finding, ...] = ()

    def failures(self, row: int) -> list[Failure]:
        """What failed in one row of `passed`."""
        row = range(len(self.passed))[row]
        return [
            Failure(
                self.passed.stations.ids[found.stations[index]],
                found.variable,
                found.check,
                found.wording.format(value=found.values[index], reference=found.references[index]),
            )
            for found in self.findings
            for index in np.flatnonzero(found.rows == row)
        ]

    def counts(self) -> Counter[tuple[str, str]]:
        """Failed values by (variable, check)."""
        counts: Counter[tuple[str, str]] = Counter()
        for found in self.findings:
            counts[found.variable, found.check] += len(found.rows)
        return +counts

    def from_row(self, first: int) -> Verdict:
        findings = tuple(found.from_row(first) for found in self.findings)
        return Verdict(self.passed.take_hours(slice(first, None)), findings)

    def rejecting(
        self, variable: str, check: str, failed: np.ndarray, wording: str, reference: np.ndarray | float = 0.0
    ) -> Verdict:
        """This verdict with more values refused. One that is missing or already refused does not count."""
        if not failed.any():
            return self
        column = self.passed[variable].copy()
        where = np.divmod(np.flatnonzero(failed & ~np.isnan(column)), column.shape[1])
        references = np.broadcast_to(reference, column.shape)[where]
        found = Finding(variable, check, wording, where[0], where[1], column[where], references)
        column[where] = np.nan
        return Verdict(self.passed.with_columns(**{variable: column}), (*self.findings, found))
