"""`regiomet resume`: let stages go on that have stopped because Kafka lost their place or their state."""

import argparse
import asyncio
from dataclasses import replace
from functools import partial

from regiomet.cli.options import add_settings, argument, load_settings
from regiomet.kafka.settings import KafkaSettings
from regiomet.model.times import parse_time
from regiomet.service.settings import LogSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--since",
        type=argument(parse_time),
        metavar="TIME",
        help="a stage that has lost its place goes on with the input written from this time on, UTC",
    )
    parser.add_argument(
        "--forget-state",
        action="store_true",
        help="a stage that has lost its state goes on without any, and its open alerts are ended",
    )
    add_settings(parser, KafkaSettings)


def run(args: argparse.Namespace) -> int:
    from aiokafka.errors import KafkaError

    from regiomet.kafka.client.errors import KafkaUnavailable, explain
    from regiomet.kafka.job import Job
    from regiomet.kafka.resume import Decision, resume
    from regiomet.service.logs import configure_logging
    from regiomet.stages import CHAIN

    configure_logging(LogSettings(log_level="error", log_format="text"))
    # A mistyped prefix must not make a second set of topics.
    kafka = replace(load_settings(KafkaSettings, args), create_topics=False)
    jobs = [Job(link.name, link.source, partial(link.make, None), link.stateful) for link in CHAIN]
    try:
        stopped = asyncio.run(resume(kafka, jobs, Decision(args.since, args.forget_state), print))
    except KafkaError as error:
        raise KafkaUnavailable(explain(error)) from None
    print(f"partitions that stay stopped: {stopped}")
    return 1 if stopped else 0
