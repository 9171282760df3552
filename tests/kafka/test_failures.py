"""Processes that crash or freeze, and a broker that goes away, with toy stages."""

import itertools
import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from regiomet.kafka.local.broker import LocalBroker
from regiomet.stages.contract import Stream
from tests.kafka.fixtures import unique_settings
from tests.kafka.outside import Sender, read_all, until
from tests.kafka.test_worker import numbers, sums_to, totals
from tests.kafka.toy_service import ToyService


@contextmanager
def toy_process(kafka):
    command = [sys.executable, "-m", "tests.kafka.toy_service", json.dumps(asdict(kafka))]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2]) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_record_that_kills_the_process_does_so_at_most_twice(kafka_settings):
    kafka = replace(kafka_settings, shards=1)
    with ToyService(kafka, stage=()) as creator:
        creator.ready()
    Sender(kafka).send([b"1", b"crash", b"2"])
    for crashes in itertools.count():
        assert crashes <= 2
        with toy_process(kafka) as process:
            until(lambda: process.poll() or len(read_all(kafka, Stream.VALUES)) == 2, interval_s=0.5)
            if process.poll() is None:
                break
            assert process.returncode == -signal.SIGABRT
    assert totals(kafka, 2) == sums_to(2)
    [rejected] = [json.loads(record.value()) for record in read_all(kafka, Stream.REJECTED)]
    assert (rejected["original"], rejected["reason"]) == ("crash", "it crashes or hangs the decode stage")


def test_a_zombie_neither_repeats_work_nor_keeps_fencing_its_successor(kafka_settings):
    kafka = replace(kafka_settings, shards=2)

    def held(toy):
        return [toy.metric("partitions_assigned", stage=stage) for stage in ("decode", "regionalise")]

    def restarts(toy):
        families = [
            family for family in toy.metrics.registry.collect() if family.name == "regiomet_stage_restarts"
        ]
        return sum(sample.value for sample in families[0].samples)

    with toy_process(kafka) as zombie, ToyService(kafka, session_timeout_s=6) as toy:
        until(lambda: held(toy) == [1, 1] and not toy.service.obstacles())
        sender = Sender(kafka)
        sender.send(numbers(1, 200), partition=0)
        zombie.send_signal(signal.SIGSTOP)
        assert totals(kafka, 200) == sums_to(200)
        until(lambda: held(toy) == [2, 2])
        sender.send(numbers(201, 300), partition=0)
        zombie.send_signal(signal.SIGCONT)
        until(lambda: held(toy) == [1, 1])
        sender.send(numbers(301, 400), partition=0)
        assert totals(kafka, 400) == sums_to(400)
        assert restarts(toy) <= 3
        assert zombie.poll() is None


def test_it_waits_for_kafka_at_start_and_resumes_after_an_outage(kafka_installed):
    broker = LocalBroker()
    kafka = unique_settings(broker.bootstrap, shards=1, kafka_timeout_s=5)
    with ToyService(kafka, session_timeout_s=3) as toy:
        until(lambda: toy.said("connection refused"))
        with broker:
            toy.ready()
            sender = Sender(kafka)
            sender.send(numbers(1, 100))
            broker.kill()
            until(
                lambda: (
                    toy.metric("kafka_up") == 0
                    and toy.metric("stage_restarts_total", stage="collect", cause="kafka")
                )
            )
            assert toy.service.obstacles() and not toy.service.faults()
            broker.start()
            sender.send(numbers(101, 200))
            assert totals(kafka, 200) == sums_to(200)
            toy.ready()
        # Leaving now shows that it can also stop while Kafka is gone.
