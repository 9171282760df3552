"""Read partitions without a group, and notice when Kafka has gone quiet."""

import time
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import KafkaUnavailable, deadline
from regiomet.kafka.client.unpacking import Unreadable
from regiomet.kafka.settings import KafkaSettings


class Reader:
    def __init__(self, consumer: AIOKafkaConsumer, timeout_s: float) -> None:
        self.consumer = consumer
        self.timeout_s = timeout_s
        self._waited_s = 0.0
        self._last_answer: list[int | None] = []

    async def read(self, wait_s: float, most: int | None = None) -> list[ConsumerRecord]:
        began = time.monotonic()
        async with deadline(wait_s + self.timeout_s, "reading"):
            fetched = await self.consumer.getmany(timeout_ms=int(wait_s * 1000), max_records=most)
        # A consumer with no broker, or a stuck one, looks just like one with no news.
        answer = [self.consumer.last_poll_timestamp(partition) for partition in self.consumer.assignment()]
        if fetched or answer != self._last_answer:
            self._waited_s, self._last_answer = 0.0, answer
        else:
            self._waited_s += min(wait_s, time.monotonic() - began)
            if self._waited_s > self.timeout_s:
                raise KafkaUnavailable(f"no answer from Kafka in {self.timeout_s:g} s while reading")
        return [record for records in fetched.values() for record in records]

    async def position(self, partition: TopicPartition) -> int:
        """The next offset. It also passes transaction markers and aborted records, which read() hides."""
        async with deadline(self.timeout_s, f"finding the place in {partition.topic}"):
            return await self.consumer.position(partition)


@asynccontextmanager
async def open_reader(
    settings: KafkaSettings, starts: Mapping[TopicPartition, int | None], **options: str
) -> AsyncIterator[Reader]:
    """A partition whose start is None, or has been deleted, is read from the earliest record."""
    async with clients.consumer(settings, **options) as consumer:
        consumer.assign(list(starts))
        for partition, offset in starts.items():
            if offset is not None:
                consumer.seek(partition, offset)
        yield Reader(consumer, settings.kafka_timeout_s)


async def read_to_end(
    settings: KafkaSettings, place: TopicPartition, end: int
) -> AsyncIterator[ConsumerRecord]:
    """All that is committed before `end`. A transaction that is still open there is waited for."""
    if not end:
        return
    async with open_reader(settings, {place: None}) as reader:
        while await reader.position(place) < end:
            for record in await reader.read(0.05):
                if isinstance(record.value, Unreadable):
                    raise KafkaUnavailable(
                        f"cannot read {place.topic}@{record.offset}: {record.value.reason}"
                    )
                yield record


async def kept_offsets(
    settings: KafkaSettings, places: Sequence[TopicPartition]
) -> dict[TopicPartition, range]:
    """From the first offset that is not deleted to the true end, open transactions included."""
    async with (
        clients.consumer(settings, isolation_level="read_uncommitted") as consumer,
        deadline(settings.kafka_timeout_s, "finding offsets"),
    ):
        firsts, ends = await consumer.beginning_offsets(places), await consumer.end_offsets(places)
    return {place: range(firsts[place], ends[place]) for place in places}


async def offsets_since(
    settings: KafkaSettings, places: Sequence[TopicPartition], since: float
) -> dict[TopicPartition, int]:
    """Of the first record written at that time or later, or else of the end."""
    async with clients.consumer(settings) as consumer, deadline(settings.kafka_timeout_s, "finding offsets"):
        ends = await consumer.end_offsets(places)
        found = await consumer.offsets_for_times(dict.fromkeys(places, int(max(0.0, since) * 1000)))
    return {place: first.offset if (first := found[place]) else ends[place] for place in places}
