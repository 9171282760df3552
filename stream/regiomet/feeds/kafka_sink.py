"""Put messages on the input topic, in order, waiting out Kafka's absence."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice

from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError

from regiomet.feeds.sink import Message, UpdateSink
from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import KAFKA_TROUBLE, KafkaUnavailable, deadline, explain
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.topics import LARGEST_RECORD_BYTES, ensure_topics
from regiomet.model.backoff import Backoff
from regiomet.model.times import format_time
from regiomet.stages.contract import Stream

log = logging.getLogger(__name__)

_MOST_IN_FLIGHT = 100
_REMINDER_S = 60.0


@dataclass(frozen=True)
class _Waiting:
    key: str
    message: Message
    updated: float | None
    stored: asyncio.Future[None]


class KafkaSink:
    """Sends at least once: what was under way when Kafka failed is sent again."""

    def __init__(self, settings: KafkaSettings, patience_s: float = float("inf")) -> None:
        self._settings, self._patience_s = settings, patience_s
        self._waiting: deque[_Waiting] = deque()
        self._wake = asyncio.Event()
        self._failing_since: float | None = None
        self.records = self.bytes = self.refused = 0

    def keyed(self, key: str) -> UpdateSink:
        """A source's messages share a key, and so a partition, which keeps their order."""

        async def send(messages: Sequence[Message], updated: float | None = None) -> None:
            loop = asyncio.get_running_loop()
            waiting = [_Waiting(key, message, updated, loop.create_future()) for message in messages]
            if waiting:
                self._waiting += waiting
                self._wake.set()
                await asyncio.shield(waiting[-1].stored)

        return send

    async def run(self) -> None:
        """Until cancelled. Raises KafkaUnavailable once Kafka has been away for `patience_s`."""
        backoff, reminded = Backoff(), 0.0
        while True:
            try:
                await ensure_topics(self._settings, [Stream.RAW])
                async with clients.producer(
                    self._settings, max_request_size=LARGEST_RECORD_BYTES
                ) as producer:
                    while True:
                        if not self._waiting:
                            self._note_recovery()
                            self._wake.clear()
                            await self._wake.wait()
                        await self._send_some(producer)
            except KAFKA_TROUBLE as error:
                now = time.monotonic()
                if self._failing_since is None:
                    self._failing_since, reminded = now, now - _REMINDER_S
                if now - self._failing_since >= self._patience_s:
                    raise KafkaUnavailable(f"{explain(error)}; {self.records} records were sent") from None
                if now - reminded >= _REMINDER_S:
                    log.warning("%s; trying again", explain(error))
                    reminded = now
                await asyncio.sleep(backoff.next_pause())

    async def _send_some(self, producer: AIOKafkaProducer) -> None:
        sends = [await self._start(producer, each) for each in list(islice(self._waiting, _MOST_IN_FLIGHT))]
        for send in sends:
            first = self._waiting[0]
            size = len(first.message[0])
            try:
                async with deadline(self._settings.kafka_timeout_s, "sending"):
                    await asyncio.shield(send)
                self.records, self.bytes = self.records + 1, self.bytes + size
            except MessageSizeTooLargeError:
                log.error("%s: Kafka refuses a record of %d bytes; raise max.message.bytes", first.key, size)
                self.refused += 1
            self._waiting.popleft().stored.set_result(None)
            self._note_recovery()

    async def _start(self, producer: AIOKafkaProducer, waiting: _Waiting) -> asyncio.Future:
        value, received = waiting.message
        headers = [("received", format_time(received).encode())]
        if waiting.updated is not None:
            headers.append(("updated", datetime.fromtimestamp(waiting.updated, UTC).isoformat().encode()))
        try:
            async with deadline(self._settings.kafka_timeout_s, "sending"):
                send = await producer.send(
                    self._settings.raw_topic,
                    value,
                    key=waiting.key.encode(errors="replace"),
                    headers=headers,
                )
        except MessageSizeTooLargeError as error:
            send = asyncio.get_running_loop().create_future()
            send.set_exception(error)
        # After the first failure nobody waits for the others; keep asyncio from reporting each.
        send.add_done_callback(lambda done: done.cancelled() or done.exception())
        return send

    def _note_recovery(self) -> None:
        if self._failing_since is not None:
            log.info("Kafka answers again")
            self._failing_since = None
