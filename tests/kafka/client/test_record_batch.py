from dataclasses import replace

import pytest
from aiokafka import TopicPartition
from aiokafka.record.memory_records import MemoryRecords
from hypothesis import given
from hypothesis import strategies as st

from regiomet.kafka.client import record_batch
from regiomet.kafka.client.bookmark import Bookmark
from regiomet.kafka.client.record_batch import BATCH_BYTES, batch_of, batches_of
from regiomet.kafka.job import Job
from regiomet.kafka.topics import ensure_topics
from regiomet.kafka.transaction import take_over
from regiomet.stages.contract import Stream
from tests.kafka.outside import read_all
from tests.kafka.toys import block

texts = st.one_of(st.binary(max_size=5), st.sampled_from([63, 64, 8191, 8192, 70_000]).map(bytes))


def unpacked(batch):
    built = MemoryRecords(batch._build()).next_batch()
    assert built.validate_crc()
    return [(record.key, record.value) for record in built]


@given(st.lists(st.tuples(texts, texts), min_size=1, max_size=10))
def test_the_kernel_writes_the_bytes_that_aiokafka_would(pairs):
    expected = batch_of([(key, value, []) for key, value in pairs], "none")
    batches = list(batches_of(block(pairs), "none"))
    assert [pair for batch in batches for pair in unpacked(batch)] == pairs
    if len(batches) == 1:
        assert batches[0]._records == expected._records


def test_a_block_is_cut_into_batches_that_a_default_broker_takes():
    pairs = [(b"%d" % row, b"v" * (row % 200)) for row in range(30_000)] + [
        (b"large", bytes(2 * BATCH_BYTES))
    ]
    *ordinary, large = batches_of(block(pairs), "none")
    assert max(len(batch._build()) for batch in ordinary) < BATCH_BYTES
    assert [pair for batch in [*ordinary, large] for pair in unpacked(batch)] == pairs


def test_warming_up_compiles_the_only_version_needed():
    record_batch.warm_up()
    list(batches_of(block([(b"k", b"v")]), "none"))
    assert len(record_batch._write_records.signatures) == 1


@pytest.mark.parametrize("compression", ["zstd", "lz4", "none"])
async def test_kafka_takes_the_batches_and_librdkafka_reads_them(kafka_settings, compression):
    kafka = replace(kafka_settings, shards=1)
    await ensure_topics(kafka, [Stream.VALUES])
    place = TopicPartition(kafka.topic(Stream.VALUES), 0)
    pairs = [(b"target %d" % row, b'{"row":%d}' % row * 30) for row in range(10_000)]

    async def outputs():
        for batch in batches_of(block(pairs), compression):
            yield [(place, batch)]

    async with take_over(kafka, Job("test", Stream.VALUES, None, stateful=False), place, 60) as owner:
        await owner.commit(outputs(), lambda: (Bookmark(0), {}))
    assert [(record.key(), record.value()) for record in read_all(kafka, Stream.VALUES)] == pairs
