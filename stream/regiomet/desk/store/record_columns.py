"""Published JSON records back into columns, without a Python object a field and without holding the GIL."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime

import numpy as np
import orjson

from regiomet.desk.store.json_scan import HASH_START, hash_words, scan_objects

_WORDS_AT_ONCE = 50_000


class ColumnReader:
    """Reads numbers, times (as seconds), words (as their place in a list) and sets of words (as bits)."""

    def __init__(
        self,
        numbers: Iterable[str],
        times: Iterable[str],
        words: Mapping[str, Sequence[str] | np.ndarray],
        sets: Mapping[str, Mapping[str, int]],
    ) -> None:
        self._times = tuple(times)
        names = [*numbers, *self._times, *words, *sets]
        seeds = dict(zip(names, _hashes(names, HASH_START), strict=True))
        self._names = sorted(seeds, key=seeds.__getitem__)
        hashes = [_hashes(known, seeds[name]) for name, known in words.items()]
        hashes += [_hashes(list(bits), seeds[name]) for name, bits in sets.items()]
        meanings = [np.arange(len(known), dtype=np.float64) for known in words.values()]
        meanings += [np.array(list(bits.values()), np.float64) for bits in sets.values()]
        all_hashes = np.concatenate(hashes)
        order = np.argsort(all_hashes)
        self._dictionary = (
            np.array([seeds[name] for name in self._names], np.uint64),
            np.array([name in self._times for name in self._names]),
            all_hashes[order],
            np.concatenate(meanings)[order],
        )
        self.read([])  # compile now, not when the first records come

    def read(self, records: Sequence[bytes]) -> dict[str, np.ndarray]:
        """A float64 column for each member; NaN where it is null, absent or unknown."""
        table = np.empty((len(records), len(self._names)))
        scan_objects(*_joined(records), *self._dictionary, table)
        columns = dict(zip(self._names, table.T, strict=True))
        for name in self._times:
            stamps, places = np.unique(columns[name], return_inverse=True)
            columns[name] = np.array([_seconds(stamp) for stamp in stamps.tolist()])[places]
        return columns


def _joined(pieces: Sequence[bytes]) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
    return np.frombuffer(b"".join(pieces), np.uint8), np.cumsum(lengths)


def _hashes(words: Sequence[str] | np.ndarray, seed: np.uint64) -> np.ndarray:
    hashes = np.empty(len(words), np.uint64)
    for start in range(0, len(words), _WORDS_AT_ONCE):
        some = slice(start, start + _WORDS_AT_ONCE)
        hashes[some] = hash_words(*_joined([orjson.dumps(word)[1:-1] for word in words[some]]), seed)
    return hashes


def _seconds(digits: float) -> float:
    try:
        return datetime.strptime(f"{digits:.0f}", "%Y%m%d%H%M%S").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return np.nan
