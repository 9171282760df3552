"""One input partition's records, in the form that stages take."""

import math
import time
from dataclasses import dataclass

from aiokafka import ConsumerRecord, TopicPartition

from regiomet.kafka.client.errors import deadline
from regiomet.kafka.client.reader import Reader
from regiomet.kafka.outbox import ARRIVED_HEADER
from regiomet.stages.contract import Incoming


@dataclass(frozen=True, slots=True)
class Delivery:
    record: Incoming
    next_offset: int
    poison: str | None = None  # why the stage must not be given it


class Inbox:
    def __init__(self, reader: Reader, source: TopicPartition, internal: bool) -> None:
        self._reader, self._source, self._internal = reader, source, internal

    async def take(self, wait_s: float, most: int) -> tuple[list[Delivery], int]:
        """The next records, and the offset to go on from."""
        start = await self._reader.position(self._source)
        try:
            records = await self._reader.read(wait_s, most)
        except UnicodeDecodeError:
            # Kafka stores header names that aiokafka cannot read. Close in on the record, and step over it.
            self._reader.consumer.seek(self._source, start if most > 1 else start + 1)
            if most > 1:
                return await self.take(max(wait_s, 1.0), 1)
            unread = Incoming(b"", time.time(), self._origin(start))
            return [Delivery(unread, start + 1, "a header name in its batch is not UTF-8")], start + 1
        deliveries = [Delivery(self._incoming(record), record.offset + 1) for record in records]
        return deliveries, await self._reader.position(self._source)

    async def first_kept(self) -> int:
        async with deadline(self._reader.timeout_s, f"finding the start of {self._source.topic}"):
            return (await self._reader.consumer.beginning_offsets([self._source]))[self._source]

    def has_more(self, position: int) -> bool:
        return (
            self._reader.consumer.last_stable_offset(self._source) or 0
        ) > position + 1  # not just a marker

    def _incoming(self, record: ConsumerRecord) -> Incoming:
        headers = {name: value or b"" for name, value in record.headers}
        arrived = record.timestamp / 1000 if record.timestamp > 0 else time.time()
        if self._internal:
            arrived = _seconds(headers.pop(ARRIVED_HEADER, b""), arrived)
        return Incoming(record.value or b"", arrived, self._origin(record.offset), record.key, headers)

    def _origin(self, offset: int) -> str:
        return f"{self._source.topic}[{self._source.partition}]@{offset}"


def _seconds(text: bytes, default: float) -> float:
    try:
        return float(text) if math.isfinite(float(text)) else default
    except ValueError:
        return default
