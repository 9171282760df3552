"""Value records as JSON, written straight from the columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from json.encoder import encode_basestring as quoted

import numpy as np

from regiomet.model.estimate import POSITION_DECIMALS, VALUE_SCHEMA, Estimates
from regiomet.model.site import Sites
from regiomet.model.times import format_time
from regiomet.model.variables import ESTIMATED, Flag, flag_names
from regiomet.writers.json_rows import LONGEST_NUMBER, SLACK, TILE, write_rows

_POSITION = ("latitude", "longitude")
_KNOWN_FLAGS = np.uint32(sum(Flag))


@dataclass(frozen=True)
class _Texts:
    """Text i is buffer[bounds[i]:bounds[i + 1]]."""

    buffer: np.ndarray
    bounds: np.ndarray

    @classmethod
    def pack(cls, texts: Sequence[str]) -> "_Texts":
        # Half a surrogate pair is not UTF-8; its backslash form is also its JSON escape.
        encoded = [text.encode("utf-8", "backslashreplace") for text in texts]
        bounds = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        return cls(np.frombuffer(b"".join(encoded) + bytes(SLACK), np.uint8), bounds)


@dataclass(frozen=True)
class _Layout:
    """All that the records of one hour have in common, as `write_rows` takes it."""

    texts: _Texts
    decimals: np.ndarray
    labels: np.ndarray

    @property
    def longest_record(self) -> int:
        """An upper bound, without the id."""
        return len(self.texts.buffer) + LONGEST_NUMBER * len(self.decimals)


@lru_cache(maxsize=16)
def _layout(names: tuple[str, ...], time: int, revision: int, method: str, newline: bool) -> _Layout:
    texts = [f",{quoted(name)}:" for name in (*_POSITION, *names)]
    texts[0] = f',"time":"{format_time(time)}","revision":{revision},"method":{quoted(method)}{texts[0]}'
    texts += [',"flags":[', "]}\n" if newline else "]}", f'{{"schema":{VALUE_SCHEMA},"target":']
    texts += [f'"{name}",' for name in flag_names(int(_KNOWN_FLAGS))]
    decimals, labels = [POSITION_DECIMALS] * len(_POSITION), [(0, 0)] * len(_POSITION)
    for variable in map(ESTIMATED.__getitem__, names):
        decimals.append(variable.decimals)
        labels.append((len(texts), len(variable.labels)))
        texts += map(quoted, variable.labels)
    return _Layout(_Texts.pack(texts), np.array(decimals, np.int64), np.array(labels, np.int64))


class ValueEncoder:
    """Writes the records of one target table. Several threads may share it.

    Each method gives a buffer of bytes and the end of each row in it. A few thousand rows a call are
    fastest, since the buffer then stays in the processor's cache.
    """

    def __init__(self, targets: Sites) -> None:
        self._targets = targets
        self._quoted_ids = _Texts.pack([quoted(target) for target in targets.ids])

    @cached_property
    def _ids(self) -> _Texts:
        return _Texts.pack(self._targets.ids.tolist())

    def keys(self, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """The targets' ids, in UTF-8."""
        bounds = self._bounds(self._ids, rows)
        return self._ids.buffer[bounds[0] : bounds[-1]].copy(), bounds[1:] - bounds[0]

    def encode(
        self, estimates: Estimates, rows: slice, newline: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """What `estimates.records()` gives, as JSON. An infinite or absurdly large number is null."""
        if len(estimates) != len(self._targets):
            raise ValueError("the estimates are for another target table")
        layout = _layout(
            tuple(estimates.columns), estimates.time, estimates.revision, estimates.method, newline
        )
        id_bounds = self._bounds(self._quoted_ids, rows)
        count = len(id_bounds) - 1
        columns = [*(self._targets.numbers[name] for name in _POSITION), *estimates.columns.values()]
        table = np.empty((len(columns), count + TILE))
        for index, column in enumerate(columns):
            table[index, :count] = column[rows]
        out = np.empty(count * layout.longest_record + id_bounds[-1] - id_bounds[0], np.uint8)
        ends = np.empty(count, np.int64)
        write_rows(
            self._quoted_ids.buffer, id_bounds, table, layout.decimals, 10.0**layout.decimals, layout.labels,
            estimates.flags[rows] & _KNOWN_FLAGS, layout.texts.buffer, layout.texts.bounds,
            np.empty((len(columns), TILE), np.int64), out, ends,
        )  # fmt: skip
        return out[: ends[-1] if count else 0], ends

    def _bounds(self, texts: _Texts, rows: slice) -> np.ndarray:
        start, stop, step = rows.indices(len(self._targets))
        if step != 1:
            raise ValueError("rows must be consecutive")
        return texts.bounds[start : max(start, stop) + 1]
