"""Watch every stage's input and committed offsets, whichever replica runs it."""

import asyncio
import logging
import time
from collections.abc import Sequence

from aiokafka import AIOKafkaConsumer, TopicPartition

from regiomet.kafka.client import clients
from regiomet.kafka.client.bookmark import Bookmark, Bookmarks
from regiomet.kafka.client.errors import KAFKA_TROUBLE, deadline, explain
from regiomet.kafka.job import Job, Monitor, ensure_job_topics
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.watermark import Offsets, Watermark
from regiomet.model.backoff import Backoff
from regiomet.stages.contract import Measurement

log = logging.getLogger(__name__)

INTERVAL_S = 0.5
HURRIED_INTERVAL_S = 0.01
SILENT_AFTER_S = 5.0
_SOURCE = "progress"


class Progress:
    """Gives the watermarks, the lag, and whether Kafka answers. Each job reads what the one before writes."""

    def __init__(self, settings: KafkaSettings, jobs: Sequence[Job], monitor: Monitor) -> None:
        self._settings, self._jobs, self._monitor = settings, jobs, monitor
        self._watermarks = {job.name: Watermark() for job in jobs}
        self._unfinished: dict[str, dict[int, Bookmark]] = {}
        self._trouble = f"Kafka at {settings.bootstrap} does not answer"
        self._answered = -SILENT_AFTER_S
        self._hurry = asyncio.Event()
        self._looked = asyncio.Condition()

    def obstacle(self) -> str | None:
        return self._trouble if time.monotonic() - self._answered >= SILENT_AFTER_S else None

    def read_through(self, job: Job, partition: int, position: int) -> float:
        return self._watermarks[job.name].passed({partition: position})

    async def wait_for_others(self, job: Job, partition: int, arrived: float) -> None:
        """Return once no other partition has a backlog that is older than `arrived`."""
        while True:
            async with self._looked:
                self._hurry.set()
                await self._looked.wait()
            unfinished = self._unfinished[job.name]
            if all(
                bookmark.arrived >= arrived for other, bookmark in unfinished.items() if other != partition
            ):
                return

    async def run(self) -> None:
        backoff = Backoff()
        while True:
            try:
                await self._watch()
            except Exception as error:
                self._trouble, self._answered = explain(error), -SILENT_AFTER_S
                log.warning("%s", self._trouble, exc_info=not isinstance(error, KAFKA_TROUBLE))
            self._watermarks = {job.name: Watermark() for job in self._jobs}  # the topics may be new ones
            self._monitor.forget(_SOURCE)
            await asyncio.sleep(backoff.next_pause())

    async def _watch(self) -> None:
        settings = self._settings
        await ensure_job_topics(settings, self._jobs)
        # Uncommitted, for the true ends: records behind an open transaction have arrived all the same.
        async with clients.consumer(settings, isolation_level="read_uncommitted") as consumer:
            client = clients.connections(consumer)
            groups = [
                Bookmarks(client, settings.group(job.name), settings.topic(job.source)) for job in self._jobs
            ]
            client.set_topics([settings.topic(job.source) for job in self._jobs])
            while True:
                self._hurry.clear()
                async with deadline(settings.kafka_timeout_s, "asking for offsets"):
                    await self._look(consumer, groups)
                self._trouble = f"Kafka at {settings.bootstrap} does not answer"
                self._answered = time.monotonic()
                async with self._looked:
                    self._looked.notify_all()
                await self._rest()

    async def _look(self, consumer: AIOKafkaConsumer, groups: list[Bookmarks]) -> None:
        """The order matters: a stage's output is measured only after its commits have been seen."""
        through = now = time.time()
        for job, group in zip(self._jobs, groups, strict=True):
            ends = await self._ends(consumer, self._settings.topic(job.source))
            bookmarks = await group.fetch(ends)
            committed = {partition: bookmark.offset or 0 for partition, bookmark in bookmarks.items()}
            lags = {partition: max(0, end - committed[partition]) for partition, end in ends.items()}
            watermark = self._watermarks[job.name]
            watermark.add(through, ends)
            through = watermark.passed(committed)
            watermark.drop_before(through)
            self._unfinished[job.name] = {
                partition: bookmarks[partition] for partition, lag in lags.items() if lag
            }
            gauges = [
                Measurement("consumer_lag", lag, (job.name, str(partition)))
                for partition, lag in lags.items()
            ]
            if through:
                gauges.append(Measurement("read_through_age_seconds", now - through, (job.name,)))
            self._monitor.record(gauges, _SOURCE)

    async def _ends(self, consumer: AIOKafkaConsumer, topic: str) -> Offsets:
        while not (partitions := consumer.partitions_for_topic(topic)):
            await clients.connections(consumer).force_metadata_update()
            await asyncio.sleep(HURRIED_INTERVAL_S)
        ends = await consumer.end_offsets([TopicPartition(topic, partition) for partition in partitions])
        return {place.partition: end for place, end in ends.items()}

    async def _rest(self) -> None:
        await asyncio.sleep(HURRIED_INTERVAL_S)
        try:
            async with asyncio.timeout(INTERVAL_S):
                await self._hurry.wait()
        except TimeoutError:
            return
