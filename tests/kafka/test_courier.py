"""Scorecards reach their topic, and no trouble with that topic holds up the values."""

import asyncio
import os
from dataclasses import replace

import pytest

from regiomet.kafka.job import Job, ensure_job_topics
from regiomet.stages.contract import Outgoing, Stream
from tests.kafka.outside import Sender, read_all, read_at_least, until
from tests.kafka.test_recovery import Operator
from tests.kafka.test_worker import totals
from tests.kafka.toy_service import ToyService
from tests.kafka.toys import JOBS, Add

PADDING = os.urandom(3_000_000)


class AddAndScore(Add):
    def step(self, records, clock):
        for record in records:
            yield Outgoing(Stream.SCORECARD, record.value + b" " + PADDING, key=b"scorecard", partition=0)
        yield from super().step(records, clock)


SCORING = [JOBS[0], Job("collect", Stream.OBSERVATIONS, AddAndScore), JOBS[2]]


@pytest.fixture
def kafka(kafka_settings):
    return replace(kafka_settings, shards=1)


def without_scorecard_topic(kafka):
    asyncio.run(ensure_job_topics(kafka, JOBS))
    Operator(kafka).delete_topics(kafka.topic(Stream.SCORECARD))
    return replace(kafka, create_topics=False)


def warnings(caplog):
    return [record.message for record in caplog.records if record.name.startswith("regiomet")]


def numbers_scored(records):
    return [record.value().partition(b" ")[0] for record in records]


def test_large_scorecards_of_committed_steps_arrive_in_order(kafka):
    with ToyService(kafka, SCORING):
        Sender(kafka).send([b"1", b"poison", b"2"])
        records = read_at_least(kafka, Stream.SCORECARD, 2)
    assert numbers_scored(records) == [b"1", b"2"]
    assert (records[0].key(), records[0].value()) == (b"scorecard", b"1 " + PADDING)


def test_without_the_topic_it_warns_once_and_uses_one_that_is_made_later(kafka, caplog):
    with ToyService(without_scorecard_topic(kafka), SCORING) as toy:
        toy.ready()
        Sender(kafka).send([b"1", b"2"])
        assert totals(kafka, 2) == [1, 3]
        assert kafka.topic(Stream.SCORECARD) not in Operator(kafka).admin.list_topics().topics
        asyncio.run(ensure_job_topics(kafka, JOBS))
        Sender(kafka).send([b"3"])
        until(lambda: b"3" in numbers_scored(read_all(kafka, Stream.SCORECARD)))
        assert not toy.metric("stage_restarts_total", stage="collect", cause="kafka")
    [warning] = warnings(caplog)
    assert warning.startswith(
        f"create topic {kafka.topic(Stream.SCORECARD)} (partitions=1, max.message.bytes="
    )


def test_a_topic_that_refuses_them_does_not_hold_up_the_values(kafka, caplog):
    settings = without_scorecard_topic(kafka)
    Operator(kafka).make(kafka.topic(Stream.SCORECARD), 1)  # with the broker's limit of 1 MB
    with ToyService(settings, SCORING):
        Sender(kafka).send([b"1"])
        until(lambda: "a scorecard was dropped (MessageSizeTooLargeError)" in caplog.text)
        Sender(kafka).send([b"2"])
        assert totals(kafka, 2) == [1, 3]
