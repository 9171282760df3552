"""Kafka loses offsets, state or whole topics: the service recovers, or stops until it is told what to do."""

import asyncio
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from aiokafka import TopicPartition
from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient, NewPartitions, NewTopic

from regiomet.kafka.client import clients
from regiomet.kafka.client.bookmark import Bookmark
from regiomet.kafka.job import ensure_job_topics
from regiomet.kafka.local.broker import free_port
from regiomet.kafka.resume import Decision, resume
from regiomet.kafka.settings import STAGES
from regiomet.model.times import format_time
from regiomet.stages.contract import Stream
from tests.kafka.outside import QUIET, Sender, read_all, until
from tests.kafka.test_worker import numbers, sums_to, totals
from tests.kafka.toy_service import ToyService
from tests.kafka.toys import JOBS


class Operator:
    def __init__(self, kafka):
        self.kafka, self.admin = kafka, AdminClient(QUIET | {"bootstrap.servers": kafka.bootstrap})

    def delete_groups(self, *stages):
        """Kafka does the same by itself after offsets.retention.minutes."""
        for stage in stages:
            until(
                lambda stage=stage: self._done(self.admin.delete_consumer_groups([self.kafka.group(stage)]))
            )

    def delete_topics(self, *names):
        assert self._done(self.admin.delete_topics(list(names)))
        until(lambda: not self.admin.list_topics().topics.keys() & set(names))

    def make(self, name, partitions):
        self._done(self.admin.create_topics([NewTopic(name, partitions)]))  # unless the service was first

    def set_offset(self, stage, topic, offset, note=""):
        async def commit():
            async with (
                clients.producer(self.kafka, transactional_id=topic) as producer,
                producer.transaction(),
            ):
                offsets = {TopicPartition(topic, 0): (offset, note)}
                await producer.send_offsets_to_transaction(offsets, self.kafka.group(stage))

        asyncio.run(commit())

    def add_partition(self, name, count):
        assert self._done(self.admin.create_partitions([NewPartitions(name, count)]))
        until(lambda: len(self.admin.list_topics().topics[name].partitions) == count)

    def sender(self, topic):
        return Sender(replace(self.kafka, topic_prefix="other", raw_topic=topic))

    def write_state(self, stage, key, value):
        self.sender(self.kafka.state_topic(stage)).send([value], key=key, partition=0)

    def resume(self, **decision):
        said = []
        asyncio.run(resume(self.kafka, JOBS, Decision(**decision), said.append))
        return said

    def _done(self, futures):
        try:
            return [future.result() for future in futures.values()]
        except KafkaException:
            return False


@pytest.fixture
def kafka(kafka_settings):
    return replace(kafka_settings, shards=2)


@pytest.fixture
def operator(kafka):
    """Of a service that has added up 1 to 10, and is stopped."""
    with ToyService(kafka) as toy:
        toy.ready()
        Sender(kafka).send(numbers(1, 5), partition=0)
        totals(kafka, 5)
        Sender(kafka).send(numbers(6, 10), partition=1)
        assert totals(kafka, 10) == sums_to(10)
    return Operator(kafka)


def goes_on_to(kafka, toy, last):
    """Also waits until all is read, so that a repeat would show."""
    assert totals(kafka, last) == sums_to(last)
    toy.ready()
    places = [("decode", "0"), ("decode", "1"), ("collect", "0"), ("regionalise", "0"), ("regionalise", "1")]
    until(lambda: all(toy.metric("consumer_lag", stage=stage, partition=at) == 0 for stage, at in places))
    assert totals(kafka, last) == sums_to(last)


def test_every_stage_goes_on_where_it_was_when_the_groups_are_gone(kafka, operator, caplog):
    operator.delete_groups(*STAGES)
    Sender(kafka).send(numbers(11, 12), partition=0)
    with ToyService(kafka) as toy:
        goes_on_to(kafka, toy, 12)
    assert caplog.text.count("the group's offset is lost; going on from its copy") == 5


