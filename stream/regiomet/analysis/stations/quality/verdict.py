"""What quality control let through, and why it refused the rest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regiomet.model.station_hours import StationHours
from regiomet.model.variables import MEASURED
from regiomet_kernels.formula import Real

_UNITS = {"degC": " °C", "m s-1": " m/s", "W m-2": " W/m²", "degree": "°", "1": ""}


def unit(name: str) -> str:
    """A variable's unit, as it follows a number in a sentence."""
    spelled = MEASURED[name].unit
    return _UNITS.get(spelled, f" {spelled}")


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
    complaint: str  # what follows the value in a reason; it may hold {reference}
    times: np.ndarray
    stations: np.ndarray
    values: np.ndarray
    references: np.ndarray

    def reason(self, index: int) -> str:
        complaint = self.complaint.format(reference=self.references[index])
        return f"{self.values[index]:g}{unit(self.variable)} {complaint}"


@dataclass
class Verdict:
    passed: StationHours  # with NaN for the values that failed
    findings: tuple[Finding, ...] = ()

    def failures(self, row: int) -> list[Failure]:
        """What failed in one row of `passed`."""
        ids = self.passed.stations.ids
        return [
            Failure(ids[found.stations[index]], found.variable, found.check, found.reason(index))
            for found in self.findings
            for index in np.flatnonzero(found.times == self.passed.times[row]).tolist()
        ]

    def from_row(self, first: int) -> "Verdict":
        return Verdict(self.passed.take_hours(slice(first, None)), self.findings)

    def reject(
        self, check: str, variable: str, failed: np.ndarray, complaint: str, reference: Real = 0.0
    ) -> None:
        """Refuse more values. One that is missing or already refused does not count."""
        if not failed.any():
            return
        column = self.passed[variable].copy()
        where = np.divmod(np.flatnonzero(failed & ~np.isnan(column)), column.shape[1])
        times, references = self.passed.times[where[0]], np.broadcast_to(reference, column.shape)[where]
        self.findings += (Finding(variable, check, complaint, times, where[1], column[where], references),)
        column[where] = np.nan
        self.passed = self.passed.with_columns(**{variable: column})
