"""The last day of snapshots. They reproduce the history of any place, so no target's past is stored."""

import threading
from collections.abc import Sequence

from regiomet.model.errors import RegiometError
from regiomet.model.snapshot import Snapshot
from regiomet.model.times import DAY


class RecentHours:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._snapshots: dict[int, Snapshot] = {}

    def take(self, records: Sequence[bytes]) -> int:
        """Keep the latest revision of each hour. Returns how many records could not be read."""
        unreadable = 0
        for record in records:
            try:
                self._keep(Snapshot.from_bytes(record))
            except (RegiometError, ValueError):
                unreadable += 1
        return unreadable

    def _keep(self, snapshot: Snapshot) -> None:
        with self._lock:
            held = self._snapshots.get(snapshot.time)
            if held is None or held.revision < snapshot.revision:
                self._snapshots[snapshot.time] = snapshot
                oldest = max(self._snapshots) - DAY
                self._snapshots = {time: kept for time, kept in self._snapshots.items() if time >= oldest}

    def snapshots(self) -> list[Snapshot]:
        """Oldest first."""
        with self._lock:
            return [self._snapshots[time] for time in sorted(self._snapshots)]

    def at(self, time: int | None) -> Snapshot | None:
        """The snapshot of one hour; None asks for the newest."""
        with self._lock:
            return self._snapshots.get(max(self._snapshots, default=0) if time is None else time)

    def version(self) -> str:
        return f"{sum(snapshot.time + snapshot.revision for snapshot in self.snapshots()):x}"
