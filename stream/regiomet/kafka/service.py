"""The stages on Kafka."""

import asyncio
import logging
from collections.abc import Callable, Sequence

from regiomet.kafka.client import record_batch
from regiomet.kafka.courier import Courier
from regiomet.kafka.job import Job, Monitor
from regiomet.kafka.membership import Member
from regiomet.kafka.progress import Progress
from regiomet.kafka.settings import KafkaSettings, RunnerSettings
from regiomet.kafka.stage_thread import called
from regiomet.kafka.worker import Shared
from regiomet.stages.contract import Measurement

log = logging.getLogger(__name__)

WARM_UP_TIMEOUT_S = 1800


class Service:
    """`jobs` is the whole chain, in order. Those that `runner.stage` names run here."""

    def __init__(
        self,
        jobs: Sequence[Job],
        kafka: KafkaSettings,
        runner: RunnerSettings,
        monitor: Monitor,
        warm_up: Callable[[], object] = lambda: None,
    ) -> None:
        runner.check_skips([kafka.topic(job.source) for job in jobs])
        self._monitor, self._warm_up, self._warm = monitor, warm_up, False
        self._progress, self._courier = Progress(kafka, jobs, monitor), Courier(kafka)
        shared = Shared(kafka, runner, self._progress, monitor, self._courier)
        self._members = [Member(job, jobs, shared) for job in jobs if job.name in runner.stage]

    def faults(self) -> list[str]:
        return [member.fault for member in self._members if member.fault]

    def obstacles(self) -> list[str]:
        if trouble := self._progress.obstacle():
            return [trouble]
        if not self._warm:
            return ["compiling kernels"]
        return [obstacle for member in self._members if (obstacle := member.obstacle())]

    async def run(self) -> None:
        """Until cancelled. It then finishes the steps in hand and leaves its groups."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._progress.run())
            tasks.create_task(self._courier.run())
            tasks.create_task(self._announce())
            # Before joining: a replica must not take partitions from the others while it cannot work.
            for warm_up in (self._warm_up, record_batch.warm_up):
                await called(warm_up, WARM_UP_TIMEOUT_S)
            self._warm = True
            for member in self._members:
                tasks.create_task(member.run())

    async def _announce(self) -> None:
        was_ready = False
        while True:
            ready = not (self.faults() or self.obstacles())
            up = not self._progress.obstacle()
            self._monitor.record([Measurement("ready", ready), Measurement("kafka_up", up)])
            if ready and not was_ready:
                log.info("ready")
            was_ready = ready
            await asyncio.sleep(0.5)
