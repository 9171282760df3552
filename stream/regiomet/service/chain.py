"""The three weather stages as a service."""

import gc
from collections.abc import Callable
from functools import partial

from regiomet.kafka.job import Job, Monitor
from regiomet.kafka.service import Service
from regiomet.kafka.settings import KafkaSettings, RunnerSettings
from regiomet.stages import CHAIN, Link
from regiomet.stages.contract import Stage
from regiomet.stages.setup import Setup, warm_up


def weather_service(
    setup: Callable[[], Setup], kafka: KafkaSettings, runner: RunnerSettings, monitor: Monitor
) -> Service:
    """`setup` gives the one in force."""
    jobs = [
        Job(link.name, link.source, partial(_make, link, setup), edition=setup)
        if link.stateful
        # A stateless stage gets no setup, since it may have to be sent to a child process.
        else Job(link.name, link.source, partial(link.make, None), stateful=False)
        for link in CHAIN
    ]
    return Service(jobs, kafka, runner, monitor, partial(_prepare, setup()))


def _make(link: Link, setup: Callable[[], Setup], partition: int, shards: int) -> Stage:
    return link.make(setup(), partition, shards)


def _prepare(setup: Setup) -> None:
    warm_up(setup)
    gc.freeze()  # or each full collection would pause all stages to walk through the compiler's objects