def test_without_any_bookmark_it_stops_until_the_command_gives_it_a_time(kafka, operator):
    operator.delete_groups(*STAGES)
    operator.delete_topics(kafka.state_topic("decode"), kafka.state_topic("regionalise"))
    operator.write_state("collect", b"total", b"55")  # as the first release does, with no copy after it
    since = int(time.time()) + 1
    until(lambda: time.time() > since)
    Sender(kafka).send(numbers(11, 12), partition=0)
    with ToyService(kafka) as toy:
        for stage in STAGES:
            until(lambda stage=stage: toy.said(f"{stage}: stopped, since its place in"))
        assert toy.said("regiomet resume --since TIME") and not toy.service.faults()
        assert toy.metric("stage_restarts_total", stage="decode", cause="lost")
        assert len(read_all(kafka, Stream.OBSERVATIONS)) == len(read_all(kafka, Stream.VALUES)) == 10

        command = [sys.executable, "-m", "regiomet", "resume", "--bootstrap", kafka.bootstrap]
        command += ["--topic-prefix", kafka.topic_prefix, "--raw-topic", kafka.raw_topic]
        undecided = subprocess.run(command, capture_output=True, text=True)
        assert undecided.returncode == 1 and "stay stopped: 5" in undecided.stdout
        placed = subprocess.run([*command, "--since", format_time(since)], capture_output=True, text=True)
        assert "decode[0]: goes on at offset 5" in placed.stdout
        assert placed.returncode == 1 and placed.stdout.count("stopped, since its state in") == 2
        assert "stay stopped: 0" in subprocess.check_output([*command, "--forget-state"], text=True)
        goes_on_to(kafka, toy, 12)


