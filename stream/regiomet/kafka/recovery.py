"""Where to go on when Kafka has lost something: a group's offsets, a stage's state, or a whole topic.

Each commit stores its bookmark twice: as the group's offset, which Kafka forgets after some idle days, and
as a copy in the state topic, which it keeps. Either one shows when the other is missing.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from aiokafka import AIOKafkaClient, TopicPartition

from regiomet.kafka.client.bookmark import Bookmark, Bookmarks
from regiomet.kafka.client.errors import KafkaUnavailable, deadline
from regiomet.kafka.client.reader import kept_offsets, read_to_end
from regiomet.kafka.client.topic_ids import TopicIdentity, identify
from regiomet.kafka.job import Job
from regiomet.kafka.settings import KafkaSettings

log = logging.getLogger(__name__)

_COPY_KEY = "bookmark/"  # no stage may use it


class Lost(KafkaUnavailable):
    """Going on would lose or repeat something. Trying again helps once an operator has decided."""


class PlaceLost(Lost):
    def __init__(self, source: TopicPartition, why: str) -> None:
        super().__init__(
            f"stopped, since its place in {source.topic}[{source.partition}] is lost: {why}."
            " To go on, run `regiomet resume --since TIME`, with the time when the stage last worked"
        )


class StateLost(Lost):
    def __init__(self, home: TopicPartition, why: str, bookmark: Bookmark) -> None:
        super().__init__(
            f"stopped, since its state in {home.topic}[{home.partition}] is lost: {why}."
            " Restore that topic, or run `regiomet resume --forget-state` to go on without it"
        )
        self.bookmark = bookmark


def copy_key(partition: int) -> str:
    return f"{_COPY_KEY}{partition}"


@dataclass
class Remains:
    """What Kafka has of one partition's earlier owners, beside the group's offset."""

    kafka: KafkaSettings
    job: Job
    source: TopicPartition
    client: AIOKafkaClient
    topics: Mapping[str, TopicIdentity] = field(default_factory=dict)
    state: dict[str, bytes] = field(default_factory=dict)
    copies: dict[str, Bookmark] = field(default_factory=dict)
    kept: range = range(0)  # the input's offsets

    @property
    def home(self) -> TopicPartition | None:
        """Of the state and the copy. A stateless stage does without, where its topic cannot be created."""
        place = self.job.state_place(self.kafka, self.source.partition)
        return place if place.topic in self.topics else None

    @property
    def ids(self) -> dict[str, str]:
        state_id = self.topics[self.home.topic].id if self.home else ""
        return {"source_id": self.topics[self.source.topic].id, "state_id": state_id}

    async def read(self, committed: Bookmark) -> None:
        self.topics = await self._identify()
        if self.source.topic not in self.topics or (self.job.stateful and not self.home):
            raise KafkaUnavailable(f"the input or state topic of {self.job.name} is missing")
        kept = await kept_offsets(self.kafka, [place for place in (self.source, self.home) if place])
        self.kept = kept[self.source]
        if self.home and (self.job.stateful or committed.offset is None):
            async for record in read_to_end(self.kafka, self.home, kept[self.home].stop):
                self._take(record.key.decode(), record.value)

    async def check_topics(self) -> None:
        """A topic that is made anew under a running owner gives its offsets another meaning."""
        now = await self._identify()
        for name in (self.source.topic, self.kafka.state_topic(self.job.name)):
            before, after = (topics[name].id if name in topics else None for topics in (self.topics, now))
            if before != after:
                raise KafkaUnavailable(f"topic {name} was deleted or created; starting afresh")

    async def bookmark(self, committed: Bookmark) -> Bookmark:
        """The bookmark to go on from, with an offset that the input has. Raises Lost if there is none."""
        copy = self.copies.get(copy_key(self.source.partition))
        bookmark = await self._place(committed, copy)
        if bookmark.offset is not None and bookmark.offset > self.kept.stop:
            raise PlaceLost(self.source, f"offset {bookmark.offset} is past the end, {self.kept.stop}")
        if bookmark.offset is not None and bookmark.offset < self.kept.start:
            gone = f"offsets {bookmark.offset} to {self.kept.start - 1} of {self.source.topic}"
            self._say(logging.ERROR, f"{gone} were deleted before they were read")
        going_on = replace(bookmark, offset=max(bookmark.offset or 0, self.kept.start), **self.ids)  # type: ignore[arg-type]
        if self.job.stateful and (gap := await self._gap_in_state(committed, copy)):
            raise StateLost(self.job.state_place(self.kafka, self.source.partition), gap, going_on)
        return going_on

    def _take(self, key: str, value: bytes | None) -> None:
        if key.startswith(_COPY_KEY):
            if value:
                self.copies[key] = Bookmark.from_copy(value)
            return
        self.copies.clear()  # a commit ends with its copy, unless it is by a release that writes none
        if value is None:
            self.state.pop(key, None)
        else:
            self.state[key] = value

    async def _place(self, committed: Bookmark, copy: Bookmark | None) -> Bookmark:
        if committed.offset is not None:  # also one that an operator has set
            if self._is_another("source_id", committed):
                raise PlaceLost(self.source, "the group's offset is for an earlier topic of that name")
            if not (copy and committed.keys is not None and (copy.offset or 0) > committed.offset):
                return committed
        if not copy:
            if await self._would_repeat():
                raise PlaceLost(self.source, "the group has no offset, though the stage has worked before")
            return Bookmark()
        if not self._is_another("source_id", copy):
            self._say(logging.WARNING, f"the group's offset is lost; going on from its copy, {copy.offset}")
            return copy
        if self._is_another("state_id", copy):
            raise PlaceLost(self.source, "the topics are copies of those that the stage worked on")
        self._say(logging.ERROR, f"{self.source.topic} was made anew; what was unread in the old one is lost")
        return replace(copy, offset=None, suspect=False)

    def _is_another(self, which: str, bookmark: Bookmark) -> bool:
        then, now = getattr(bookmark, which), self.ids[which]
        return bool(then and now and then != now)

    async def _would_repeat(self) -> bool:
        """Tells a stage that has lost all its bookmarks from a first start, and from an added partition."""
        if not self.state:
            # In this order: a partition's first bookmark is committed before its first output.
            if self.copies or not await self._has_written():
                return False
            async with deadline(self.kafka.kafka_timeout_s, "asking for the committed offsets"):
                group = Bookmarks(self.client, self.kafka.group(self.job.name), self.source.topic)
                others = await group.fetch(range(self.topics[self.source.topic].partitions))
            if any(other.offset is not None for other in others.values()):
                return False
        return any(await self._kept(self.source.topic))

    async def _gap_in_state(self, committed: Bookmark, copy: Bookmark | None) -> str | None:
        keys = copy.keys if copy else committed.keys
        if keys is not None and keys != len(self.state):
            return f"it has {len(self.state)} of its {keys} keys"
        if committed.keys is not None and copy and (copy.offset or 0) < (committed.offset or 0):
            return f"it is that of offset {copy.offset}, but the stage has come to {committed.offset}"
        # The first release noted no count, but none of its stages wrote output without state.
        uncounted = keys is None and not self.state
        if uncounted and (committed.newest_hour or (committed.arrived and await self._has_written())):
            return "it is empty, though the stage has worked before"
        return None

    async def _has_written(self) -> bool:
        """A topic not named after the prefix may be shared with another service, and proves nothing."""
        topic = self.kafka.topic(self.job.output)
        is_own = topic == f"{self.kafka.topic_prefix}.{self.job.output}" and topic in self.topics
        return is_own and any(offsets.stop for offsets in await self._kept(topic))

    async def _kept(self, topic: str) -> list[range]:
        places = [TopicPartition(topic, number) for number in range(self.topics[topic].partitions)]
        return list((await kept_offsets(self.kafka, places)).values())

    async def _identify(self) -> dict[str, TopicIdentity]:
        names = [self.source.topic, self.kafka.state_topic(self.job.name), self.kafka.topic(self.job.output)]
        async with deadline(self.kafka.kafka_timeout_s, "looking for the topics"):
            return await identify(self.client, names, self.source)

    def _say(self, level: int, message: str) -> None:
        context = {"stage": self.job.name, "partition": self.source.partition}
        log.log(level, "%s[%d]: %s", self.job.name, self.source.partition, message, extra=context)
