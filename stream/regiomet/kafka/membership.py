"""Keep one stage running on whichever partitions its consumer group gives this replica."""

import asyncio
import contextlib
import logging
from collections.abc import Collection, Sequence

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import InvalidProducerEpoch, ProducerFenced

from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import KAFKA_TROUBLE, deadline, explain
from regiomet.kafka.client.tasks import cancel_all, finish
from regiomet.kafka.job import Job, PartitionCounts, ensure_job_topics
from regiomet.kafka.recovery import Lost
from regiomet.kafka.stage_thread import StageFailed, StageWedged
from regiomet.kafka.worker import Shared, Worker
from regiomet.model.backoff import Backoff
from regiomet.model.errors import NewerFormatError
from regiomet.stages.contract import Measurement

log = logging.getLogger(__name__)

FINISH_STEP_S = 3.0
CAUSES = ("kafka", "fenced", "lost", "failed", "wedged")


class Member(ConsumerRebalanceListener):
    """After any failure it leaves the group and joins again.

    Starting a worker fences the partition's previous one, so workers start only on a fresh assignment.
    A replica that wakes from a long pause therefore cannot keep fencing its successor.
    """

    def __init__(self, job: Job, jobs: Sequence[Job], shared: Shared) -> None:
        self.fault: str | None = None
        self._job, self._jobs, self._shared = job, jobs, shared
        self._workers: dict[int, tuple[Worker, asyncio.Task]] = {}
        self._consumer: AIOKafkaConsumer | None = None
        self._assigned = self._following = False
        self._changed = asyncio.Event()
        self._trouble = "starting"
        self._count(0, "poison_records")
        for cause in CAUSES:
            self._count(0, "stage_restarts", cause)

    def obstacle(self) -> str | None:
        working = self._following and all(worker.working for worker, _ in self._workers.values())
        return None if working else f"{self._job.name}: {self._trouble}"

    async def run(self) -> None:
        backoff = Backoff()
        while True:
            try:
                await self._take_part()
            except (ProducerFenced, InvalidProducerEpoch):
                self._report("fenced", "another replica took a partition over; joining again")
            except Lost as loss:
                self._report("lost", str(loss))
            except KAFKA_TROUBLE as error:
                self._report("kafka", explain(error))
            except StageWedged as wedged:
                self._report("wedged", str(wedged))
                await wedged.ended()
            except Exception as error:
                cause = (isinstance(error, StageFailed) and error.__cause__) or error
                if isinstance(cause, NewerFormatError):
                    # For good: each return would take the partitions from a replica that can read it.
                    return self._report("failed", f"{cause}; this replica stands aside until it is upgraded")
                self._report("failed", explain(cause), cause)
            await asyncio.sleep(backoff.next_pause())

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        """Workers go on through a rebalance: most keep their partition, and fencing makes the rest safe."""

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        if self._consumer:
            self._consumer.pause(*assigned)  # it only holds the membership; each worker reads for itself
            self._assigned = True
            self._changed.set()

    async def _take_part(self) -> None:
        kafka, session_s = self._shared.kafka, self._shared.runner.session_timeout_s
        counts = await ensure_job_topics(kafka, self._jobs)
        patience_s = session_s + kafka.kafka_timeout_s  # a rebalance waits out the members that have died
        options = {
            "group_id": kafka.group(self._job.name),
            "session_timeout_ms": int(session_s * 1000),
            "heartbeat_interval_ms": int(min(1, session_s / 4) * 1000),
            "request_timeout_ms": int(patience_s * 1000),
        }
        async with clients.consumer(kafka, **options) as consumer:
            self._consumer = consumer
            try:
                consumer.subscribe([kafka.topic(self._job.source)], listener=self)
                while True:
                    self._changed.clear()
                    async with deadline(2 * patience_s, "joining the group"):
                        await (
                            consumer.getmany()
                        )  # waits for a rebalance to end, and raises the group's errors
                    if self._assigned:
                        await self._follow({place.partition for place in consumer.assignment()}, counts)
                    with contextlib.suppress(TimeoutError):
                        async with asyncio.timeout(0.5):
                            await self._changed.wait()
            finally:
                self._consumer, self._assigned, self._following = None, False, False
                await finish(self._stop(list(self._workers)))

    async def _follow(self, partitions: set[int], counts: PartitionCounts) -> None:
        if lost := self._workers.keys() - partitions:
            await finish(self._stop(lost))
            self._changed.set()  # that took time, so look at the assignment again before fencing anybody
            return
        for _, task in self._workers.values():
            if task.done():
                task.result()
        for partition in partitions - self._workers.keys():
            if self._job.stateful and partition >= counts[self._job.source]:
                await ensure_job_topics(self._shared.kafka, self._jobs)  # says why partitions cannot be added
            worker = Worker(self._job, partition, counts, self._shared)
            task = asyncio.create_task(worker.run())
            task.add_done_callback(lambda _: self._changed.set())
            self._workers[partition] = worker, task
        self._following = True
        self._show_partitions()
        if not self.obstacle():
            self.fault, self._trouble = None, "taking over partitions"

    async def _stop(self, partitions: Collection[int]) -> None:
        stopping = [self._workers.pop(partition) for partition in partitions]
        self._show_partitions()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(FINISH_STEP_S):
                await asyncio.gather(*(worker.stepping.acquire() for worker, _ in stopping))
        await cancel_all([task for _, task in stopping], insist_s=FINISH_STEP_S)

    def _show_partitions(self) -> None:
        held = Measurement("partitions_assigned", len(self._workers), (self._job.name,))
        self._shared.monitor.record([held])

    def _report(self, cause: str, trouble: str, bug: BaseException | None = None) -> None:
        if cause in ("failed", "wedged"):
            self.fault = f"{self._job.name}: {trouble}"
            log.error("%s", self.fault, exc_info=bug, extra={"stage": self._job.name})
        elif trouble != self._trouble:
            level = logging.ERROR if cause == "lost" else logging.WARNING
            log.log(level, "%s: %s", self._job.name, trouble, extra={"stage": self._job.name})
        self._trouble = trouble
        self._count(1, "stage_restarts", cause)

    def _count(self, amount: int, name: str, *labels: str) -> None:
        self._shared.monitor.record([Measurement(name, amount, (self._job.name, *labels))])
