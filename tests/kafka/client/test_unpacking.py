"""Batches that would take too much memory, and offsets that the operator has skipped."""

import asyncio
import json
import re
from dataclasses import replace
from pathlib import Path

import cramjam
import pytest
from aiokafka import codec
from aiokafka.record.util import encode_varint

from regiomet.kafka.client import clients
from regiomet.kafka.client.record_batch import batch_of
from regiomet.kafka.client.unpacking import UNPACKED_BYTES, Unreadable, _Fetched
from regiomet.kafka.topics import ensure_topics
from regiomet.readers.limits import MIB
from regiomet.stages.contract import Stream
from tests.kafka.outside import Sender, read_all, until
from tests.kafka.test_failures import toy_process
from tests.kafka.test_worker import numbers, sums_to, totals
from tests.kafka.toy_service import ToyService

CODECS = {
    "gzip": (1, codec.gzip_encode),
    "snappy in blocks": (2, codec.snappy_encode),
    "snappy": (2, cramjam.snappy.compress_raw),
    "lz4": (3, lambda data: codec.lz4_encode(data, level=0)),
    "zstd": (4, codec.zstd_encode),
}


def packed(values, name="zstd", headers=()):
    batch, (number, compress) = (
        batch_of([(None, value, list(headers)) for value in values], "none"),
        CODECS[name],
    )
    batch._codec, batch._records = number, bytes(compress(bytes(batch._records)))
    return batch


def fetched(*batches):
    records, found = _Fetched(b"".join(batch._build() for batch in batches)), []
    while records.has_next():
        found += records.next_batch()
    return found


def zeros_in_zstd(mebibytes):
    """One record, made without holding it."""
    start, size, compressor = bytearray(b"\0\0\0\1"), bytearray(), cramjam.zstd.Compressor()
    encode_varint(mebibytes * MIB, start.append)
    encode_varint(len(start) + mebibytes * MIB + 1, size.append)
    for part in [bytes(size + start), *[bytes(MIB)] * mebibytes, b"\0"]:
        compressor.compress(part)
    batch = packed([b""])
    batch._records = bytes(compressor.finish())
    return batch


def send(kafka, *batches):
    async def in_a_transaction():
        async with (
            clients.producer(kafka, transactional_id=kafka.raw_topic) as producer,
            producer.transaction(),
        ):
            for batch in batches:
                await (await producer.send_batch(batch, kafka.raw_topic, partition=0))

    asyncio.run(in_a_transaction())


def rejections(kafka):
    records = [json.loads(record.value()) for record in read_all(kafka, Stream.REJECTED)]
    return [(record["origin"].removeprefix(kafka.raw_topic), record["reason"]) for record in records]


@pytest.fixture
def kafka(kafka_settings):
    settings = replace(kafka_settings, shards=1)
    asyncio.run(ensure_topics(settings))
    return settings


@pytest.mark.parametrize("name", CODECS)
def test_each_codec_is_read_up_to_the_limit_and_refused_past_it(name):
    values = [b"first", bytes(UNPACKED_BYTES - 1000)]
    assert [record.value for record in fetched(packed(values, name))] == values
    [refused] = fetched(packed([*values, bytes(1000)], name))
    assert (refused.value.first_offset, refused.offset) == (0, 2)
    assert refused.value.reason == "its batch unpacks to more than 17 MiB"


@pytest.mark.parametrize("name", CODECS)
def test_a_damaged_batch_is_refused(name):
    batch = packed([bytes(range(256)) * 9], name)
    batch._records = batch._records[: len(batch._records) // 2]
    [refused] = fetched(batch)
    assert "damaged" in refused.value.reason


def test_a_record_that_is_all_headers_is_refused():
    assert len(fetched(packed([b"1"], headers=[("a", b"b")] * 1000))[0].headers) == 1000
    [refused] = fetched(packed([b"1"], headers=[("", None)] * 1001))
    assert isinstance(refused.value, Unreadable) and "headers" in refused.value.reason


def test_one_fetch_of_many_large_batches_is_unpacked_a_few_at_a_time():
    assert len(fetched(*[packed([bytes(10 * MIB)])] * 200)) == 2


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="reads the peak of memory from /proc")
def test_a_gigabyte_in_one_small_batch_is_rejected_within_bounded_memory(kafka):
    def peak_mib():
        return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024

    with toy_process(kafka) as process:
        Sender(kafka).send([b"1"])
        totals(kafka, 1)
        before, bomb = peak_mib(), zeros_in_zstd(1024)
        assert len(bomb._records) < 40_000
        send(kafka, bomb, packed([b"2"]), packed([bytes(10 * MIB)] * 3), packed([b"3"], "gzip"))
        assert totals(kafka, 3) == sums_to(3)
        print(f"the peak of memory went from {before:.0f} to {peak_mib():.0f} MiB")
        assert peak_mib() < before + 100
    reason = "its batch unpacks to more than 17 MiB"
    assert rejections(kafka) == [("[0]@1", reason), ("[0]@3", f"{reason} (offsets 3 to 5)")]


@pytest.mark.parametrize("compression", ["gzip", "snappy", "lz4", "zstd"])
def test_what_another_client_compresses_is_read(kafka, compression):
    Sender(kafka, **{"compression.type": compression}).send([b" " * 2000 + each for each in numbers(1, 5)])
    with ToyService(kafka):
        assert totals(kafka, 5) == sums_to(5)


def test_skipped_offsets_are_rejected_unread_even_before_they_exist(kafka):
    skip = (f"{kafka.raw_topic}[0]@1", f"{kafka.raw_topic}[0]@3-4", f"{kafka.raw_topic}[1]@0")
    sender = Sender(kafka)
    sender.send([b"1", b"100", b"2"])
    with ToyService(kafka, skip=skip) as toy:
        assert totals(kafka, 2) == sums_to(2)
        send(kafka, packed([b"100", b"100", b"3"]))
        assert totals(kafka, 3) == sums_to(3)
        until(lambda: toy.metric("poison_records_total", stage="decode") == 2)
    reason = "the operator had it skipped"
    assert rejections(kafka) == [("[0]@1", reason), ("[0]@3", f"{reason} (offsets 3 to 4)")]
