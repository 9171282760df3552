"""A stage's place among the topics."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from aiokafka import TopicPartition

from regiomet.kafka.client.errors import KafkaUnavailable
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.topics import Topic, ensure, state_topic, stream_topic
from regiomet.stages.contract import Stage, Stream

PartitionCounts = Mapping[Stream, int]  # numbers of partitions


@dataclass(frozen=True)
class Job:
    name: str
    source: Stream
    # Takes the input partition and the number of shards. A stateless job's must pickle, for poison.py.
    make_stage: Callable[[int, int], Stage]
    stateful: bool = True

    def state_place(self, settings: KafkaSettings, partition: int) -> TopicPartition:
        return TopicPartition(settings.state_topic(self.name), partition)


class Monitor(Protocol):
    """Where measurements go. A gauge lasts until its source is forgotten."""

    def record(self, outputs: Iterable[object], source: str = "") -> None: ...

    def time_step(self, stage: str, seconds: float) -> None: ...

    def forget(self, source: str) -> None: ...


async def ensure_job_topics(settings: KafkaSettings, jobs: Sequence[Job]) -> PartitionCounts:
    """Create what is missing, and refuse partition counts that would split an hour or strand state."""
    streams = {stream: stream_topic(settings, stream) for stream in Stream}
    stateful = [job for job in jobs if job.stateful]

    def wanted(existing: Mapping[str, int]) -> list[Topic]:
        sources = [(job.name, streams[job.source]) for job in stateful]
        states = [
            state_topic(settings, name, existing.get(topic.name, topic.partitions)) for name, topic in sources
        ]
        return [*streams.values(), *states]

    counts = await ensure(settings, wanted)
    if counts[name := settings.topic(Stream.OBSERVATIONS)] != 1:
        raise KafkaUnavailable(f"topic {name} has {counts[name]} partitions, but must have 1")
    for job in stateful:
        state, source = settings.state_topic(job.name), settings.topic(job.source)
        if counts[state] != counts[source]:
            raise KafkaUnavailable(
                f"topic {state} has {counts[state]} partitions and {source} has {counts[source]};"
                " they must be equal"
            )
    return {stream: counts[topic.name] for stream, topic in streams.items()}
