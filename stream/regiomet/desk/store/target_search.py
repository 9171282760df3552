"""Find targets by id or name, among a million, in one pass over one string of bytes."""

import re
import unicodedata

import numpy as np

from regiomet.model.site import Sites

_ROWS_AT_ONCE = 50_000
_ACCENTS = re.compile("[\u0300-\u036f]")
_END_OF_ROW = "\0"


def _folded(text: str) -> bytes:
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold())).encode(errors="replace")


class TargetSearch:
    def __init__(self, targets: Sites) -> None:
        self._ids = targets.ids
        names = targets.text("name")
        pieces = []
        for start in range(0, len(targets), _ROWS_AT_ONCE):
            some = slice(start, start + _ROWS_AT_ONCE)
            lines = (f"{key}\n{name}" for key, name in zip(self._ids[some], names[some], strict=True))
            pieces.append(_folded("".join(line.replace(_END_OF_ROW, " ") + _END_OF_ROW for line in lines)))
        self._text = b"".join(pieces)
        self._ends = np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord(_END_OF_ROW))
        hashes = np.fromiter(map(hash, self._ids), np.int64, len(targets))
        self._by_hash = np.argsort(hashes)
        self._hashes = hashes[self._by_hash]  # a quarter of the memory of a dict

    def row_of(self, identifier: str) -> int | None:
        first, last = np.searchsorted(self._hashes, hash(identifier)), len(self._hashes)
        while first < last and self._hashes[first] == hash(identifier):
            if self._ids[self._by_hash[first]] == identifier:
                return int(self._by_hash[first])
            first += 1
        return None

    def find(self, words: str, count: int) -> list[int]:
        """The first rows whose id or name holds `words`, ignoring case and accents. That very id leads."""
        exact = self.row_of(words)
        rows = [] if exact is None else [exact]
        wanted, at = _folded(words.replace(_END_OF_ROW, " ")), 0
        while len(rows) < count and 0 <= (found := self._text.find(wanted, at)) < len(self._text):
            row = int(np.searchsorted(self._ends, found))
            at = self._ends[row] + 1
            if row != exact:
                rows.append(row)
        return rows[:count]
