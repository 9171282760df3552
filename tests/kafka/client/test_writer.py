import asyncio

import pytest
from aiokafka import TopicPartition
from aiokafka.errors import InvalidProducerEpoch, ProducerFenced

from regiomet.kafka.client.bookmark import Bookmark
from regiomet.kafka.client.writer import open_writer
from regiomet.kafka.outbox import Outbox
from regiomet.kafka.topics import ensure_topics
from regiomet.stages.contract import Outgoing, Stream


async def test_a_writer_that_was_fenced_in_the_background_says_so(kafka_settings):
    await ensure_topics(kafka_settings, [Stream.RAW, Stream.VALUES])
    source = TopicPartition(kafka_settings.topic(Stream.RAW), 0)
    outbox = Outbox(kafka_settings, dict.fromkeys(Stream, 1), source)
    (batches,) = outbox.batches([Outgoing(Stream.VALUES, b"{}")])
    zombie, successor = (open_writer(kafka_settings, "decode", source, 10) for _ in range(2))
    with pytest.raises((ProducerFenced, InvalidProducerEpoch)):
        async with zombie as writer, successor:
            await writer.send(batches)
            await asyncio.sleep(1)  # the broker's refusal arrives between two calls
            await writer.commit(Bookmark(offset=1))
