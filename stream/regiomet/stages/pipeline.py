"""The three stages joined in one process, with lists where the service has topics."""

from collections.abc import Iterator, Sequence

from regiomet.model.settings import ClosingSettings
from regiomet.stages.collect import CollectStage
from regiomet.stages.contract import Clock, Incoming, Outgoing, Output, Stage, StateChange, Stream
from regiomet.stages.decode import DecodeStage
from regiomet.stages.regionalise import RegionaliseStage
from regiomet.stages.setup import Setup


class Pipeline:
    """Gives the records that the service would, but keeps its state in memory only."""

    def __init__(self, setup: Setup, closing: ClosingSettings, shards: int = 1) -> None:
        self._decode = DecodeStage()
        self._collect = CollectStage(setup, closing, shards)
        self._regionalise = [RegionaliseStage(setup, shard, shards) for shard in range(shards)]
        stages: list[Stage] = [self._decode, self._collect, *self._regionalise]
        for stage in stages:
            stage.restore({})

    def step(self, records: Sequence[Incoming], now: float) -> Iterator[Output]:
        """Take input records through all stages. Call it without records too, so that hours can close.

        Gives every stage's records and measurements, those between the stages included.
        """
        observations: list[Incoming] = []
        for output in _drive(self._decode, records, now):
            if isinstance(output, Outgoing) and output.stream is Stream.OBSERVATIONS:
                observations.append(_passed_on(output, now))
            yield output

        hours: list[list[Incoming]] = [[] for _ in self._regionalise]
        for output in _drive(self._collect, observations, now):
            if isinstance(output, Outgoing) and output.stream is Stream.HOURS:
                hours[(output.partition or 0) % len(hours)].append(_passed_on(output, now))
            yield output

        for stage, snapshots in zip(self._regionalise, hours, strict=True):
            yield from _drive(stage, snapshots, now)


def _drive(stage: Stage, records: Sequence[Incoming], now: float) -> Iterator[Output]:
    for start in range(0, len(records) or 1, stage.max_records):
        end = start + stage.max_records
        read_through = min(records[end].arrived, now) if end < len(records) else now
        for output in stage.step(records[start:end], Clock(now, read_through)):
            if not isinstance(output, StateChange):
                yield output


def _passed_on(record: Outgoing, now: float) -> Incoming:
    return Incoming(
        record.value, now if record.arrived is None else record.arrived, record.stream, record.key
    )
