"""Gather hours into batches, so that a few targets cost no more a row than many."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from regiomet.model.estimate import POSITION_DECIMALS, Estimates
from regiomet.model.site import Sites
from regiomet.model.variables import Variable

BATCH_ROWS = 65_536
_MOST_HOURS = 2048


def hours_per_batch(targets: Sites) -> int:
    return min(max(BATCH_ROWS // len(targets), 1), _MOST_HOURS)


def rounded(values: np.ndarray, decimals: int) -> np.ndarray:
    """As in a value record."""
    values = np.round(values.astype(np.float64), decimals) + 0.0
    values[np.isinf(values)] = np.nan
    return values


def positions(targets: Sites) -> dict[str, np.ndarray]:
    return {name: rounded(targets[name], POSITION_DECIMALS) for name in ("latitude", "longitude")}


@dataclass(frozen=True)
class Batch:
    times: list[int]
    revisions: list[int]
    methods: list[str]
    columns: np.ndarray  # float32 (variables, hours, targets)
    flags: np.ndarray  # (hours, targets)

    def rows(self, most: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """As a long table, in pieces: each row's hour and target, the columns, and the flags."""
        columns, flags = self.columns.reshape(len(self.columns), self.flags.size), self.flags.ravel()
        for start in range(0, len(flags), most):
            stop = min(start + most, len(flags))
            hour, target = np.divmod(np.arange(start, stop), self.flags.shape[1])
            yield hour, target, columns[:, start:stop], flags[start:stop]


Deliver = Callable[[Batch], None]


class Batcher:
    def __init__(self, targets: Sites, variables: list[Variable], deliver: Deliver) -> None:
        self._names = [variable.name for variable in variables]
        self._deliver = deliver
        shape = (hours_per_batch(targets), len(targets))
        self._columns = np.empty((len(variables), *shape), np.float32)
        self._flags = np.empty(shape, np.uint32)
        self._hours: list[tuple[int, int, str]] = []

    def write(self, estimates: Estimates) -> None:
        hour = len(self._hours)
        for column, name in zip(self._columns, self._names, strict=True):
            column[hour] = estimates.columns.get(name, np.nan)
        self._flags[hour] = estimates.flags
        self._hours.append((estimates.time, estimates.revision, estimates.method))
        if len(self._hours) == len(self._flags):
            self.flush()

    def flush(self) -> None:
        if count := len(self._hours):
            times, revisions, methods = map(list, zip(*self._hours, strict=True))
            self._hours = []
            self._deliver(Batch(times, revisions, methods, self._columns[:, :count], self._flags[:count]))
