import asyncio

import pytest
from aiokafka import TopicPartition
from aiokafka.errors import InvalidProducerEpoch, ProducerFenced

from regiomet.kafka.client.bookmark import Bookmark
from regiomet.kafka.outbox import Outbox
from regiomet.kafka.topics import ensure_topics
from regiomet.kafka.transaction import take_over
from regiomet.stages.contract import Outgoing, Stream
from tests.kafka.toys import JOBS


async def test_an_owner_that_was_fenced_in_the_background_says_so(kafka_settings):
    await ensure_topics(kafka_settings, [Stream.RAW, Stream.VALUES])
    source = TopicPartition(kafka_settings.topic(Stream.RAW), 0)

    async def outputs():
        outbox = Outbox(kafka_settings, dict.fromkeys(Stream, 1), source)
        yield next(outbox.batches([Outgoing(Stream.VALUES, b"{}")]))
        await asyncio.sleep(1)  # the broker's refusal arrives between two calls

    zombie, successor = (take_over(kafka_settings, JOBS[0], source, 10) for _ in range(2))
    with pytest.raises((ProducerFenced, InvalidProducerEpoch)):
        async with zombie as owner, successor:
            await owner.commit(outputs(), lambda: (Bookmark(offset=1), {}))
