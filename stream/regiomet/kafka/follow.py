"""Watch whole topics, as the desk does: every partition, committed records only, no group."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from aiokafka import TopicPartition

from regiomet.kafka.client.errors import KAFKA_TROUBLE, deadline, explain
from regiomet.kafka.client.reader import kept_offsets, offsets_since, open_reader
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.topics import ensure_topics
from regiomet.model.backoff import Backoff
from regiomet.stages.contract import Stream

log = logging.getLogger(__name__)

MOST_RECORDS = 2000  # unpacking them holds the event loop

Deliver = Callable[[Stream, list[bytes]], object]


async def follow(
    settings: KafkaSettings,
    streams: Iterable[Stream],
    since_s: float,
    deliver: Deliver,
    caught_up: asyncio.Event | None = None,
    only_last: int | None = None,
    pause_factor: float = 1,
) -> None:
    """Deliver what was written in the last `since_s` seconds, and all that follows, until cancelled.

    `deliver` runs in a thread, one call at a time. Outages and missing topics are waited out.
    `caught_up` is set once all that was there at the start has been delivered.
    `only_last` limits that to so many offsets of each partition.
    `pause_factor` stretches the pauses between attempts, for a topic that may never come.
    """
    topics = {settings.topic(stream): stream for stream in streams}
    since = time.time() - since_s
    positions: dict[TopicPartition, int] = {}
    backoff = Backoff()
    while True:
        try:
            positions |= await _starts(settings, topics, since, positions, only_last)
            async with open_reader(settings, positions) as reader:
                async with deadline(settings.kafka_timeout_s, "finding offsets"):
                    ends = await reader.consumer.end_offsets(list(positions))
                while True:
                    values: dict[Stream, list[bytes]] = {}
                    for record in await reader.read(1.0, MOST_RECORDS):
                        positions[TopicPartition(record.topic, record.partition)] = record.offset + 1
                        if record.value:
                            values.setdefault(topics[record.topic], []).append(record.value)
                    if values:
                        await asyncio.to_thread(_deliver, deliver, values)
                    ends = {place: end for place, end in ends.items() if await reader.position(place) < end}
                    if caught_up and not ends:
                        caught_up.set()
        except Exception as error:
            expected = isinstance(error, KAFKA_TROUBLE)
            level = logging.DEBUG if expected else logging.ERROR  # the service reports outages itself
            log.log(level, "cannot follow %s: %s", ", ".join(topics), explain(error), exc_info=not expected)
            await asyncio.sleep(pause_factor * backoff.next_pause())


async def _starts(
    settings: KafkaSettings,
    topics: dict[str, Stream],
    since: float,
    known: dict[TopicPartition, int],
    only_last: int | None,
) -> dict[TopicPartition, int]:
    counts = await ensure_topics(replace(settings, create_topics=False), topics.values())
    every = [
        TopicPartition(topic, number) for topic, stream in topics.items() for number in range(counts[stream])
    ]
    starts = await offsets_since(settings, [place for place in every if place not in known], since)
    if only_last and starts:
        kept = await kept_offsets(settings, list(starts))
        return {place: max(start, kept[place].stop - only_last) for place, start in starts.items()}
    return starts


def _deliver(deliver: Deliver, values: dict[Stream, list[bytes]]) -> None:
    for stream, records in values.items():
        try:
            deliver(stream, records)
        except Exception:
            log.exception("dropped %d records of %s that could not be shown", len(records), stream)
