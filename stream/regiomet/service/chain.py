"""The three weather stages as a service."""

import gc
from functools import partial

from regiomet.kafka.job import Job, Monitor
from regiomet.kafka.service import Service
from regiomet.kafka.settings import KafkaSettings, RunnerSettings
from regiomet.stages import CHAIN
from regiomet.stages.setup import Setup, warm_up


def weather_service(setup: Setup, kafka: KafkaSettings, runner: RunnerSettings, monitor: Monitor) -> Service:
    # A stateless stage gets no setup, since it may have to be sent to a child process.
    jobs = [
        Job(link.name, link.source, partial(link.make, setup if link.stateful else None), link.stateful)
        for link in CHAIN
    ]
    return Service(jobs, kafka, runner, monitor, partial(_prepare, setup))


def _prepare(setup: Setup) -> None:
    warm_up(setup)
    gc.freeze()  # or each full collection would pause all stages to walk through the compiler's objects
