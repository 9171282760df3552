"""The runner against real Kafka, with toy stages."""

import asyncio
import itertools
import json
import random
import time
from dataclasses import replace

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete

from regiomet.kafka.client import clients
from regiomet.kafka.client.record_batch import batch_of
from regiomet.kafka.topics import Topic, ensure
from regiomet.stages.contract import Stream
from tests.kafka import toys
from tests.kafka.outside import Sender, read_all, read_at_least, until
from tests.kafka.toy_service import ToyService


@pytest.fixture
def kafka(kafka_settings):
    return replace(kafka_settings, shards=2)


def numbers(first, last):
    return [b"%d" % number for number in range(first, last + 1)]


def totals(kafka, count):
    return sorted(int(record.value()) for record in read_at_least(kafka, Stream.VALUES, count))


def sums_to(last):
    return list(itertools.accumulate(range(1, last + 1)))


def test_state_offsets_and_the_newest_hour_survive_a_restart(kafka):
    with ToyService(kafka) as toy:
        toy.ready()
        Sender(kafka).send(numbers(1, 30), partition=0)
        assert totals(kafka, 30) == sums_to(30)
        until(lambda: toy.metric("values_published_total") == 30)
        until(lambda: toy.metric("consumer_lag", stage="regionalise", partition="1") == 0)
        assert toy.metric("stage_seconds_count", stage="collect") >= 1
    with ToyService(kafka) as toy:
        assert toy.ready().metric("newest_hour_timestamp_seconds") == 3600 * sums_to(29)[-1]
        Sender(kafka).send(numbers(31, 40), partition=1)
        assert totals(kafka, 40) == sums_to(40)


def test_latency_runs_from_the_time_of_the_raw_record(kafka):
    with ToyService(kafka) as toy:
        toy.ready()
        Sender(kafka).send([b"1"], timestamp=int(1000 * (time.time() - 5000)))
        until(lambda: toy.metric("publication_latency_seconds_count") == 1)
        assert 5000 < toy.metric("publication_latency_seconds_sum") < 5500


def test_poison_is_rejected_and_leaves_no_trace_in_state_or_output(kafka):
    with ToyService(kafka) as toy:
        toy.ready()
        sent = [*numbers(1, 3), b"\xff", *numbers(4, 5), b"late failure", None, b"6"]
        Sender(kafka).send(sent, partition=0)
        assert totals(kafka, 6) == sums_to(6)
        rejected = [json.loads(record.value()) for record in read_all(kafka, Stream.REJECTED)]
        assert [each.get("original", each.get("original_base64")) for each in rejected] == [
            "/w==",
            "late failure",
            "",
        ]
        assert all("collect stage failed on it: ValueError" in each["reason"] for each in rejected)
        assert rejected[0]["origin"] == f"{kafka.topic(Stream.OBSERVATIONS)}[0]@3"
        until(lambda: toy.metric("poison_records_total", stage="collect") == 3)
        assert not toy.service.faults()


def test_a_header_that_the_client_cannot_read_is_stepped_over(kafka):
    async def send_with_header_name(name):
        batch = batch_of([(None, b"100", [("??", b"x")])], "none")
        batch._records = bytes(batch._records).replace(b"??", name)
        async with (
            clients.producer(kafka, transactional_id=kafka.raw_topic) as producer,
            producer.transaction(),
        ):
            await producer.send_batch(batch, kafka.raw_topic, partition=0)

    with ToyService(kafka, stage=("collect",)) as toy:
        toy.ready()
    sender = Sender(kafka)
    sender.send([b"1"], partition=0, headers=[("empty", None)])
    asyncio.run(send_with_header_name(b"\xff\xfe"))
    sender.send([b"2"], partition=0)
    with ToyService(kafka):
        assert totals(kafka, 2) == sums_to(2)
    [rejected] = read_all(kafka, Stream.REJECTED)
    assert json.loads(rejected.value())["origin"] == f"{kafka.raw_topic}[0]@1"


def test_a_stage_that_fails_on_nothing_is_a_fault_and_rejects_nothing(kafka):
    class Broken(toys.Add):
        def restore(self, state):
            raise ValueError("state of schema 9")

    jobs = [toys.JOBS[0], replace(toys.JOBS[1], make_stage=Broken), toys.JOBS[2]]
    with ToyService(kafka, jobs) as toy:
        assert until(toy.service.faults) == ["collect: ValueError: state of schema 9"]
        Sender(kafka).send(numbers(1, 3), partition=0)
        with ToyService(kafka, stage=("collect",)):
            assert totals(kafka, 3) == sums_to(3)
    assert not read_all(kafka, Stream.REJECTED)


