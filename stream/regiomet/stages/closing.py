"""When an hour is published, when it is published again, and which reports come too early or too late."""

from dataclasses import asdict, dataclass
from typing import Any

from regiomet.analysis.stations.history import History
from regiomet.model.settings import ClosingSettings
from regiomet.model.times import DAY, HOUR, format_time
from regiomet.stages.contract import Clock

EARLIEST_S = 35 * 60  # a half-hourly report belongs to the coming hour
ON_THE_HOUR_MINUTES = 10
MOST_OPEN_HOURS, MOST_OPEN_REPORTS = 1000, 1_000_000
_THIN_HOURS_THAT_ARE_REAL = 24
_LONGEST_SETTLING = 240  # in units of settle_s, so that an endless trickle cannot hold an hour open


@dataclass
class HourLog:
    first_arrived: float  # on the input topic
    last_arrived: float
    first_read: float  # by this stage's clock
    last_read: float
    revision: int = -1  # of the last publication
    digest: str = ""  # of that snapshot


@dataclass
class Pending:
    """Late reports that have not been published yet."""

    earliest_hour: int
    since: float
    arrived: float


class Closing:
    def __init__(self, settings: ClosingSettings, history: History) -> None:
        self.settings, self.history = settings, history
        self.logs: dict[int, HourLog] = {}
        self.newest: int | None = None  # the last hour that was closed
        self.pending: Pending | None = None
        self._complete: dict[int, bool] = {}

    def to_document(self) -> dict[str, Any]:
        logs = [(time, *vars(log).values()) for time, log in self.logs.items()]
        return {"newest": self.newest, "pending": self.pending and asdict(self.pending), "hours": logs}

    def restore(self, document: dict[str, Any]) -> None:
        self.newest = document["newest"]
        self.pending = document["pending"] and Pending(**document["pending"])
        self.logs = {time: HourLog(*log) for time, *log in document["hours"]}

    def oldest_revisable(self) -> float:
        return -float("inf") if self.newest is None else self.newest - self.settings.late_window_h * HOUR

    def refusal(self, time: int, arrived: float) -> tuple[str, str] | None:
        """The outcome and reason, if a report for this hour cannot be taken.

        Lateness goes by when it reached the input topic, so a backlog is judged as it would have been live.
        """
        if time > arrived + EARLIEST_S:
            return "future", f"dated {format_time(time)}, but it arrived at {format_time(arrived)}"
        window = self.settings.late_window_h
        began = max(time, self.logs[time].first_arrived) if time in self.logs else arrived
        overdue = arrived > began + max(window * HOUR, self.settings.deadline_s + self.settings.settle_s)
        if overdue or time < self.oldest_revisable() or (not window and self.is_closed(time)):
            return "too_old", f"{format_time(time)} is past the {window} h in which an hour can be revised"
        return None

    def is_closed(self, time: int) -> bool:
        return self.newest is not None and time <= self.newest

    def note_arrival(self, time: int, arrived: float, now: float) -> None:
        log = self.logs.setdefault(time, HourLog(arrived, arrived, now, now))
        log.first_arrived, log.last_arrived = min(log.first_arrived, arrived), max(log.last_arrived, arrived)

    def note_change(self, time: int, now: float) -> None:
        if time in self.logs:
            self.logs[time].last_read = now
        for later in range(time, time + 13 * HOUR, HOUR):
            self._complete.pop(later, None)
        if self.is_closed(time):
            arrived = self.logs[time].last_arrived if time in self.logs else now
            self.pending = self.pending or Pending(time, now, arrived)
            self.pending.earliest_hour = min(self.pending.earliest_hour, time)

    def open_hours(self) -> list[int]:
        return sorted(time for time in self.logs if not self.is_closed(time))

    def due(self, clock: Clock) -> dict[int, str]:
        """The open hours to close now, oldest first, and why. None overtakes an earlier one."""
        waiting = self.open_hours()
        reports = sum(len(self.history.hours[time].reports) for time in waiting)
        due = {}
        for index, time in enumerate(waiting):
            left, before = len(waiting) - index, waiting[index - 1] if index else self.newest
            cause = (
                None
                if self._are_strays(waiting[index:], before, clock)
                else self._cause(time, len(waiting), clock)
            )
            if cause is None and (left > MOST_OPEN_HOURS or reports > MOST_OPEN_REPORTS):
                cause = "overflow"
            if cause is None:
                break
            due[time] = cause
            reports -= len(self.history.hours[time].reports)
        return due

    def _cause(self, time: int, open_hours: int, clock: Clock) -> str | None:
        first_read, last_read = self.logs[time].first_read, self.logs[time].last_read
        deadline = time + self.settings.deadline_s
        # In a backlog, more reports for a seemingly complete hour may wait in another partition.
        caught_up = open_hours == 1 or clock.now < deadline or clock.read_through >= last_read
        if caught_up and clock.now >= time and self._is_complete(time):
            return "complete"
        if first_read > deadline:  # from an archive or a backlog: only a quiet spell shows that it is over
            settle = self.settings.settle_s
            deadline = min(last_read + settle, first_read + _LONGEST_SETTLING * settle)
        return "deadline" if clock.read_through >= deadline else None

    def _are_strays(self, rest: list[int], before: int | None, clock: Clock) -> bool:
        """A few misdated reports in an archive must not make all that follows them too old."""
        return (
            before is not None
            and before + max(self.settings.late_window_h, 1) * HOUR < rest[0] < clock.now - DAY
            and len(rest) < _THIN_HOURS_THAT_ARE_REAL
            and all(4 * len(self._reporting(time)) < len(self._reporting(before)) for time in rest)
        )

    def revisions_due(self, clock: Clock) -> list[int]:
        """The hours that late reports may have changed: their own, and later ones through the trends."""
        if self.pending is None:
            return []
        # A backlog can move on by days within the interval, and all those hours would have to be kept.
        left_behind = self.pending.earliest_hour < self.oldest_revisable() - DAY
        if clock.now < self.pending.since + self.settings.revision_interval_s and not left_behind:
            return []
        return sorted(
            time for time in self.logs if time >= self.pending.earliest_hour and self.is_closed(time)
        )

    def forget(self, before: float) -> None:
        self.logs = {time: log for time, log in self.logs.items() if time >= before}
        self._complete = {time: complete for time, complete in self._complete.items() if time >= before}

    def expected(self, time: int) -> set[str]:
        """The stations that are due by their rhythm of one, three or six hours. Two misses end it."""
        ago = {hours: self._reporting(time - hours * HOUR) for hours in (1, 2, 3, 4, 6, 9, 12)}
        hourly = (ago[1] & ago[2]) | (ago[2] & ago[3]) | (ago[1] & ago[3])
        due = hourly | ((ago[3] & ago[6]) - ago[4]) | ((ago[6] & ago[12]) - ago[9])
        if due and sum(map(bool, ago.values())) >= 3:
            return due
        return set().union(*ago.values()) or set(self.history.table.ids)

    def _reporting(self, time: int) -> set[str]:
        return set(self.history.hours[time].reports.station) if time in self.history.hours else set()

    def _is_complete(self, time: int) -> bool:
        if time not in self._complete:
            reports = self.history.hours[time].reports
            on_the_hour = ~(abs(reports["offset_minutes"]) > ON_THE_HOUR_MINUTES)
            self._complete[time] = self.expected(time) <= set(reports.station[on_the_hour])
        return self._complete[time]
