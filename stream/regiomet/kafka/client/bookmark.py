"""How far a stage has come in a partition: its group's committed offset, and a note stored with it."""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass, replace

import orjson
from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.client import CoordinationType
from aiokafka.errors import KafkaError, for_code
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.structs import OffsetAndMetadata

from regiomet.model.errors import NewerFormatError

NOTE_SCHEMA = 1


@dataclass(frozen=True)
class Bookmark:
    offset: int | None = None
    arrived: float = 0.0  # of the last record
    newest_hour: int | None = None  # that was published, so that its age is known after a restart
    published_at: float | None = None
    suspect: bool = False  # the records that follow were begun, and may be what ended the process
    keys: int | None = None  # in the state committed with it; an operator or the first release gives none
    source_id: str = ""  # Kafka's ids of the input topic and the state topic
    state_id: str = ""

    def committable(self) -> OffsetAndMetadata:
        return OffsetAndMetadata(self.offset, replace(self, offset=None).as_copy().decode())

    def as_copy(self) -> bytes:
        usual = vars(Bookmark())
        note = {name: value for name, value in vars(self).items() if value != usual[name]}
        return orjson.dumps({"schema": NOTE_SCHEMA, **note})

    @classmethod
    def from_copy(cls, copy: bytes | str) -> "Bookmark":
        """Without an offset if it is not one of ours."""
        try:
            note = orjson.loads(copy)
            if note["schema"] > NOTE_SCHEMA:
                raise NewerFormatError("bookmark", note["schema"])
            return cls(**{name: note[name] for name in note.keys() & vars(cls()).keys()})
        except (ValueError, TypeError, KeyError):
            return cls()

    @classmethod
    def read(cls, offset: int, note: str | None) -> "Bookmark":
        """An operator's tool sets an offset with no note, or with one of its own."""
        return replace(cls.from_copy(note or ""), offset=offset) if offset >= 0 else cls()


class Bookmarks:
    """Reads a group's bookmarks.

    aiokafka's own calls ignore the answer's overall error, and so report "no offsets" while a restarted
    coordinator is loading them. Believing that would publish everything a second time.
    """

    def __init__(self, client: AIOKafkaClient, group: str, topic: str) -> None:
        self._client, self._group, self._topic = client, group, topic
        self._coordinator: int | None = None

    async def fetch_one(self, partition: TopicPartition) -> Bookmark:
        """To go on from. Like `fetch`, it tries until it has an answer: call under a deadline."""
        return Bookmark.read(*(await self._stored([partition.partition]))[partition.partition])

    async def fetch(self, partitions: Iterable[int]) -> dict[int, Bookmark]:
        """To watch. A newer version's note stops only its own stage, so here it counts as a bare offset."""
        bookmarks = {}
        for partition, (offset, note) in (await self._stored(partitions)).items():
            try:
                bookmarks[partition] = Bookmark.read(offset, note)
            except NewerFormatError:
                bookmarks[partition] = Bookmark(offset)
        return bookmarks

    async def _stored(self, partitions: Iterable[int]) -> dict[int, tuple[int, str]]:
        request = OffsetFetchRequest(self._group, [(self._topic, list(partitions))])
        while True:
            try:
                return await self._ask(request)
            except KafkaError as error:
                if not error.retriable:
                    raise
                self._coordinator = None
                await asyncio.sleep(0.1)

    async def _ask(self, request: OffsetFetchRequest) -> dict[int, tuple[int, str]]:
        if self._coordinator is None:
            self._coordinator = await self._client.coordinator_lookup(CoordinationType.GROUP, self._group)
        response = await self._client.send(self._coordinator, request)
        answers = [answer for _, partitions in response.topics for answer in partitions]
        for code in (response.error_code, *(code for *_, code in answers)):
            if code:
                raise for_code(code)(self._group)
        return {partition: (offset, note) for partition, offset, note, _ in answers}
