"""Drive one stage on one partition: read, step, and commit outputs, state and offset together."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from aiokafka import TopicPartition

from regiomet.kafka.client.bookmark import Bookmark
from regiomet.kafka.client.reader import open_reader
from regiomet.kafka.client.writer import Writer, open_writer
from regiomet.kafka.inbox import Delivery, Inbox
from regiomet.kafka.job import Job, Layout, Monitor
from regiomet.kafka.outbox import Outbox
from regiomet.kafka.poison import find_fatal
from regiomet.kafka.progress import Progress
from regiomet.kafka.settings import KafkaSettings, RunnerSettings
from regiomet.kafka.stage_thread import StageFailed, StageWedged, called, streamed
from regiomet.kafka.state import apply_change, load_state
from regiomet.model.times import format_time
from regiomet.stages.contract import Clock, Measurement, Output, Published, Stage, Stream
from regiomet.stages.rejection import rejection

log = logging.getLogger(__name__)

TICK_S = 0.5  # an idle stage is stepped this often, so that its deadlines can pass
LEAD_STEPS = 2  # how far one partition of a backlog may run ahead of the others
POISON_KEPT_BYTES = 500_000  # the rejection must fit its topic; `origin` leads to the rest


@dataclass(frozen=True)
class Surroundings:
    """What the workers of one process share."""

    kafka: KafkaSettings
    runner: RunnerSettings
    progress: Progress
    monitor: Monitor


class Worker:
    _writer: Writer
    _stage: Stage

    def __init__(self, job: Job, partition: int, layout: Layout, surroundings: Surroundings) -> None:
        self.working = False  # it has restored its state and completed a step
        self.stepping = asyncio.Lock()
        self._job, self._layout = job, layout
        self._kafka, self._progress, self._monitor = (
            surroundings.kafka,
            surroundings.progress,
            surroundings.monitor,
        )
        self._timeout_s = surroundings.runner.step_timeout_s
        self._source = TopicPartition(self._kafka.topic(job.source), partition)
        self._state_place = TopicPartition(self._kafka.state_topic(job.name), partition)
        self._make_stage = partial(job.make_stage, partition, layout[Stream.HOURS])
        self._name = f"{job.name}[{partition}]"
        self._context = {"stage": job.name, "partition": partition}
        self._state: dict[str, bytes] = {}  # as committed
        self._bookmark = Bookmark()  # likewise
        self._had_output = False  # then the stage may have held more back, to keep its transaction small
        self._recent_arrivals: deque[float] = deque(maxlen=LEAD_STEPS)

    async def run(self) -> None:
        """Until cancelled, or something fails. It never reconnects: the group says who may fence whom."""
        try:
            async with open_writer(
                self._kafka, self._job.name, self._source, self._timeout_s
            ) as self._writer:
                self._note(await self._writer.bookmark())
                if self._job.stateful:
                    self._state = await load_state(self._kafka, self._state_place)
                await self._restore()
                async with open_reader(self._kafka, {self._source: self._bookmark.offset}) as reader:
                    await self._work(Inbox(reader, self._source, self._job.source is not Stream.RAW))
        finally:
            self._monitor.forget(self._name)

    async def _work(self, inbox: Inbox) -> None:
        await self._begin(await inbox.first_kept())
        guarded = self._job.stateful
        while True:
            deliveries, position = await inbox.take(
                0 if self._had_output else TICK_S, self._stage.max_records
            )
            if deliveries and self._job.source is Stream.RAW and inbox.has_more(position):
                # Partitions decoded at their own paces would hand collect a backlog far out of order.
                await self._progress.wait_for_others(
                    self._job, self._source.partition, min(self._recent_arrivals)
                )
            async with self.stepping:
                if deliveries and not guarded:
                    deliveries, guarded = await self._guard(deliveries), True
                await self._process(deliveries, position)

    async def _begin(self, first_kept: int) -> None:
        offset = self._bookmark.offset
        if offset is not None and offset < first_kept:
            lost = f"offsets {offset} to {first_kept - 1} of {self._source.topic}"
            log.error("%s were deleted before they were read", lost, extra=self._context)
        await self._step([], max(offset or 0, first_kept))
        self.working = True
        log.info("%s starts at offset %d", self._name, self._bookmark.offset, extra=self._context)

    async def _guard(self, deliveries: list[Delivery]) -> list[Delivery]:
        """Mark the first records after a start. If marked already, they may have killed a process."""
        if not self._bookmark.suspect:
            await self._commit(replace(self._bookmark, suspect=True))
            return deliveries
        fatal = await find_fatal(
            self._make_stage, [delivery.record for delivery in deliveries], self._timeout_s
        )
        reason = f"it crashes or hangs the {self._job.name} stage"
        return [
            replace(each, poison=reason) if index in fatal else each for index, each in enumerate(deliveries)
        ]

    async def _process(self, deliveries: Sequence[Delivery], position: int) -> None:
        """Halve a step that fails, down to the record at fault. If it fails without that too, give up."""
        try:
            await self._step(deliveries, position)
            return
        except StageFailed as failure:
            if all(delivery.poison for delivery in deliveries):
                raise
            reason = f"the {self._job.name} stage failed on it: {failure}"
            if len(deliveries) == 1:
                log.error("%s failed", self._name, exc_info=failure.__cause__, extra=self._context)
        except StageWedged:
            await self._writer.abort()
            await self._commit(replace(self._bookmark, suspect=not self._job.stateful))
            raise
        await self._writer.abort()
        await self._restore()
        if half := len(deliveries) // 2:
            await self._process(deliveries[:half], deliveries[half - 1].next_offset)
            await self._process(deliveries[half:], position)
        else:
            await self._process([replace(deliveries[0], poison=reason)], position)

    async def _step(self, deliveries: Sequence[Delivery], position: int) -> None:
        began = time.monotonic()
        clock = Clock(time.time(), self._progress.read_through(self._job, self._source.partition, position))
        outbox = Outbox(self._kafka, self._layout, self._state_place)
        with streamed(lambda: outbox.batches(self._outputs(deliveries, clock)), self._timeout_s) as parcels:
            async for batches in parcels:
                await self._writer.send(batches)
        self._had_output = self._writer.in_transaction
        if self._had_output or position != self._bookmark.offset:
            await self._commit(self._advanced(deliveries, position, outbox))
            if self._had_output or deliveries:
                self._monitor.time_step(self._job.name, time.monotonic() - began)
        for key, value in outbox.state_changes.items():
            apply_change(self._state, key, value)
        self._monitor.record(outbox.reports, self._name)
        self._log(deliveries, outbox)

    def _log(self, deliveries: Sequence[Delivery], outbox: Outbox) -> None:
        for report in outbox.reports:
            if isinstance(report, Published):
                hour = format_time(report.time)
                fields = self._context | {"hour": hour, "revision": report.revision, "values": report.values}
                log.info("%s published %s, revision %d", self._name, hour, report.revision, extra=fields)
        for delivery in deliveries:
            if delivery.poison:
                log.error("rejected %s: %s", delivery.record.origin, delivery.poison, extra=self._context)

    def _outputs(self, deliveries: Sequence[Delivery], clock: Clock) -> Iterator[Output]:
        for delivery in deliveries:
            if delivery.poison:
                record = delivery.record
                yield rejection(
                    delivery.poison,
                    record.value[:POISON_KEPT_BYTES],
                    record.origin,
                    min(record.arrived, clock.now),
                )
                yield Measurement("poison_records", labels=(self._job.name,))
        yield from self._stage.step(
            [delivery.record for delivery in deliveries if not delivery.poison], clock
        )

    def _advanced(self, deliveries: Sequence[Delivery], position: int, outbox: Outbox) -> Bookmark:
        bookmark, now = replace(self._bookmark, offset=position), time.time()
        if deliveries:
            bookmark = replace(bookmark, arrived=min(deliveries[-1].record.arrived, now), suspect=False)
        if hours := [int(report.time) for report in outbox.reports if isinstance(report, Published)]:
            bookmark = replace(
                bookmark, newest_hour=max(*hours, bookmark.newest_hour or hours[0]), published_at=now
            )
        return bookmark

    async def _commit(self, bookmark: Bookmark) -> None:
        await self._writer.commit(bookmark)
        self._note(bookmark)

    def _note(self, bookmark: Bookmark) -> None:
        self._bookmark = bookmark
        self._recent_arrivals.append(bookmark.arrived)
        if bookmark.newest_hour and bookmark.published_at:
            hour = Measurement("newest_hour_timestamp_seconds", bookmark.newest_hour)
            published = Measurement("last_publication_timestamp_seconds", bookmark.published_at)
            self._monitor.record([hour, published], self._name)

    async def _restore(self) -> None:
        def restored() -> Stage:
            stage = self._make_stage()
            stage.restore(dict(self._state))
            return stage

        self._stage = await called(restored, self._timeout_s)
