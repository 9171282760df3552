"""Exactly once. This file is the whole guarantee: steps 1 to 4 take a partition over, and 5 to 9 commit.

A step's outputs, its changes of state and its place in the input become visible together or not at all.
So whoever owns the partition next, after any failure, resumes at the last commit and repeats nothing.
"""

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator, Callable, Mapping
from dataclasses import dataclass, field, replace

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from regiomet.kafka.client import clients
from regiomet.kafka.client.bookmark import Bookmark, Bookmarks
from regiomet.kafka.client.errors import KafkaUnavailable, deadline
from regiomet.kafka.client.record_batch import Record, batch_of
from regiomet.kafka.job import Job
from regiomet.kafka.outbox import Addressed
from regiomet.kafka.recovery import going_on_from
from regiomet.kafka.remains import Remains
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.stage_thread import StageFailed, StageWedged

Changes = Mapping[str, bytes | None]  # of state; None forgets a key


@contextlib.asynccontextmanager
async def fence(
    kafka: KafkaSettings, job: Job, source: TopicPartition, step_timeout_s: float
) -> AsyncIterator["Owner"]:
    # 1. Fence. There is one transactional id for a stage and partition. Starting a producer under it
    #    settles the last owner's open transaction, and makes Kafka refuse whatever else that owner writes.
    identity = kafka.transactional_id(job.name, source.partition)
    async with clients.transactional_producer(kafka, identity, step_timeout_s) as producer:
        producer.client.add_topic(source.topic)  # with none named, it would track every topic there is
        group = kafka.group(job.name)

        # 2. Only now read the bookmark, since nobody else can move it any more.
        async with deadline(kafka.kafka_timeout_s, "asking for the committed offset"):
            bookmark = await Bookmarks(producer.client, group, source.topic).fetch_one(source)

        # 3. Read the state that was committed with it, and the bookmark's copy.
        remains = Remains(kafka, job, source, producer.client)
        await remains.read(bookmark)
        yield Owner(producer, group, source, kafka.kafka_timeout_s, remains, bookmark, remains.state)


@contextlib.asynccontextmanager
async def take_over(
    kafka: KafkaSettings, job: Job, source: TopicPartition, step_timeout_s: float
) -> AsyncIterator["Owner"]:
    async with fence(kafka, job, source, step_timeout_s) as owner:
        # 4. Go on only if bookmark, state and input still belong together: Kafka may have lost one.
        owner.bookmark = await going_on_from(owner.bookmark, owner.remains)
        yield owner


@dataclass
class Owner:
    """The one writer for a partition. Its `bookmark` and `state` are always those last committed."""

    producer: AIOKafkaProducer
    group: str
    source: TopicPartition
    timeout_s: float
    remains: Remains
    bookmark: Bookmark
    state: dict[str, bytes]
    _has_committed: bool = False  # the first commit is never spared: it replaces what Kafka has lost
    _open: bool = False
    _unconfirmed: deque[tuple[TopicPartition, asyncio.Future]] = field(default_factory=deque)

    async def commit(
        self, outputs: AsyncIterator[list[Addressed]] | None, outcome: Callable[[], tuple[Bookmark, Changes]]
    ) -> bool:
        """One step as one transaction; gives whether it wrote anything. An idle step costs Kafka nothing."""
        # 5. Write the outputs and the changes of state as the stage makes them. Readers see none yet.
        try:
            while outputs and (batches := await anext(outputs, None)):
                await self._send(batches)
        except (StageFailed, StageWedged):
            await self._abort()
            raise
        wrote, (bookmark, changes) = self._open, outcome()
        if self._has_committed and not wrote and bookmark == self.bookmark:
            return False
        # 6. Add the new place in the input: as a copy that ends the state, and as the group's offset.
        state = {key: value for key, value in {**self.state, **changes}.items() if value is not None}
        bookmark = replace(bookmark, keys=len(state))
        if home := self.remains.home:
            copy: Record = self.remains.copy_key.encode(), bookmark.as_copy(), []
            await self._send([(home, batch_of([copy], "none"))])
        async with deadline(self.timeout_s, "committing"):
            await self._begin()
            await self.producer.send_offsets_to_transaction({self.source: bookmark.committable()}, self.group)
            # 7. Hear that every batch was accepted: aiokafka would commit even if some were refused.
            while self._unconfirmed:
                await self._confirm_oldest()
            # 8. Commit. If Kafka fails here or earlier, this owner is thrown away, and step 1 settles it.
            await self.producer.commit_transaction()
        # 9. Only now believe it. A stage that fails is restored from this state.
        self._open, self._has_committed, self.bookmark, self.state = False, True, bookmark, state
        return wrote

    async def _begin(self) -> None:
        if not self._open:
            await self.producer.begin_transaction()
            self._open = True

    async def _send(self, batches: list[Addressed]) -> None:
        """Waits while an earlier batch for the same partition is still queued, which bounds memory."""
        async with deadline(self.timeout_s, "writing"):
            await self._begin()
            for place, batch in batches:
                self.producer.client.add_topic(place.topic)
                sent = await self.producer.send_batch(batch, place.topic, partition=place.partition)
                self._unconfirmed.append((place, sent))
            while self._unconfirmed and self._unconfirmed[0][1].done():
                await self._confirm_oldest()

    async def _abort(self) -> None:
        if self._open:
            async with deadline(self.timeout_s, "aborting"):
                while self._unconfirmed:
                    await self._confirm_oldest()
                await self.producer.abort_transaction()
            self._open = False

    async def _confirm_oldest(self) -> None:
        place, sent = self._unconfirmed.popleft()
        try:
            await sent
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            advice = "raise its max.message.bytes"
            raise KafkaUnavailable(f"topic {place.topic} refuses a record: {advice}") from None
