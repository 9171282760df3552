import asyncio

from aiokafka import TopicPartition

from regiomet.kafka.client import clients
from regiomet.kafka.follow import MOST_RECORDS, follow
from regiomet.kafka.topics import ensure_topics
from regiomet.stages.contract import Stream


async def test_follows_recent_committed_records_of_topics_that_appear_later(kafka_settings):
    loop, seen = asyncio.get_running_loop(), asyncio.Queue()

    def deliver(stream, values):
        for value in values:
            loop.call_soon_threadsafe(seen.put_nowait, (stream, value))
        raise ValueError("a fault in the desk must not end the following")

    following = asyncio.create_task(follow(kafka_settings, [Stream.VALUES, Stream.ALERTS], 3600, deliver))
    topic = kafka_settings.topic(Stream.VALUES)
    await ensure_topics(kafka_settings, [Stream.VALUES])
    async with clients.producer(kafka_settings, transactional_id=topic) as producer, asyncio.timeout(90):
        async with producer.transaction():
            await producer.send(topic, b"old", partition=0, timestamp_ms=1000)
        await producer.begin_transaction()
        await producer.send_and_wait(topic, b"aborted", partition=1)
        await producer.abort_transaction()
        async with producer.transaction():
            await producer.send(topic, b"recent", partition=1)
        await ensure_topics(kafka_settings, [Stream.ALERTS])
        assert await seen.get() == (Stream.VALUES, b"recent")
        async with producer.transaction():
            await producer.send(kafka_settings.topic(Stream.ALERTS), b"new", partition=3)
        assert await seen.get() == (Stream.ALERTS, b"new")
    following.cancel()
    await asyncio.wait([following])
    assert seen.empty()


async def test_says_when_it_has_delivered_what_was_there(kafka_settings):
    topic, caught_up, early = kafka_settings.topic(Stream.ALERTS), asyncio.Event(), []
    await ensure_topics(kafka_settings, [Stream.ALERTS])
    async with clients.producer(kafka_settings, transactional_id=topic) as producer, producer.transaction():
        for _ in range(2 * MOST_RECORDS + 1):
            await producer.send(topic, b"alert", partition=1)

    def deliver(_, values):
        early.extend([] if caught_up.is_set() else values)

    async with clients.consumer(kafka_settings) as consumer, asyncio.timeout(90):
        place = TopicPartition(topic, 1)
        while not (await consumer.end_offsets([place]))[place]:  # noqa: ASYNC110 - the commit's marker
            await asyncio.sleep(0.05)
        following = asyncio.create_task(follow(kafka_settings, [Stream.ALERTS], 3600, deliver, caught_up))
        await caught_up.wait()
    following.cancel()
    await asyncio.wait([following])
    assert len(early) == 2 * MOST_RECORDS + 1


async def test_a_backlog_can_be_passed_over(kafka_settings):
    caught_up, seen = asyncio.Event(), []
    await ensure_topics(kafka_settings, [Stream.SCORECARD])
    async with clients.producer(kafka_settings) as producer:
        for number in range(9):
            await producer.send_and_wait(kafka_settings.topic(Stream.SCORECARD), b"%d" % number)
    following = asyncio.create_task(
        follow(
            kafka_settings, [Stream.SCORECARD], 3600, lambda _, new: seen.extend(new), caught_up, only_last=2
        )
    )
    await asyncio.wait_for(caught_up.wait(), 90)
    following.cancel()
    await asyncio.wait([following])
    assert seen == [b"7", b"8"]