async def test_a_batch_that_kafka_refuses_stops_the_commit_and_is_named(kafka):
    small = Topic(kafka.topic(Stream.OBSERVATIONS), 1, {"max.message.bytes": "2000"})
    await ensure(kafka, lambda _: [small])
    with ToyService(kafka, stage=("decode",)) as toy:
        toy.ready()
        Sender(kafka).send([random.Random(1).randbytes(5000)], partition=0)
        until(lambda: toy.said(f"{small.name} refuses a record: raise its max.message.bytes"))
        until(lambda: toy.metric("consumer_lag", stage="decode", partition="0") == 1)
    assert not read_all(kafka, Stream.REJECTED)


async def test_input_deleted_before_it_was_read_is_reported(kafka, caplog):
    with ToyService(kafka, stage=("decode",)) as toy:
        toy.ready()
    Sender(kafka).send(numbers(1, 5), partition=0)
    async with clients.admin(kafka) as admin:
        await admin.delete_records({TopicPartition(kafka.raw_topic, 0): RecordsToDelete(3)})
    with ToyService(kafka):
        assert totals(kafka, 2) == [4, 9]
    assert f"offsets 0 to 2 of {kafka.raw_topic} were deleted before they were read" in caplog.text


def test_a_wedged_stage_is_a_fault_and_its_record_is_then_rejected(kafka):
    toys.unwedge.clear()
    with ToyService(kafka, step_timeout_s=3) as toy:
        toy.ready()
        Sender(kafka).send([b"1", b"wedge", b"2"], partition=0)
        until(lambda: any("decode: wedged" in fault for fault in toy.service.faults()))
        toys.unwedge.set()  # here, but not in the child process that tries the records
        assert totals(kafka, 2) == sums_to(2)
        until(lambda: not toy.service.faults())
    [rejected] = read_all(kafka, Stream.REJECTED)
    assert json.loads(rejected.value())["original"] == "wedge"


def test_the_watermark_waits_for_a_stalled_decode_and_for_open_transactions(kafka):
    toys.clocks.clear()

    def read_through():
        return max((through for through, _ in toys.clocks), default=0)

    with ToyService(kafka, stage=("collect",)) as toy:
        with ToyService(kafka, stage=("decode",)):
            began = time.time()
            until(lambda: read_through() > began, "the watermark of an idle service")
        sender = Sender(kafka, **{"transactional.id": kafka.raw_topic})
        sender.producer.init_transactions()
        for end, values in [("abort", [b"1000"] * 5), ("commit", [b"1"] * 300), (None, [b"1"] * 20)]:
            sender.producer.begin_transaction()
            sender.send(values, partition=0, timestamp=1000)
            if end:
                getattr(sender.producer, f"{end}_transaction")()
        sent = time.time()

        def idle_for_a_while():
            steps = len(toys.clocks)
            until(lambda: len(toys.clocks) > steps + 3)

        idle_for_a_while()
        assert read_through() < sent
        with ToyService(kafka, stage=("decode",)):
            until(lambda: toys.clocks[-1][1] == 300)
            idle_for_a_while()
            assert read_through() < sent
            sender.producer.commit_transaction()
            until(lambda: read_through() > sent)
            until(lambda: toy.metric("consumer_lag", stage="decode", partition="0") == 0)
    assert {total for through, total in toys.clocks if through > sent} == {320}


def test_a_backlog_on_several_partitions_is_decoded_nearly_in_order(kafka):
    with ToyService(kafka, stage=("collect",)) as toy:
        toy.ready()
    sender = Sender(kafka)
    for number in range(1, 1001):  # one partition has a fifth; unpaced, it would end near the 400th place
        sender.put(b"%d" % number, partition=int(number % 5 == 0), timestamp=1_600_000_000_000 + number)
    sender.flush()
    with ToyService(kafka, stage=("decode",)):
        order = [int(record.value()) for record in read_at_least(kafka, Stream.OBSERVATIONS, 1000)]
    assert sorted(order) == list(range(1, 1001))
    assert order.index(1000) > 800


def test_replicas_share_partitions_and_take_over_from_one_that_leaves(kafka):
    def held(toy):
        return [toy.metric("partitions_assigned", stage=stage) for stage in ("decode", "regionalise")]

    with ToyService(kafka) as first:
        sender = Sender(kafka)
        first.ready()
        sender.send(numbers(1, 20), partition=0)
        with ToyService(kafka) as second:
            until(lambda: held(first) == held(second) == [1, 1])
            sender.send(numbers(21, 40), partition=0)
            until(lambda: second.metric("values_published_total"))
        sender.send(numbers(41, 60), partition=0)
        assert totals(kafka, 60) == sums_to(60)
        assert held(first) == [2, 2]
