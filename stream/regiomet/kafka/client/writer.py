"""One partition's transactions."""

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import IllegalOperation, KafkaError, MessageSizeTooLargeError, RecordListTooLargeError

from regiomet.kafka.client import clients
from regiomet.kafka.client.bookmark import Bookmark, Bookmarks
from regiomet.kafka.client.errors import KAFKA_TROUBLE, KafkaUnavailable, deadline
from regiomet.kafka.outbox import Addressed
from regiomet.kafka.settings import KafkaSettings

LONGEST_TRANSACTION_S = 900  # brokers refuse more, by default
PARTING_ABORT_S = 1.0
_OUT_OF_STEP = (AssertionError, IllegalOperation)  # how aiokafka refuses calls after a failure


class Writer:
    """A transaction begins with the first thing sent, so an idle step costs Kafka nothing."""

    def __init__(
        self, producer: AIOKafkaProducer, settings: KafkaSettings, group: str, source: TopicPartition
    ) -> None:
        self.in_transaction = False
        self._producer, self._group, self._source = producer, group, source
        self._timeout_s = settings.kafka_timeout_s
        self._unconfirmed: deque[tuple[TopicPartition, asyncio.Future]] = deque()

    async def bookmark(self) -> Bookmark:
        async with deadline(self._timeout_s, "asking for the committed offset"):
            bookmarks = Bookmarks(self._producer.client, self._group, self._source.topic)
            return await bookmarks.fetch_one(self._source)

    async def send(self, batches: list[Addressed]) -> None:
        """Waits while an earlier batch for the same partition is still queued, which bounds memory."""
        async with deadline(self._timeout_s, "writing"):
            await self._begin()
            for place, batch in batches:
                self._producer.client.add_topic(place.topic)
                sent = await self._producer.send_batch(batch, place.topic, partition=place.partition)
                self._unconfirmed.append((place, sent))
            while self._unconfirmed and self._unconfirmed[0][1].done():
                await self._confirm_oldest()

    async def commit(self, bookmark: Bookmark) -> None:
        async with deadline(self._timeout_s, "committing"):
            await self._begin()
            await self._producer.send_offsets_to_transaction(
                {self._source: bookmark.committable()}, self._group
            )
            await (
                self._confirm_all()
            )  # aiokafka would commit a transaction some of whose batches were refused
            await self._producer.commit_transaction()
        self.in_transaction = False

    async def abort(self) -> None:
        if self.in_transaction:
            async with deadline(self._timeout_s, "aborting"):
                await self._confirm_all()
                await self._producer.abort_transaction()
            self.in_transaction = False

    async def abandon(self) -> None:
        """An open transaction holds up all readers until a successor starts, so try to leave none."""
        if self.in_transaction:
            # aiokafka asserts when it is fenced, or is already committing.
            with contextlib.suppress(*KAFKA_TROUBLE, *_OUT_OF_STEP):
                async with asyncio.timeout(PARTING_ABORT_S):
                    await self._producer.abort_transaction()

    async def _begin(self) -> None:
        if not self.in_transaction:
            await self._producer.begin_transaction()
            self.in_transaction = True

    async def _confirm_all(self) -> None:
        while self._unconfirmed:
            await self._confirm_oldest()

    async def _confirm_oldest(self) -> None:
        place, sent = self._unconfirmed.popleft()
        try:
            await sent
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            raise KafkaUnavailable(
                f"topic {place.topic} refuses a record: raise its max.message.bytes"
            ) from None


@contextlib.asynccontextmanager
async def open_writer(
    settings: KafkaSettings, stage: str, source: TopicPartition, step_timeout_s: float
) -> AsyncIterator[Writer]:
    """Opening fences off whoever had the partition before, and settles their last transaction."""
    timeout_s = min(step_timeout_s + 2 * settings.kafka_timeout_s, LONGEST_TRANSACTION_S)
    options = {
        "transactional_id": settings.transactional_id(stage, source.partition),
        "transaction_timeout_ms": int(timeout_s * 1000),
    }
    async with clients.producer(settings, **options) as producer:
        producer.client.add_topic(source.topic)  # with none named, it would track every topic there is
        writer = Writer(producer, settings, settings.group(stage), source)
        try:
            yield writer
        except _OUT_OF_STEP as error:
            raise _refusal(producer) or error from None
        finally:
            await writer.abandon()


def _refusal(producer: AIOKafkaProducer) -> BaseException | None:
    """After an error in the background, aiokafka's next call is refused and does not say why."""
    ending = producer._txn_manager.wait_for_transaction_end()
    error = ending.exception() if ending and ending.done() else None
    return error if isinstance(error, KafkaError) else None
