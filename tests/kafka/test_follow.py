import asyncio

from regiomet.kafka.client import clients
from regiomet.kafka.follow import follow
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
