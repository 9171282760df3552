"""Where to go on when Kafka has lost something: a group's offsets, a stage's state, or a whole topic.

Each commit stores its bookmark twice: as the group's offset, which Kafka forgets after some idle days, and
as a copy in the state topic, which it keeps. Either one shows when the other is missing.
"""

import logging
from dataclasses import replace

from aiokafka import TopicPartition

from regiomet.kafka.client.bookmark import Bookmark
from regiomet.kafka.client.errors import KafkaUnavailable
from regiomet.kafka.remains import Remains

log = logging.getLogger(__name__)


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


async def going_on_from(committed: Bookmark, remains: Remains) -> Bookmark:
    """The bookmark to go on from, with an offset that the input has. Raises Lost if there is none."""
    bookmark, source, kept = await _place(committed, remains), remains.source, remains.kept
    offset = kept.start if bookmark.offset is None else bookmark.offset
    if offset > kept.stop:
        raise PlaceLost(source, f"offset {offset} is past the end, {kept.stop}")
    ids = remains.source_id, remains.state_id
    bookmark = replace(bookmark, offset=max(offset, kept.start), source_id=ids[0], state_id=ids[1])
    if remains.job.stateful and (gap := await _gap_in_state(committed, remains)):
        raise StateLost(remains.job.state_place(remains.kafka, source.partition), gap, bookmark)
    if offset < kept.start:
        gone = f"offsets {offset} to {kept.start - 1} of {source.topic}"
        _say(remains, logging.ERROR, f"{gone} were deleted before they were read")
    return bookmark


async def _place(committed: Bookmark, remains: Remains) -> Bookmark:
    source, copy = remains.source, remains.copy
    if committed.offset is not None:
        if _differ(committed.source_id, remains.source_id):
            raise PlaceLost(source, "the group's offset is for an earlier topic of that name")
        # An offset that an operator or the first release has set is obeyed, wherever the copy is.
        if not copy or committed.keys is None or not _is_behind(committed, copy):
            return committed
    if not copy:
        if (remains.state or await remains.has_written(committed)) and await remains.has_input():
            raise PlaceLost(source, "the group has no offset, though the stage has worked before")
        return Bookmark()
    if not _differ(copy.source_id, remains.source_id):
        _say(remains, logging.WARNING, f"the group's offset is lost; going on from its copy, {copy.offset}")
        return copy
    if _differ(copy.state_id, remains.state_id):
        raise PlaceLost(source, "the topics are copies of those that the stage worked on")
    _say(remains, logging.ERROR, f"{source.topic} was made anew; what was unread in the old one is lost")
    return replace(copy, offset=None, suspect=False)


async def _gap_in_state(committed: Bookmark, remains: Remains) -> str | None:
    copy, state = remains.copy, remains.state
    keys = (copy or committed).keys
    if keys is None:  # no count to go by, but no stage writes output without state
        if not state and (committed.newest_hour or await remains.has_written(committed)):
            return "it is empty, though the stage has worked before"
    elif keys != len(state):
        return f"it has {len(state)} of its {keys} keys"
    elif copy and committed.keys is not None and _is_behind(copy, committed):
        return f"it is that of offset {copy.offset}, but the stage has come to {committed.offset}"
    return None


def _is_behind(one: Bookmark, other: Bookmark) -> bool:
    return (one.offset or 0) < (other.offset or 0)


def _differ(id_then: str, id_now: str) -> bool:
    return bool(id_then and id_now and id_then != id_now)


def _say(remains: Remains, level: int, message: str) -> None:
    stage, partition = remains.job.name, remains.source.partition
    log.log(level, "%s[%d]: %s", stage, partition, message, extra={"stage": stage, "partition": partition})
