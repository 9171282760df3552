"""The third stage: values and alerts for one shard of the targets."""

import logging
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import orjson

from regiomet.analysis.alerts import AlertTracker
from regiomet.analysis.regionaliser import Regionaliser
from regiomet.model.alert import Alert
from regiomet.model.site import Sites
from regiomet.model.snapshot import Snapshot
from regiomet.stages.contract import (
    Clock,
    Incoming,
    Measurement,
    Outgoing,
    OutgoingBlock,
    Output,
    Published,
    StateChange,
    Stream,
)
from regiomet.stages.setup import Setup
from regiomet.writers.value_json import ValueEncoder

log = logging.getLogger(__name__)

_VALUES_A_BLOCK, _VALUES_A_STEP, _MOST_HOURS_A_STEP = 4000, 50_000, 48
_DIFFERENCES = {"analysis": "stations, settings or calibration", "targets": "targets"}


def shard_of(targets: Sites, shards: int) -> np.ndarray:
    """It depends on the id alone, so a target keeps its shard, and its alerts, when others come or go."""
    return np.array([zlib.crc32(target.encode()) % shards for target in targets.ids], np.int64)


class RegionaliseStage:
    def __init__(self, setup: Setup, shard: int, shards: int) -> None:
        self._setup, self._shard = setup, shard
        self._targets = setup.targets.take(shard_of(setup.targets, shards) == shard)
        self._regionaliser = Regionaliser(setup.settings, setup.calibration, self._targets)
        self._tracker = AlertTracker(self._targets, setup.alerts)
        self._encoder = ValueEncoder(self._targets)
        self._others = setup.fingerprints
        self.max_records = int(np.clip(_VALUES_A_STEP // (len(self._targets) + 1), 1, _MOST_HOURS_A_STEP))

    def restore(self, state: Mapping[str, bytes]) -> None:
        self._tracker.restore(state)

    def step(self, records: Sequence[Incoming], clock: Clock) -> Iterator[Output]:
        for record in records:
            snapshot = Snapshot.from_bytes(record.value)
            yield from self._compare(snapshot.fingerprints)
            estimates = self._regionaliser.estimate(snapshot)
            for start in range(0, len(estimates), _VALUES_A_BLOCK):
                rows = slice(start, start + _VALUES_A_BLOCK)
                keys, values = self._encoder.keys(rows), self._encoder.encode(estimates, rows)
                yield OutgoingBlock(Stream.VALUES, self._shard, *keys, *values)
            yield from self._announce(self._tracker.update(estimates, clock.now))
            yield Published(snapshot.time, snapshot.revision, len(estimates), record.arrived)
        yield from self._announce(self._tracker.expire(clock.read_through))
        for key, value in self._tracker.state_changes().items():
            yield StateChange(key, value)

    def _announce(self, alerts: list[Alert]) -> Iterator[Output]:
        for alert in alerts:
            yield Outgoing(Stream.ALERTS, orjson.dumps(alert.record()), alert.target.encode(), self._shard)
            yield Measurement("alert_changes", 1, (alert.hazard, alert.state))

    def _compare(self, theirs: dict[str, str]) -> Iterator[Measurement]:
        """Notice a collecting replica that is set up otherwise, and lower the way it lifted."""
        ours = self._setup.fingerprints
        for what in ("analysis", "targets"):
            if theirs[what] not in (ours[what], self._others[what]):
                log.warning("the replica that collects has other %s than this one", _DIFFERENCES[what])
            yield Measurement("setup_mismatch", int(theirs[what] != ours[what]), (what,))
        if theirs["lifting"] != self._others["lifting"]:
            method, height, evaporation = theirs["lifting"].split()
            settings = replace(
                self._setup.settings, method=method, reference_height_m=float(height), evaporation=evaporation
            )
            self._regionaliser = Regionaliser(settings, self._setup.calibration, self._targets)
        self._others = theirs
