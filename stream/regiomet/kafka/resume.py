"""Carry out an operator's decision for the partitions that recovery.py has stopped. Others stay as is."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from aiokafka import TopicPartition
from aiokafka.errors import InvalidProducerEpoch, ProducerFenced

from regiomet.kafka.client import clients
from regiomet.kafka.client.bookmark import Bookmark
from regiomet.kafka.client.errors import KafkaUnavailable, deadline
from regiomet.kafka.client.reader import offsets_since
from regiomet.kafka.forgotten_alerts import endings
from regiomet.kafka.job import Job, PartitionCounts, ensure_job_topics
from regiomet.kafka.outbox import Addressed, Outbox
from regiomet.kafka.recovery import Lost, PlaceLost, StateLost, going_on_from
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.transaction import Owner, fence
from regiomet.stages.contract import StateChange, Stream

ATTEMPTS = 10  # running replicas keep taking their partitions back


@dataclass(frozen=True)
class Decision:
    since: float | None = None  # where a partition goes on that has lost its place
    forget_state: bool = False


async def resume(
    kafka: KafkaSettings, jobs: Sequence[Job], decision: Decision, say: Callable[[str], object]
) -> int:
    """Gives the number of partitions that stay stopped."""
    counts, stopped = await ensure_job_topics(kafka, jobs), 0
    for job in reversed(jobs):  # a stage must have its place before the one in front of it writes again
        sources = [TopicPartition(kafka.topic(job.source), number) for number in range(counts[job.source])]
        losses = {source: await _examine(kafka, job, source, counts, decision, say) for source in sources}
        placeless = [source for source, loss in losses.items() if isinstance(loss, PlaceLost)]
        if placeless and decision.since is not None:
            for source, offset in (await _place(kafka, job, placeless, decision.since)).items():
                say(f"{job.name}[{source.partition}]: goes on at offset {offset}")
                losses[source] = await _examine(kafka, job, source, counts, decision, say)
        for source, loss in losses.items():
            if loss:
                say(f"{job.name}[{source.partition}]: {loss}")
                stopped += 1
    return stopped


async def _examine(
    kafka: KafkaSettings,
    job: Job,
    source: TopicPartition,
    counts: PartitionCounts,
    decision: Decision,
    say: Callable[[str], object],
) -> Lost | None:
    for _ in range(ATTEMPTS):
        try:
            async with fence(kafka, job, source, kafka.kafka_timeout_s) as owner:
                try:
                    await going_on_from(owner.bookmark, owner.remains)
                except Lost as loss:
                    if not (isinstance(loss, StateLost) and decision.forget_state):
                        return loss
                    say(f"{job.name}[{source.partition}]: {await _forget(owner, counts, loss.bookmark)}")
                return None
        except (ProducerFenced, InvalidProducerEpoch):
            await asyncio.sleep(0.5)
    raise KafkaUnavailable(f"replicas keep taking {job.name}[{source.partition}] back; stop them first")


async def _forget(owner: Owner, counts: PartitionCounts, bookmark: Bookmark) -> str:
    """Also what is left of the state, since a stage cannot work with a part of it. Gives what was done."""
    kafka, job, partition = owner.remains.kafka, owner.remains.job, owner.source.partition
    done, ended = "goes on without its state", []
    if job.source is Stream.HOURS and kafka.is_exclusive(Stream.ALERTS):
        ended = await endings(kafka, counts, partition)
        done += f"; open alerts ended: {len(ended)}"
    elif job.source is Stream.HOURS:
        done += f"; its open alerts are not ended, as {kafka.topic(Stream.ALERTS)} may hold another service's"
    outbox = Outbox(kafka, counts, job.state_place(kafka, partition))

    async def outputs() -> AsyncIterator[list[Addressed]]:
        for batches in outbox.batches([*ended, *(StateChange(key, None) for key in owner.state)]):
            yield batches

    await owner.commit(outputs(), lambda: (bookmark, outbox.state_changes))
    return done


async def _place(
    kafka: KafkaSettings, job: Job, sources: list[TopicPartition], since: float
) -> dict[TopicPartition, int]:
    """All at once: beside one that has a place, a partition without would pass for a newly added one."""
    offsets, group = await offsets_since(kafka, sources, since), kafka.group(job.name)
    async with (
        clients.transactional_producer(kafka, f"{group}.resume", kafka.kafka_timeout_s) as producer,
        deadline(kafka.kafka_timeout_s, "committing"),
        producer.transaction(),
    ):
        places = {source: Bookmark(offset).committable() for source, offset in offsets.items()}
        await producer.send_offsets_to_transaction(places, group)
    return offsets
