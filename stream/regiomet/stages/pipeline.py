"""The stages joined in one process, with lists where the service has topics."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from regiomet.stages import CHAIN
from regiomet.stages.contract import Clock, Incoming, Outgoing, Output, Stage, StateChange, Stream
from regiomet.stages.setup import Setup


class Pipeline:
    """Gives the records that the service would, but keeps its state in memory only."""

    def __init__(self, setup: Setup, shards: int = 1) -> None:
        self.stages = {
            link.source: [
                link.make(setup, part, shards) for part in range(shards if link.source is Stream.HOURS else 1)
            ]
            for link in CHAIN
        }
        for stage in chain(*self.stages.values()):
            stage.restore({})

    def step(self, records: Sequence[Incoming], now: float) -> Iterator[Output]:
        """Take input records through all stages. Call it without records too, so that hours can close.

        Gives every stage's records and measurements, those between the stages included.
        """
        waiting = defaultdict(list, {(Stream.RAW, 0): list(records)})
        for source, stages in self.stages.items():
            for partition, stage in enumerate(stages):
                for output in _drive(stage, waiting[source, partition], now):
                    if isinstance(output, Outgoing) and output.stream in self.stages:
                        arrived = now if output.arrived is None else output.arrived
                        passed_on = Incoming(output.value, arrived, output.stream, output.key)
                        waiting[output.stream, output.partition or 0].append(passed_on)
                    yield output


def _drive(stage: Stage, records: Sequence[Incoming], now: float) -> Iterator[Output]:
    for start in range(0, len(records) or 1, stage.max_records):
        end = start + stage.max_records
        read_through = min(records[end].arrived, now) if end < len(records) else now
        for output in stage.step(records[start:end], Clock(now, read_through)):
            if not isinstance(output, StateChange):
                yield output
