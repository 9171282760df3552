"""When an hour is published, when it is published again, and which reports come too early or too late."""

from dataclasses import asdict, dataclass
from typing import Any

from regiomet.analysis.absence import ENOUGH_STATIONS
from regiomet.analysis.stations.history import History
from regiomet.model.settings import ClosingSettings
from regiomet.model.times import DAY, HOUR, format_time
from regiomet.stages.attendance import Attendance
from regiomet.stages.contract import Clock
from regiomet.stages.habit import Habit

EARLIEST_S = 35 * 60  # a half-hourly report belongs to the coming hour
MOST_OPEN_HOURS, MOST_OPEN_REPORTS = 1000, 1_000_000
_STRAY_HOURS_THAT_ARE_REAL = 24
_DISTANT_INTERVALS = 15  # late reports of stations that do not count are gathered this much longer
# In units of settle_s, for an hour that is still arriving at its deadline:
_QUIET_IF_SPARSE, _QUIET_IF_SPARSE_AND_LIVE = 6, 60  # sparse is with under half of its stations
_LONGEST_SETTLING = 240  # so that an endless trickle cannot hold it open


@dataclass
class HourLog:
    """Of the stations that count, once one of them has reported."""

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
    def __init__(self, settings: ClosingSettings, history: History, attendance: Attendance) -> None:
        self.settings, self.history, self.attendance = settings, history, attendance
        self.logs: dict[int, HourLog] = {}
        self.newest: int | None = None  # the last hour that was closed
        self.pending: Pending | None = None
        self.awaiting_until: float | None = None  # the newest hour is provisional until then
        self.revised: set[int] = set()  # the hours that late reports have changed
        self._habit = Habit(settings.longest_wait_s)

    def to_document(self) -> dict[str, Any]:
        return {
            "newest": self.newest,
            "pending": self.pending and asdict(self.pending),
            "hours": [(time, *vars(log).values()) for time, log in self.logs.items()],
            "awaiting_until": self.awaiting_until,
            "revised": sorted(self.revised),
            "arrivals": list(self._habit.arrivals.items()),
        }

    def restore(self, document: dict[str, Any]) -> None:
        self.newest, self.awaiting_until = document["newest"], document.get("awaiting_until")
        self.pending = document["pending"] and Pending(**document["pending"])
        self.logs = {time: HourLog(*log) for time, *log in document["hours"]}
        self.revised = set(document.get("revised", ()))
        self._habit.arrivals = dict(document.get("arrivals", ()))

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
        overdue = arrived > began + max(window * HOUR, self.settings.longest_wait_s + self.settings.settle_s)
        if overdue or time < self.oldest_revisable() or (not window and self.is_closed(time)):
            return "too_old", f"{format_time(time)} is past the {window} h in which an hour can be revised"
        return None

    def is_closed(self, time: int) -> bool:
        return self.newest is not None and time <= self.newest

    def note_arrival(self, time: int, arrived: float, now: float, counted: bool) -> None:
        log = self.logs.setdefault(time, HourLog(arrived, arrived, now, now))
        if counted and time not in self._habit.arrivals:
            log.first_arrived, log.last_arrived, log.first_read = arrived, arrived, now
            self._habit.arrivals[time] = []
        if counted or time not in self._habit.arrivals:
            log.first_arrived = min(log.first_arrived, arrived)
            log.last_arrived = max(log.last_arrived, arrived)

    def note_change(self, time: int, now: float, counted: bool = True) -> None:
        self.attendance.note_change(time)
        if log := self.logs.get(time):
            if counted or time not in self._habit.arrivals:
                log.last_read = now
            if counted and log.last_arrived <= time + self.settings.longest_wait_s:
                self._habit.note(time, log.last_arrived, len(self.attendance.on_the_hour(time)))
        if self.is_closed(time):
            since = now if counted else now + (_DISTANT_INTERVALS - 1) * self.settings.revision_interval_s
            late = Pending(time, since, log.last_arrived if log and counted else now)
            first = self.pending if self.pending and self.pending.since <= since else late
            first.earliest_hour = min(time, (self.pending or late).earliest_hour)
            self.pending = first

    def open_hours(self) -> list[int]:
        return sorted(time for time in self.logs if not self.is_closed(time))

    def deadline(self, time: int) -> float:
        return time + max(self.settings.deadline_s, self._habit.wait_s(time))

    def due(self, clock: Clock) -> dict[int, str]:
        """The open hours to close now, oldest first, and why. None overtakes an earlier one."""
        waiting = self.open_hours()
        reports = sum(len(self.history.hours[time].reports) for time in waiting)
        local = [time for time in waiting if self.attendance.reporting(time)]
        due: dict[int, str] = {}
        distant: dict[int, str] = {}  # with no station that counts: they go with the next hour that has one
        for index, time in enumerate(waiting):
            full = len(waiting) - index > MOST_OPEN_HOURS or reports > MOST_OPEN_REPORTS
            if cause := self._cause(time, local, clock) or ("overflow" if full else None):
                due, distant = due | distant | {time: cause}, {}
                reports -= len(self.history.hours[time].reports)
            elif time in local:
                break
            else:
                distant[time] = "deadline"
        return due

    def _cause(self, time: int, local: list[int], clock: Clock) -> str | None:
        """`local` are the open hours that have a station that counts."""
        if time not in local:
            return "deadline" if clock.read_through >= self._given_up_on(time) else None
        if self._are_strays(local[local.index(time) :], self._local_before(time), clock):
            return None
        log, deadline, share = self.logs[time], self.deadline(time), self.attendance.share_in(time)
        # In a backlog, more reports for a seemingly complete hour may wait in another partition.
        caught_up = len(local) == 1 or clock.now < deadline or clock.read_through >= log.last_read
        if caught_up and clock.now >= time and share == 1:
            return "complete"
        late = log.first_read > deadline  # as from an archive: only a quiet spell shows that it is over
        if late or share < 0.5:
            settle, live = self.settings.settle_s, log.first_read < time + self.settings.longest_wait_s
            quiet = 1 if share >= 0.5 else _QUIET_IF_SPARSE_AND_LIVE if late and live else _QUIET_IF_SPARSE
            settled = min(log.last_read + quiet * settle, log.first_read + _LONGEST_SETTLING * settle)
            deadline = max(deadline, settled)
        return "deadline" if clock.read_through >= deadline else None

    def _given_up_on(self, time: int) -> float:
        """When an hour goes out with distant stations alone, and so with nulls."""
        settings, known = self.settings, self._local_before(time) is not None
        wait_s = max(settings.longest_wait_s, settings.late_window_h * HOUR * known)
        quiet = _QUIET_IF_SPARSE_AND_LIVE if known else _QUIET_IF_SPARSE
        return max(time + wait_s, self.logs[time].last_read + quiet * settings.settle_s)

    def _local_before(self, time: int) -> int | None:
        earlier = sorted((earlier for earlier in self.logs if earlier < time), reverse=True)
        return next(filter(self.attendance.reporting, earlier), None)

    def _are_strays(self, rest: list[int], before: int | None, clock: Clock) -> bool:
        """A few misdated reports in an archive must not make all that follows them too old."""
        reporting = self.attendance.reporting
        return (
            before is not None
            and before + max(self.settings.late_window_h, 1) * HOUR < rest[0] < clock.now - DAY
            and len(rest) < _STRAY_HOURS_THAT_ARE_REAL
            and all(4 * len(reporting(time)) < len(reporting(before)) for time in rest)
        )

    def revisions_due(self, clock: Clock, closing: bool) -> dict[int, str]:
        """The hours that late reports may have changed: their own, and later ones through the trends.

        They go out before another hour does, so that its alerts are judged on the right past.
        """
        pending = self.pending
        if pending and (closing or clock.now >= pending.since + self.settings.revision_interval_s):
            times = (time for time in self.logs if time >= pending.earliest_hour and self.is_closed(time))
            return dict.fromkeys(sorted(times), "revision")
        if self.newest is not None and self.awaiting_until and clock.read_through >= self.awaiting_until:
            return {} if closing or pending else {self.newest: "settled"}
        return {}

    def await_the_rest(self, time: int, clock: Clock) -> set[str] | None:
        """The stations whose report for the newest hour may yet come, or None if the hour is settled.

        On a feed that has had to revise hours lately, corrections may come even when all are in.
        """
        reporting = self.attendance.reporting(time)
        awaited = self.attendance.expected(time) - reporting
        untidy = any(time - self.settings.late_window_h * HOUR <= hour < time for hour in self.revised)
        until = self.deadline(time) + self.settings.longest_wait_s
        # An archive is waited for too, if it is sparse. A table may list stations that never report.
        if awaited and len(reporting) < max(ENOUGH_STATIONS, len(self.attendance.usual(time) - reporting)):
            until = max(until, self.logs[time].last_read + _QUIET_IF_SPARSE_AND_LIVE * self.settings.settle_s)
        self.awaiting_until = until if (awaited or untidy) and clock.read_through < until else None
        return awaited if self.awaiting_until else None

    def forget(self, before: float) -> None:
        self.logs = {time: log for time, log in self.logs.items() if time >= before}
        self._habit.arrivals = {time: kept for time, kept in self._habit.arrivals.items() if time >= before}
        self.revised = {time for time in self.revised if time >= before}
        self.attendance.forget(before)
