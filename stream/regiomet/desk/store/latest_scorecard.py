"""The newest scorecard, with what has been worked out from it."""

import hashlib
import threading
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from regiomet.model.errors import RegiometError
from regiomet.model.scorecard import SUMS, WINDOW_DAYS, Scorecard

NEWEST_RECORDS = 4  # each holds everything, so the rest of a backlog is not unpacked


class HeldScorecard:
    def __init__(self, record: bytes) -> None:
        self.card = card = Scorecard.from_bytes(record)
        if card.sums.shape != (len(WINDOW_DAYS), len(SUMS), len(card.stations)):
            raise ValueError("the sums do not fit the stations")
        self.version = hashlib.sha256(record).hexdigest()[:16]
        self.network = {window: card.of_network(window) for window in WINDOW_DAYS}
        self.drifting = sorted(card.drifting, key=lambda drift: (drift.since, drift.station, drift.variable))
        self.drifting_stations = dict.fromkeys(drift.station for drift in self.drifting)  # the longest first
        self._names = card.stations.text("name")
        self._lock = threading.Lock()
        self._columns: dict[str, dict[str, np.ndarray]] = {}

    def name_of(self, station: str) -> str | None:
        row = self.card.stations.row_of.get(station)
        return None if row is None else self._names[row] or None

    def column(self, window: str, score: str) -> np.ndarray:
        """A score such as `temperature_c.rmse` at every station, with NaN where it has none."""
        with self._lock:
            if window not in self._columns:
                self._columns[window] = self._tabulate(window)
            return self._columns[window][score]

    def _tabulate(self, window: str) -> dict[str, np.ndarray]:
        count = len(self.card.stations)
        columns: dict[str, np.ndarray] = defaultdict(lambda: np.full(count, np.nan, np.float32))
        for row in range(count):
            for group in self.card.of_station(row, window).values():
                for subject, scores in group.items():
                    for name, score in scores.items():
                        columns[f"{subject}.{name}"][row] = score
        return columns


class LatestScorecard:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.held: HeldScorecard | None = None

    def take(self, records: Sequence[bytes]) -> int:
        """The later record wins, unless it is of an earlier hour. Returns how many could not be read."""
        unreadable = 0
        for record in records[-NEWEST_RECORDS:]:
            try:
                new = HeldScorecard(record)
            except (RegiometError, ValueError, LookupError, TypeError):
                unreadable += 1
                continue
            with self._lock:
                if self.held is None or self.held.card.time <= new.card.time:
                    self.held = new
        return unreadable
