"""Send scorecards after their step's commit and outside it, so that their topic cannot hold up the weather.

Each one replaces the one before, so a lost one is made good within the hour.
"""

import asyncio
from collections import deque
from collections.abc import Iterable

from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import KAFKA_TROUBLE, deadline, explain
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.topics import LARGEST_RECORD_BYTES, ensure, scorecard_topic, warn_once
from regiomet.stages.contract import Outgoing

MOST_WAITING = 4  # of a backlog, the newest


class Courier:
    def __init__(self, kafka: KafkaSettings) -> None:
        self._kafka, self._topic = kafka, scorecard_topic(kafka)
        self._waiting: deque[Outgoing] = deque(maxlen=MOST_WAITING)
        self._has_work = asyncio.Event()

    def take(self, scorecards: Iterable[Outgoing]) -> None:
        self._waiting.extend(scorecards)
        if self._waiting:
            self._has_work.set()

    async def run(self) -> None:
        """Until cancelled."""
        while True:
            await self._has_work.wait()
            try:
                await self._send_waiting()
            except Exception as error:
                # Some of Kafka's errors give the size, which would make every hour's warning a new one.
                reason = type(error).__name__ if isinstance(error, KAFKA_TROUBLE) else explain(error)
                warn_once(f"a scorecard was dropped ({reason}); the service needs to write to {self._topic}")
            self._waiting.clear()
            self._has_work.clear()

    async def _send_waiting(self) -> None:
        # Writing to a missing topic would let the broker create it, with the broker's defaults.
        if self._topic.name not in await ensure(self._kafka, lambda _: [self._topic]):
            return
        options = {"max_request_size": LARGEST_RECORD_BYTES, "compression_type": None}  # they come compressed
        while self._waiting:  # more may come while the producer closes
            async with clients.producer(self._kafka, **options) as producer:
                while self._waiting:
                    record = self._waiting.popleft()
                    async with deadline(self._kafka.kafka_timeout_s, "writing"):
                        await producer.send_and_wait(self._topic.name, record.value, record.key, partition=0)
