"""Tests on one station's series of reports. Values are (hours, stations), with NaN for no report."""

import numpy as np

from regiomet_kernels.jit import kernel

WITNESSES = 3


@kernel
def steps(
    values: np.ndarray,
    first_row: int,
    memory: int,
    first_hour: float,
    each_further_hour: float,
    previous: np.ndarray,
) -> None:
    """Where a value is out of reach of each of the last reports, write the last one into `previous`.

    It takes two reports to condemn a value, since a single one may itself be wrong.
    """
    for row in range(first_row, len(values)):
        for station in range(values.shape[1]):
            value, last, limit, against = values[row, station], np.nan, 0.0, 0
            if np.isnan(value):
                continue
            for lag in range(1, min(memory, row) + 1):
                earlier = values[row - lag, station]
                if np.isnan(earlier):
                    continue
                if against == 0:
                    last, limit = earlier, first_hour + each_further_hour * (lag - 1)
                against = against + 1 if abs(value - earlier) > limit else 0
                if against == 0 or against == WITNESSES:
                    break
            if against >= 2:
                previous[row - first_row, station] = last


@kernel
def unchanged_runs(
    values: np.ndarray, first_row: int, memory: int, reports: np.ndarray, span: np.ndarray
) -> None:
    """Count the equal reports that end with each value, and the hours that they span."""
    for row in range(first_row, len(values)):
        for station in range(values.shape[1]):
            value = values[row, station]
            if np.isnan(value):
                continue
            for lag in range(min(memory, row) + 1):
                earlier = values[row - lag, station]
                if earlier == value:
                    reports[row - first_row, station] += 1
                    span[row - first_row, station] = lag
                elif not np.isnan(earlier):
                    break
