"""One input partition's records, in the form that stages take."""

import asyncio
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from aiokafka import ConsumerRecord, TopicPartition

from regiomet.kafka.client.errors import deadline
from regiomet.kafka.client.reader import Reader
from regiomet.kafka.client.unpacking import Unreadable
from regiomet.kafka.outbox import ARRIVED_HEADER
from regiomet.stages.contract import Incoming

SKIPPED = "the operator had it skipped"


@dataclass(frozen=True, slots=True)
class Delivery:
    record: Incoming
    next_offset: int
    poison: str | None = None  # why the stage must not be given it


class Inbox:
    def __init__(
        self, reader: Reader, source: TopicPartition, internal: bool, skips: Sequence[range]
    ) -> None:
        self._reader, self._source, self._internal, self._skips = reader, source, internal, skips

    async def take(self, wait_s: float, most: int) -> tuple[list[Delivery], int]:
        """The next records, and the offset to go on from."""
        start = await self._reader.position(self._source)
        for skip in self._skips:
            if start in skip:
                return await self._skip(start, skip.stop, wait_s)
            if start < skip.start:
                most = min(most, skip.start - start)  # merely reading it may be what fails
        deliveries = [self._delivery(record) for record in await self._reader.read(wait_s, most)]
        return deliveries, await self._reader.position(self._source)

    def has_more(self, position: int) -> bool:
        return (
            self._reader.consumer.last_stable_offset(self._source) or 0
        ) > position + 1  # not just a marker

    async def _skip(self, start: int, stop: int, wait_s: float) -> tuple[list[Delivery], int]:
        async with deadline(self._reader.timeout_s, f"finding the end of {self._source.topic}"):
            stop = min(stop, (await self._reader.consumer.end_offsets([self._source]))[self._source])
        if stop <= start:  # not written yet
            await asyncio.sleep(wait_s)
            return [], start
        self._reader.consumer.seek(self._source, stop)
        return [self._unread(start, stop, SKIPPED)], stop

    def _delivery(self, record: ConsumerRecord) -> Delivery:
        if isinstance(record.value, Unreadable):
            return self._unread(record.value.first_offset, record.offset + 1, record.value.reason)
        if any(record.offset in skip for skip in self._skips):
            return self._unread(record.offset, record.offset + 1, SKIPPED)
        return Delivery(self._incoming(record), record.offset + 1)

    def _unread(self, start: int, stop: int, reason: str) -> Delivery:
        extent = f" (offsets {start} to {stop - 1})" if stop - start > 1 else ""
        return Delivery(Incoming(b"", time.time(), self._origin(start)), stop, reason + extent)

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
