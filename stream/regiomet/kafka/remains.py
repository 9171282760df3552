"""What Kafka has of one partition's earlier owners, beside the group's offset. recovery.py judges it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from aiokafka import AIOKafkaClient, TopicPartition

from regiomet.kafka.client.bookmark import Bookmark, Bookmarks
from regiomet.kafka.client.errors import KafkaUnavailable, deadline
from regiomet.kafka.client.reader import kept_offsets, read_to_end
from regiomet.kafka.client.topic_ids import TopicIdentity, identify
from regiomet.kafka.job import Job
from regiomet.kafka.settings import KafkaSettings

_COPY_KEY = "bookmark/"  # no stage may use it


@dataclass
class Remains:
    kafka: KafkaSettings
    job: Job
    source: TopicPartition
    client: AIOKafkaClient
    state: dict[str, bytes] = field(default_factory=dict)
    kept: range = range(0)  # the input's offsets
    _copies: dict[str, Bookmark] = field(
        default_factory=dict
    )  # a stateless job's are those of all partitions
    _topics: Mapping[str, TopicIdentity] = field(default_factory=dict)

    @property
    def home(self) -> TopicPartition | None:
        """Of the state and the copy. A stateless stage does without, where its topic cannot be created."""
        place = self.job.state_place(self.kafka, self.source.partition)
        return place if place.topic in self._topics else None

    @property
    def copy_key(self) -> str:
        return f"{_COPY_KEY}{self.source.partition}"

    @property
    def copy(self) -> Bookmark | None:
        return self._copies.get(self.copy_key)

    @property
    def source_id(self) -> str:
        return self._topics[self.source.topic].id

    @property
    def state_id(self) -> str:
        return self._topics[self.home.topic].id if self.home else ""

    async def read(self, committed: Bookmark) -> None:
        self._topics = await self._identify()
        if self.source.topic not in self._topics or (self.job.stateful and not self.home):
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
            before, after = (topics[name].id if name in topics else None for topics in (self._topics, now))
            if before != after:
                raise KafkaUnavailable(f"topic {name} was deleted or created; starting afresh")

    async def has_input(self) -> bool:
        return any(await self._kept(self.source.topic, self._partitions(self.source.topic)))

    async def has_written(self, committed: Bookmark) -> bool:
        """Whether the output shows work on this partition. If not, it may be a first start or a new one."""
        topic = self.kafka.topic(self.job.output)
        if not self.kafka.is_exclusive(self.job.output) or topic not in self._topics:
            return False
        sources, outputs = self._partitions(self.source.topic), self._partitions(topic)
        alone = self.job.stateful and len(outputs) >= len(sources)  # in the output partition of its number
        written = await self._kept(topic, [self.source.partition] if alone else outputs)
        if not any(offsets.stop for offsets in written):
            return False
        if alone or committed.offset:
            return True
        # Others that have their bookmarks explain the output. They commit one before they write any.
        async with deadline(self.kafka.kafka_timeout_s, "asking for the committed offsets"):
            group = Bookmarks(self.client, self.kafka.group(self.job.name), self.source.topic)
            bookmarks = [*(await group.fetch(sources)).values(), *self._copies.values()]
        return all(bookmark.offset is None for bookmark in bookmarks)

    def _take(self, key: str, value: bytes | None) -> None:
        if key.startswith(_COPY_KEY):
            self._copies[key] = Bookmark.from_copy(value or b"")
            if self._copies[key].offset is None:
                del self._copies[key]
            return
        self._copies.clear()  # a commit ends with its copy, unless it is by a release that writes none
        if value is None:
            self.state.pop(key, None)
        else:
            self.state[key] = value

    def _partitions(self, topic: str) -> range:
        return range(self._topics[topic].partitions)

    async def _kept(self, topic: str, partitions: Iterable[int]) -> list[range]:
        places = [TopicPartition(topic, number) for number in partitions]
        return list((await kept_offsets(self.kafka, places)).values())

    async def _identify(self) -> dict[str, TopicIdentity]:
        names = [self.source.topic, self.kafka.state_topic(self.job.name), self.kafka.topic(self.job.output)]
        async with deadline(self.kafka.kafka_timeout_s, "looking for the topics"):
            return await identify(self.client, names, self.source)
