"""Sort observations and byte strings by time through a temporary file, so that memory stays flat."""

import tempfile
from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regiomet.model.observation import COLUMN, Observations
from regiomet.readers.limits import MIB

BLOCK_ROWS = 50_000
FOREVER = 1 << 62
_IN_MEMORY_BYTES = 8 * MIB


def within(table: Observations, period: tuple[int, int]) -> Observations:
    inside = (table.time >= period[0]) & (table.time <= period[1])
    return table if inside.all() else table.take(inside)


class Spill:
    """A scratch file that stays in memory while it is small."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115

    def append(self, data: bytes | memoryview) -> int:
        offset = self._file.seek(0, 2)
        self._file.write(data)
        return offset

    def read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)

    def close(self) -> None:
        self._file.close()


class BytesSorter:
    """Byte strings by time; those of one time keep their order."""

    def __init__(self, spill: Spill) -> None:
        self._spill = spill
        self._index = array("q")  # time, offset, size

    def add(self, time: int, data: bytes) -> None:
        self._index.extend((time, self._spill.append(data), len(data)))

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        index = np.array(self._index, np.int64).reshape(-1, 3)
        for entry in np.argsort(index[:, 0], kind="stable"):
            time, offset, size = index[entry].tolist()
            yield time, self._spill.read(offset, size)


@dataclass
class _Run:
    """What is left of some rows that lie in the file in time order, as float64: time, ids, then values."""

    offset: int
    rows: int
    columns: np.ndarray  # those that hold any value
    next_time: int

    @property
    def row_bytes(self) -> int:
        return 8 * (3 + len(self.columns))


class ObservationSorter:
    """An external merge sort. Rows of one hour keep their order."""

    def __init__(self, spill: Spill) -> None:
        self._spill = spill
        self._waiting: list[Observations] = []
        self._waiting_rows = 0
        self._runs: list[_Run] = []
        self._rows_at: Counter[int] = Counter()
        self._id_number: dict[str, int] = {}
        self.rows = 0

    def add(self, table: Observations) -> None:
        if len(table):
            self._waiting.append(table)
            self._waiting_rows += len(table)
            self.rows += len(table)
        if self._waiting_rows >= BLOCK_ROWS:
            self._write_run()

    def blocks(self) -> Iterator[Observations]:
        """Whole hours, rising, about BLOCK_ROWS rows at a time."""
        self._write_run()
        ids = np.array(list(self._id_number), object)
        hours, rows = sorted(self._rows_at), 0
        for hour in hours:
            rows += self._rows_at[hour]
            if rows >= BLOCK_ROWS or hour == hours[-1]:
                yield self._read_through(hour, rows, ids)
                rows = 0

    def _write_run(self) -> None:
        if not self._waiting:
            return
        table = Observations.concatenate(self._waiting)
        self._waiting, self._waiting_rows = [], 0
        columns = np.flatnonzero(~np.isnan(table.values).all(axis=0))
        keys = [table.time, self._numbers(table.station), self._numbers(table.alias)]
        rows = np.column_stack([*keys, table.values[:, columns]])[np.argsort(table.time, kind="stable")]
        offset = self._spill.append(np.ascontiguousarray(rows).data.cast("B"))
        self._runs.append(_Run(offset, len(rows), columns, int(rows[0, 0])))
        hours, counts = np.unique(table.time, return_counts=True)
        self._rows_at.update(dict(zip(hours.tolist(), counts.tolist(), strict=True)))

    def _numbers(self, ids: np.ndarray) -> np.ndarray:
        listed = ids.tolist()
        for identifier in dict.fromkeys(listed):
            self._id_number.setdefault(identifier, len(self._id_number))
        return np.fromiter(map(self._id_number.__getitem__, listed), np.float64, len(listed))

    def _read_through(self, hour: int, rows: int, ids: np.ndarray) -> Observations:
        keys, values, filled = np.empty((rows, 3), np.int64), np.full((rows, len(COLUMN)), np.nan), 0
        for run in self._runs:
            if run.rows and run.next_time <= hour:
                part = self._take(run, hour)
                keys[filled : filled + len(part)] = part[:, :3]
                values[filled : filled + len(part), run.columns] = part[:, 3:]
                filled += len(part)
        order = np.argsort(keys[:, 0], kind="stable")
        return Observations(ids[keys[order, 1]], ids[keys[order, 2]], keys[order, 0], values[order])

    def _take(self, run: _Run, hour: int) -> np.ndarray:
        def time_of(row: int) -> int:
            return int(np.frombuffer(self._spill.read(run.offset + row * run.row_bytes, 8))[0])

        count = bisect_right(range(run.rows), hour, key=time_of)
        part = np.frombuffer(self._spill.read(run.offset, count * run.row_bytes)).reshape(count, -1)
        run.offset += count * run.row_bytes
        run.rows -= count
        if run.rows:
            run.next_time = time_of(0)
        return part
