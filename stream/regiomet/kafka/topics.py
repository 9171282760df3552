"""The topics that the service needs, and creating those that are missing."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import KafkaUnavailable, deadline
from regiomet.kafka.settings import KafkaSettings
from regiomet.stages.contract import Stream

log = logging.getLogger(__name__)

LARGEST_RECORD_BYTES = 8 * 2**20
_LARGE = {"max.message.bytes": str(LARGEST_RECORD_BYTES + 2**20)}
# Kafka compacts only segments that it has closed, and all the others are read at a restore.
_COMPACTED = {"cleanup.policy": "compact", "segment.bytes": str(32 * 2**20), "segment.ms": "3600000"}


@dataclass(frozen=True)
class Topic:
    name: str
    partitions: int
    config: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        details = [f"partitions={self.partitions}", *(f"{key}={value}" for key, value in self.config.items())]
        return f"{self.name} ({', '.join(details)})"


def stream_topic(settings: KafkaSettings, stream: Stream) -> Topic:
    partitions = 1 if stream in (Stream.OBSERVATIONS, Stream.REJECTED) else settings.shards
    large = stream in (Stream.OBSERVATIONS, Stream.HOURS, Stream.REJECTED)
    return Topic(settings.topic(stream), partitions, _LARGE if large else {})


def state_topic(settings: KafkaSettings, stage: str, partitions: int) -> Topic:
    return Topic(settings.state_topic(stage), partitions, _COMPACTED | _LARGE)


async def ensure_topics(settings: KafkaSettings, streams: Iterable[Stream] = Stream) -> dict[Stream, int]:
    """Create the streams' topics where missing and allowed, and give their numbers of partitions."""
    topics = {stream: stream_topic(settings, stream) for stream in streams}
    partitions = await ensure(settings, lambda _: list(topics.values()))
    return {stream: partitions[topic.name] for stream, topic in topics.items()}


async def ensure(
    settings: KafkaSettings, wanted: Callable[[Mapping[str, int]], list[Topic]]
) -> dict[str, int]:
    """`wanted` is given the partition counts of the topics that exist."""
    async with clients.admin(settings) as admin, deadline(settings.kafka_timeout_s, "looking for the topics"):
        existing = await _partition_counts(admin)
        topics = wanted(existing)
        await _warn_of_unfit(admin, [topic for topic in topics if topic.name in existing and topic.config])
        if missing := [topic for topic in topics if topic.name not in existing]:
            refusal = (
                await _create(admin, settings, missing) if settings.create_topics else "create_topics is off"
            )
            if refusal:
                raise KafkaUnavailable(
                    f"topics are missing or hidden by ACLs, and {refusal}: {'; '.join(map(str, missing))}"
                )
        while any(topic.name not in existing for topic in topics):
            await asyncio.sleep(0.05)
            existing = await _partition_counts(admin)
    return {topic.name: existing[topic.name] for topic in topics}


async def _partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    # Asking for a topic by name would let the broker create it, with the broker's defaults.
    described = await admin.describe_topics()
    return {topic["topic"]: len(topic["partitions"]) for topic in described if topic["partitions"]}


async def _create(admin: AIOKafkaAdminClient, settings: KafkaSettings, topics: list[Topic]) -> str | None:
    """Gives the reason if Kafka refuses."""
    copies = settings.replication_factor or min(3, len((await admin.describe_cluster())["brokers"]))
    response = await admin.create_topics(
        [NewTopic(topic.name, topic.partitions, copies, topic_configs=dict(topic.config)) for topic in topics]
    )
    refusal = None
    for name, code, message in response.topic_errors:
        if not code:
            log.info("created topic %s", name)
        elif for_code(code) is not TopicAlreadyExistsError:  # another replica was first
            refusal = f"Kafka refuses to create them ({message or for_code(code).__name__})"
    return refusal


async def _warn_of_unfit(admin: AIOKafkaAdminClient, topics: list[Topic]) -> None:
    """Topics made by hand may lack settings. Without the right to see those, nothing is said."""
    wanted = {topic.name: topic.config for topic in topics}
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in wanted]
    for response in await admin.describe_configs(resources):
        for *_, name, entries in response.resources:
            actual = {key: value for key, value, *_ in entries}
            for key, value in wanted[name].items():
                too_small = key == "max.message.bytes" and int(actual.get(key, value)) < int(value)
                if too_small or (key == "cleanup.policy" and actual.get(key, value) != value):
                    _warn_once(f"topic {name} has {key}={actual[key]}, but needs {value}")


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)
