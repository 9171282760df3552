"""The three weather stages as a service."""

import gc
from functools import partial

from regiomet.kafka.job import Job, Monitor
from regiomet.kafka.service import Service
from regiomet.kafka.settings import KafkaSettings, RunnerSettings
from regiomet.model.settings import ClosingSettings
from regiomet.stages.collect import CollectStage
from regiomet.stages.contract import Stage, Stream
from regiomet.stages.decode import DecodeStage
from regiomet.stages.regionalise import RegionaliseStage
from regiomet.stages.setup import Setup, warm_up


def weather_service(
    setup: Setup, closing: ClosingSettings, kafka: KafkaSettings, runner: RunnerSettings, monitor: Monitor
) -> Service:
    jobs = [
        Job("decode", Stream.RAW, _decode_stage, stateful=False),
        Job("collect", Stream.OBSERVATIONS, lambda _, shards: CollectStage(setup, closing, shards)),
        Job("regionalise", Stream.HOURS, partial(RegionaliseStage, setup)),
    ]
    return Service(jobs, kafka, runner, monitor, partial(_prepare, setup))


def _prepare(setup: Setup) -> None:
    warm_up(setup)
    gc.freeze()  # or each full collection would pause all stages to walk through the compiler's objects


def _decode_stage(partition: int, shards: int) -> Stage:
    return DecodeStage()
