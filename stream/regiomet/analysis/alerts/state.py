"""The stored form of what has been announced, and of the judgement's hours."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson

from regiomet.analysis.alerts.hysteresis import STANDING
from regiomet.analysis.alerts.judgement import BEGINNING, Judgement, Standings
from regiomet.model.errors import NewerFormatError, RegiometError
from regiomet.model.pages import Pages

STATE_VERSION = 1
_ANNOUNCED, _STANDING = "alerts", "standing/"


class AlertState:
    def __init__(self, judgement: Judgement) -> None:
        self._judgement, self._pages = judgement, Pages()
        self._saved: dict[int, Standings | None] = {}

    def is_behind(self) -> bool:
        through = self._judgement.through
        return through != BEGINNING and self._saved.get(through) is not self._judgement.after[through]

    def changes(self, announced: dict[str, Any]) -> dict[str, bytes | None]:
        after = self._judgement.after
        for time in sorted(self._saved.keys() | after.keys()):
            if time not in after:
                self._pages.write(f"{_STANDING}{time}", b"")
            elif self._saved.get(time) is not after[time]:
                self._pages.write(f"{_STANDING}{time}", self._judgement.packed(time))
        self._saved = dict(after)
        document = {"version": STATE_VERSION, "judged": list(after), **announced}
        self._pages.write(_ANNOUNCED, zlib.compress(orjson.dumps(document), level=1))
        return self._pages.changes()

    def restore(self, records: Mapping[str, bytes]) -> dict[str, Any] | None:
        """Put the judgement back, and give what was announced."""
        documents, judgement = self._pages.read(records, f"{_ANNOUNCED}/", _STANDING), self._judgement
        if _ANNOUNCED not in documents:
            return None
        announced = _opened(documents.pop(_ANNOUNCED))
        self._saved = dict.fromkeys(int(name.removeprefix(_STANDING)) for name in documents)
        if "judged" in announced:
            after = {
                time: judgement.unpacked(documents[f"{_STANDING}{time}"]) for time in announced["judged"]
            }
            self._saved |= after
        else:  # the first release kept only the standing alerts, so the fold starts from those
            episodes = announced["episodes"]
            slots = np.array([judgement.slot_of(*episode[:2]) for episode, _ in episodes], float)
            rows = np.array([(*standing, 0, 0) for _, standing in episodes], STANDING)
            after = {announced["latest"]: judgement.watched(slots, rows)}
        judgement.resume(after)
        return announced


def _opened(data: bytes) -> dict[str, Any]:
    try:
        document = orjson.loads(zlib.decompress(data))
    except (zlib.error, ValueError) as error:
        raise RegiometError(f"the stored alert state ({_ANNOUNCED}/*) is damaged: {error}") from None
    if document["version"] > STATE_VERSION:
        raise NewerFormatError("alert state", document["version"])
    return document
