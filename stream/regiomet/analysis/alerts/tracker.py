"""Follow every target's alerts from hour to hour."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from operator import attrgetter

import numpy as np

from regiomet.analysis.alerts import reasons, state
from regiomet.analysis.alerts.episode import Episode
from regiomet.analysis.alerts.hysteresis import CLEARED, EXPIRED, RAISED, STANDING, UPDATED
from regiomet.analysis.alerts.rule import apply_rule, published_field, severities, thresholds
from regiomet.model.alert import HAZARD_DETAILS, HAZARDS, Alert, AlertSettings
from regiomet.model.estimate import POSITION_DECIMALS, Estimates
from regiomet.model.site import Sites
from regiomet.model.times import HOUR

_episode_fields = attrgetter(*(entry.name for entry in fields(Episode)))
_StoredEpisode = tuple[Episode, tuple[int, ...]]  # with its row of STANDING


class AlertTracker:
    """A target's alerts depend on its own estimates alone, so sharding and restarts change nothing."""

    def __init__(self, targets: Sites, settings: AlertSettings) -> None:
        self._settings = settings
        self._watches = {hazard: _Watch(hazard, targets, settings) for hazard in HAZARDS}
        self._orphans: list[tuple[_StoredEpisode, str]] = []  # no longer watched, and why
        self._latest: int | None = None
        self._arrived: float | None = None  # of the latest hour; None once it has been given up on
        self._stored_keys: list[str] = []
        self._changed = False

    def update(self, estimates: Estimates, arrived: float) -> list[Alert]:
        """Take an hour, or a revision of the newest. An earlier hour has been overtaken and does nothing.

        `arrived` is the wall-clock time from which `expire` counts the silence.
        """
        alerts: list[Alert] = []
        if self._latest is None or estimates.time > self._latest:
            self._latest, self._arrived = estimates.time, arrived
            alerts += self._expire_orphans(estimates.time)
        elif estimates.time < self._latest or self._arrived is None:
            return []
        for watch in self._watches.values():
            alerts += watch.update(estimates)
        self._changed = True
        return _in_order(alerts)

    def expire(self, read_through: float) -> list[Alert]:
        """End every alert if no new hour has come for an hour longer than an alert is valid.

        The messages are those that a later hour would have caused.
        """
        patience = (self._settings.alert_validity_h + 1) * HOUR
        if self._arrived is None or read_through - self._arrived <= patience:
            return []
        self._arrived, self._changed = None, True
        alerts = self._expire_orphans(np.inf)
        for watch in self._watches.values():
            alerts += watch.expire_all()
        return _in_order(alerts)

    def state_changes(self) -> dict[str, bytes | None]:
        """The state records to write, or with None to forget, since the last call."""
        if not self._changed:
            return {}
        stored = [entry for watch in self._watches.values() for entry in watch.stored()]
        stored += [entry for entry, _ in self._orphans]
        episodes = [(_episode_fields(episode), standing) for episode, standing in stored]
        pages = state.to_pages({"latest": self._latest, "arrived": self._arrived, "episodes": episodes})
        changes: dict[str, bytes | None] = {**dict.fromkeys(self._stored_keys), **pages}
        self._stored_keys, self._changed = list(pages), False
        return changes

    def restore(self, records: Mapping[str, bytes]) -> None:
        """Take up, in a new tracker, the state of one that may have had other targets or settings."""
        self._stored_keys = state.page_keys(records)
        if not self._stored_keys:
            return
        document = state.from_pages(records)
        self._latest, self._arrived = document["latest"], document["arrived"]
        for values, standing in document["episodes"]:
            entry = Episode(*values), tuple(standing)
            if refusal := self._watches[entry[0].hazard].adopt(*entry):
                self._orphans.append((entry, refusal))

    def _expire_orphans(self, time: float) -> list[Alert]:
        orphans, self._orphans = self._orphans, []
        return [episode.expire(int(min(time, episode.valid_until)), why) for (episode, _), why in orphans]


class _Watch:
    """One hazard at every target. Arrays decide; only the targets where something happens cost more."""

    def __init__(self, hazard: str, targets: Sites, settings: AlertSettings) -> None:
        self._hazard, self._targets, self._settings = hazard, targets, settings
        self._threshold = thresholds(hazard, targets, settings)
        self._standing = np.zeros(len(targets), STANDING)
        self._episodes: dict[int, Episode] = {}

    def update(self, estimates: Estimates) -> Iterator[Alert]:
        probability = published_field(estimates, HAZARD_DETAILS[self._hazard].field)
        severity = severities(self._hazard, estimates)
        heard_before = self._standing["heard"].copy()
        change = apply_rule(
            self._standing, probability, severity, self._threshold, estimates.time // HOUR, self._settings
        )
        rows = np.flatnonzero(change)
        for row, happened in zip(rows.tolist(), change[rows].tolist(), strict=True):
            if happened & EXPIRED:
                yield self._expire(row, heard_before.item(row))
            if happened & RAISED:
                self._episodes[row] = Episode(self._targets.ids[row], self._hazard, estimates.time)
                self._describe(row)
            if happened & (RAISED | UPDATED):
                word = "raised" if happened & RAISED else "updated"
                yield self._announce(word, row, probability.item(row), severity.item(row), estimates)
            elif happened & CLEARED:
                yield self._clear(row, probability.item(row), estimates)

    def expire_all(self) -> list[Alert]:
        self._standing["severity"] = 0
        return [self._expire(row, self._standing["heard"].item(row)) for row in list(self._episodes)]

    def stored(self) -> Iterable[_StoredEpisode]:
        return zip(self._episodes.values(), self._standing[list(self._episodes)].tolist(), strict=True)

    def adopt(self, episode: Episode, standing: tuple[int, ...]) -> str | None:
        """Continue a stored episode, or say why it must expire."""
        row = self._targets.row_of.get(episode.target)
        if row is None or self._targets.ids[row] != episode.target:
            return reasons.TARGET_REMOVED
        if np.isnan(self._threshold[row]):
            return reasons.HAZARD_UNWATCHED
        self._episodes[row], self._standing[row] = episode, standing
        self._describe(row)
        return None

    def _describe(self, row: int) -> None:
        episode, targets = self._episodes[row], self._targets
        episode.name = targets.texts["name"][row] if "name" in targets.texts else ""
        episode.latitude = round(targets.numbers["latitude"].item(row), POSITION_DECIMALS)
        episode.longitude = round(targets.numbers["longitude"].item(row), POSITION_DECIMALS)
        episode.threshold = self._threshold.item(row)

    def _announce(self, word: str, row: int, chance: float, severity: int, estimates: Estimates) -> Alert:
        episode = self._episodes[row]
        episode.severity = severity
        reason = reasons.risk_reason(self._hazard, chance, episode.threshold, estimates, row)
        valid_until = estimates.time + self._settings.alert_validity_h * HOUR
        return episode.message(word, estimates.time, valid_until, chance, reason)

    def _clear(self, row: int, chance: float, estimates: Estimates) -> Alert:
        episode = self._episodes.pop(row)
        keep = self._settings.alert_clear_ratio * episode.threshold
        reason = reasons.cleared_reason(self._hazard, chance, keep, estimates, row)
        return episode.message("cleared", estimates.time, estimates.time, chance, reason)

    def _expire(self, row: int, heard_hour: int) -> Alert:
        episode = self._episodes.pop(row)
        return episode.expire(episode.valid_until, reasons.no_data_reason(heard_hour * HOUR))


def _in_order(alerts: list[Alert]) -> list[Alert]:
    return sorted(alerts, key=attrgetter("time", "target", "hazard", "since"))