@pytest.mark.parametrize(
    ("mistake", "reason"), [("port", "connection refused"), ("prefix", "topics are missing")]
)
def test_the_command_explains_a_mistake_in_one_line_and_creates_nothing(kafka, mistake, reason):
    bootstrap = f"127.0.0.1:{free_port()}" if mistake == "port" else kafka.bootstrap
    flags = ["--bootstrap", bootstrap, "--topic-prefix", kafka.topic_prefix, "--raw-topic", kafka.raw_topic]
    done = subprocess.run(
        [sys.executable, "-m", "regiomet", "resume", *flags], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and reason in done.stderr
    assert not [name for name in Operator(kafka).admin.list_topics().topics if kafka.topic_prefix in name]


@pytest.mark.parametrize("loss", ["topic", "key", "topic of the first release"])
def test_lost_state_stops_the_stage_until_it_is_told_to_do_without(kafka, operator, loss):
    if loss == "key":
        operator.write_state("collect", b"total", None)
    else:
        operator.delete_topics(kafka.state_topic("collect"))
    if "release" in loss:
        end = read_all(kafka, Stream.OBSERVATIONS)[-1].offset() + 1
        operator.set_offset("collect", kafka.topic(Stream.OBSERVATIONS), *Bookmark(end, 1e9).committable())
    Sender(kafka).send([b"100"], partition=0)
    with ToyService(kafka) as toy:
        until(lambda: toy.said("collect: stopped, since its state in") and toy.said("resume --forget-state"))
        assert totals(kafka, 10) == sums_to(10)
        assert operator.resume(forget_state=True) == ["collect[0]: goes on without its state"]
        assert totals(kafka, 11) == [*sums_to(10), 100]


def test_lost_state_is_noticed_when_the_offsets_and_the_input_are_gone_too(kafka, operator):
    operator.delete_groups(*STAGES)
    operator.delete_topics(kafka.topic(Stream.HOURS), kafka.state_topic("regionalise"))
    with ToyService(kafka) as toy:
        until(lambda: toy.said("regionalise: stopped, since its state in"))
        assert len(operator.resume(forget_state=True)) == 2
        Sender(kafka).send([b"11"], partition=0)
        assert totals(kafka, 11) == sums_to(11)


def test_state_that_is_older_than_the_offset_stops_the_stage(kafka, operator):
    operator.write_state("collect", b"bookmark/0", Bookmark(1, keys=1).as_copy())
    with ToyService(kafka) as toy:
        until(lambda: toy.said("it is that of offset 1, but the stage has come to"))


def test_what_the_first_release_stored_is_taken_over_and_then_outlives_its_offsets(kafka):
    asyncio.run(ensure_job_topics(kafka, JOBS))
    operator, sender = Operator(kafka), Sender(kafka)
    operator.delete_topics(kafka.state_topic("decode"))
    sender.send(numbers(1, 3), partition=0)
    operator.sender(kafka.topic(Stream.OBSERVATIONS)).send(numbers(1, 2))
    operator.write_state("collect", b"total", b"1")
    note = '{"schema":1,"arrived":1e9}'
    operator.set_offset("decode", kafka.raw_topic, 2, note)
    operator.set_offset("collect", kafka.topic(Stream.OBSERVATIONS), 1, note)
    with ToyService(kafka):
        assert totals(kafka, 2) == [3, 6]
    operator.delete_groups(*STAGES)
    sender.send([b"4"], partition=0)
    with ToyService(kafka):
        assert totals(kafka, 3) == [3, 6, 10]


@pytest.mark.parametrize("where", ["offset", "copy"])
def test_a_newer_bookmark_makes_only_its_own_stage_stand_aside(kafka, operator, where):
    if where == "offset":
        operator.set_offset("regionalise", kafka.topic(Stream.HOURS), 0, '{"schema": 2}')
    else:
        operator.write_state("regionalise", b"bookmark/0", b'{"schema": 2}')
    with ToyService(kafka) as toy:
        assert "regionalise: " in until(toy.service.faults)[0] and toy.said("stands aside")
        Sender(kafka).send([b"11"], partition=0)
        until(lambda: len(read_all(kafka, Stream.HOURS)) == 11 and toy.metric("kafka_up") == 1)
        assert len(toy.service.faults()) == 1


def test_state_that_is_deleted_under_a_running_stage_stops_it(kafka, operator):
    with ToyService(kafka) as toy:
        toy.ready()
        operator.delete_topics(kafka.state_topic("collect"))
        until(lambda: toy.said("it has 0 of its 1 keys"))


@pytest.mark.parametrize("while_running", [False, True])
def test_an_input_topic_made_anew_is_read_from_its_start(kafka, operator, while_running, caplog):
    def replace_input():
        operator.delete_topics(kafka.raw_topic)
        operator.make(kafka.raw_topic, 2)
        Sender(kafka).send(numbers(11, 30), partition=0)  # past the old offset, which so looks valid

    if not while_running:
        replace_input()
    with ToyService(kafka) as toy:
        if while_running:
            toy.ready()
            replace_input()
        goes_on_to(kafka, toy, 30)
    assert f"{kafka.raw_topic} was made anew" in caplog.text


def test_an_offset_past_the_end_stops_the_stage_and_one_set_by_hand_is_obeyed(kafka, operator):
    operator.set_offset("decode", kafka.raw_topic, 1000)
    with ToyService(kafka) as toy:
        until(lambda: toy.said("offset 1000 is past the end, 5"))
    operator.set_offset("decode", kafka.raw_topic, 4)
    with ToyService(kafka):
        assert totals(kafka, 11) == [*sums_to(10), 60]


def test_an_added_input_partition_is_no_loss(kafka, operator):
    operator.add_partition(kafka.raw_topic, 3)
    Sender(kafka).send([b"11"], partition=2)
    with ToyService(kafka) as toy:
        goes_on_to(kafka, toy, 11)


def test_a_new_service_that_shares_input_and_output_is_a_first_start(kafka, operator):
    second = replace(kafka, topic_prefix=f"{kafka.topic_prefix}-2", values_topic=kafka.topic(Stream.VALUES))
    with ToyService(second, stage=("decode", "collect")):
        until(lambda: len(read_all(second, Stream.HOURS)) == 10)
    with ToyService(second):
        assert len(totals(second, 20)) == 20


async def test_a_service_that_may_not_create_the_topic_of_decodes_copies_does_without(kafka, caplog):
    await ensure_job_topics(kafka, JOBS)
    Operator(kafka).delete_topics(kafka.state_topic("decode"))
    with ToyService(replace(kafka, create_topics=False)) as toy:
        Sender(kafka).send(numbers(1, 3), partition=0)
        goes_on_to(kafka, toy, 3)
    assert f"create topic {kafka.state_topic('decode')}" in caplog.text
