"""The service with toy stages: in a thread of this process, or run as a script in a process of its own."""

import asyncio
import json
import logging
import sys
import threading
from contextlib import suppress

from regiomet.kafka.service import Service
from regiomet.kafka.settings import KafkaSettings, RunnerSettings
from regiomet.service.metrics import Metrics
from tests.kafka.outside import until
from tests.kafka.toys import JOBS


class ToyService:
    def __init__(self, kafka, jobs=JOBS, **runner):
        self.metrics = Metrics()
        self.service = Service(jobs, kafka, RunnerSettings(**runner), self.metrics)
        self.left_behind = None
        self._started = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._run()], daemon=True)

    def __enter__(self):
        self._thread.start()
        self._started.wait()
        return self

    def __exit__(self, *_):
        self._task.get_loop().call_soon_threadsafe(self._task.cancel)
        self._thread.join(60)
        assert self.left_behind == set()

    def ready(self):
        until(lambda: not self.service.obstacles(), "the service to be ready")
        return self

    def metric(self, name, **labels):
        return self.metrics.registry.get_sample_value(f"regiomet_{name}", labels)

    def said(self, words):
        return any(words in obstacle for obstacle in self.service.obstacles())

    async def _run(self):
        self._task = asyncio.create_task(self.service.run())
        self._started.set()
        with suppress(asyncio.CancelledError):
            await self._task
        await asyncio.sleep(0.05)
        self.left_behind = asyncio.all_tasks() - {asyncio.current_task()}


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO)
    kafka, runner = KafkaSettings(**json.loads(sys.argv[1])), RunnerSettings(session_timeout_s=3)
    asyncio.run(Service(JOBS, kafka, runner, Metrics()).run())
