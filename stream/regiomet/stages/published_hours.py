"""What a shard has published of the hours that can still be revised."""

from collections.abc import Mapping

import numpy as np

from regiomet.model.packing import pack, unpack
from regiomet.model.pages import Pages
from regiomet.model.site import Sites
from regiomet.model.snapshot import Snapshot
from regiomet.model.times import HOUR

TARGETS_VERSION = 1
_HOUR, _TARGETS = "hour/", "targets"


class PublishedHours:
    """It keeps snapshots, not values: they are small, and the values follow from them."""

    def __init__(self, targets: Sites, revisable_h: int) -> None:
        self.snapshots: dict[int, Snapshot] = {}  # each with the revision that its values were given
        self._targets, self._revisable_h, self._pages = targets, revisable_h, Pages()
        self._table: bytes | None = None  # as stored, until it has been compared with `targets`
        self._compared = False

    def restore(self, state: Mapping[str, bytes]) -> None:
        documents = self._pages.read(state, _HOUR, f"{_TARGETS}/")
        self._table = documents.pop(_TARGETS, None)
        self.snapshots = {
            snapshot.time: snapshot for snapshot in map(Snapshot.from_bytes, documents.values())
        }

    def keep(self, snapshot: Snapshot) -> None:
        self.snapshots[snapshot.time] = snapshot
        self._pages.write(f"{_HOUR}{snapshot.time}", snapshot.to_bytes())
        oldest = max(self.snapshots) - self._revisable_h * HOUR
        for time in [time for time in self.snapshots if time < oldest]:
            del self.snapshots[time]
            self._pages.write(f"{_HOUR}{time}", b"")

    def between(self, after: int, before: float) -> list[Snapshot]:
        return [self.snapshots[time] for time in sorted(self.snapshots) if after < time < before]

    def changed_targets(self) -> np.ndarray | None:
        """The targets that are new or other than when the hours were published. It answers only once."""
        if self._compared:
            return None
        header, arrays = unpack(_TARGETS, TARGETS_VERSION, self._table) if self._table else ({}, [])
        self._compared, self._table = True, None
        if header.get("fingerprint") == self._targets.fingerprint:
            return None
        digests, header = self._targets.row_digests(), {"fingerprint": self._targets.fingerprint}
        self._pages.write(_TARGETS, pack(_TARGETS, TARGETS_VERSION, header, [digests]))
        return ~np.isin(digests, arrays[0]) if arrays else None

    def state_changes(self) -> dict[str, bytes | None]:
        return self._pages.changes()
