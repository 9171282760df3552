"""Unpack fetched batches within bounded memory. By itself aiokafka unpacks each whole, whatever its size.

What is refused reaches the reader as one record with an `Unreadable` value, so that it can go on.
"""

import struct
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import cramjam
import numpy as np
from aiokafka.consumer import fetcher
from aiokafka.errors import CorruptRecordException
from aiokafka.record.default_records import DefaultRecordBatch
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import decode_varint

from regiomet.readers.limits import MIB, RECORD_BYTES

UNPACKED_BYTES = RECORD_BYTES + MIB  # of one batch; a fetch is also cut short once it has given this much
MOST_HEADERS = 1000  # of one record: each takes two bytes in Kafka, and thirty times that in Python

# Places in a batch, from Kafka's "Message Format".
_LENGTH_AT, _AFTER_LENGTH, _MAGIC_AT, _CODEC_AT, _RECORDS_AT = 8, 12, 16, 22, 61
_CODEC_BITS, _SNAPPY = 0x07, 2
_STREAMED_CODECS = {1: cramjam.gzip, 3: cramjam.lz4, 4: cramjam.zstd}
_SNAPPY_BLOCKS, _SNAPPY_BLOCKS_AT = b"\x82SNAPPY\x00", 16  # as Java's clients frame it
_INT = struct.Struct(">i")
_TOO_LARGE = f"its batch unpacks to more than {UNPACKED_BYTES // MIB} MiB"


class Unreadable(bytes):
    """Stands for the records from `first_offset` to that of the record whose value it is."""

    reason: str
    first_offset: int


class _Refused(Exception):
    pass


def install() -> None:
    fetcher.MemoryRecords = _Fetched


class _Fetched:
    """Stands in for aiokafka's MemoryRecords: one partition's batches. Those left are fetched again."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = memoryview(data or b""), 0
        self.unpacked_bytes = 0

    def size_in_bytes(self) -> int:
        return len(self._data)

    def has_next(self) -> bool:
        begun = self._at + _AFTER_LENGTH <= len(self._data)
        return begun and self._batch_end() <= len(self._data) and self.unpacked_bytes < UNPACKED_BYTES

    def next_batch(self) -> Any:
        start, self._at = self._at, self._batch_end()
        stored = bytes(self._data[start : self._at])
        batch = MemoryRecords(stored).next_batch()
        return batch if stored[_MAGIC_AT] < 2 or batch.is_control_batch else _Batch(batch, stored, self)

    def _batch_end(self) -> int:
        return self._at + _AFTER_LENGTH + _INT.unpack_from(self._data, self._at + _LENGTH_AT)[0]


class _Batch:
    def __init__(self, batch: DefaultRecordBatch, stored: bytes, fetched: _Fetched) -> None:
        self._batch, self._stored, self._fetched = batch, stored, fetched

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        unread = self._batch.base_offset
        try:
            for record in self._records():
                unread = record.offset + 1
                yield record
            return
        except _Refused as refusal:
            reason = str(refusal)
        except UnicodeDecodeError:
            reason = "a header name in its batch is not UTF-8"
        except (cramjam.DecompressionError, CorruptRecordException, ValueError, struct.error) as error:
            reason = _TOO_LARGE if "whole buffer" in str(error) else f"its batch is damaged: {error}"
        yield self._stand_in(reason, unread)

    def _records(self) -> Iterator[Any]:
        plain = self._stored
        if codec := plain[_CODEC_AT] & _CODEC_BITS:
            header = bytearray(plain[:_RECORDS_AT])
            header[_CODEC_AT] ^= codec
            before = self._fetched.unpacked_bytes
            self._fetched.unpacked_bytes += UNPACKED_BYTES  # a refusal too takes its time
            plain = b"".join([header, _unpacked(codec, memoryview(plain)[_RECORDS_AT:])])
            self._fetched.unpacked_bytes = before + len(plain)
        records, at = iter(DefaultRecordBatch(plain)), _RECORDS_AT
        while at < len(plain):
            size, at = decode_varint(plain, at)
            if not 0 < size <= len(plain) - at:
                raise ValueError("a record's length is wrong")
            if size > 2 * MOST_HEADERS and _header_count(plain, at, at + size) > MOST_HEADERS:
                raise _Refused(f"a record in its batch has more than {MOST_HEADERS:,} headers")
            if (record := next(records, None)) is None:
                return
            yield record
            at += size

    def _stand_in(self, reason: str, first_offset: int) -> SimpleNamespace:
        value, last = Unreadable(), self._batch.next_offset - 1
        value.reason, value.first_offset = reason, first_offset
        time = {"timestamp": self._batch.max_timestamp, "timestamp_type": self._batch.timestamp_type}
        return SimpleNamespace(offset=last, key=None, value=value, headers=(), checksum=None, **time)


def _unpacked(codec: int, packed: memoryview) -> memoryview:
    room = np.empty(UNPACKED_BYTES, np.uint8)  # takes memory only as far as it is filled
    if codec in _STREAMED_CODECS:
        return room[: _STREAMED_CODECS[codec].decompress_into(packed, room)].data
    if codec != _SNAPPY:
        raise _Refused(f"its batch has the unknown compression {codec}")
    size = 0
    for block in _snappy_blocks(packed):
        if size + cramjam.snappy.decompress_raw_len(block) > len(room):
            raise _Refused(_TOO_LARGE)
        size += cramjam.snappy.decompress_raw_into(block, room[size:].data)
    return room[:size].data


def _snappy_blocks(packed: memoryview) -> Iterator[memoryview]:
    if packed[: len(_SNAPPY_BLOCKS)] != _SNAPPY_BLOCKS:
        yield packed
        return
    end = _SNAPPY_BLOCKS_AT
    while end < len(packed):
        start = end + _INT.size
        end = start + max(0, _INT.unpack_from(packed, end)[0])
        yield packed[start:end]


def _header_count(batch: bytes, at: int, end: int) -> int:
    """A record is: attributes, time, offset, key, value, headers."""
    at += 1
    for has_bytes in (False, False, True, True):
        number, at = decode_varint(batch, at)
        at += max(0, number) if has_bytes else 0
        if at >= end:  # decode_varint would read on, past the buffer
            raise ValueError("a record's fields are longer than the record")
    return decode_varint(batch, at)[0]
