"""Kafka's record batches (format 2), built and compressed off the event loop, with no Python per record.

By hand, since it measured 19 times as fast as aiokafka's builder. The layout is Kafka's "Message Format".
"""

import struct
import time
from collections.abc import Iterator, Sequence

import cramjam
import numpy as np
from aiokafka.codec import lz4_encode
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.util import calc_crc32c

from regiomet.stages.contract import OutgoingBlock
from regiomet_kernels.jit import inline, kernel

BATCH_BYTES = 900_000  # under Kafka's default limit even if nothing compresses
RECORD_OVERHEAD = 24  # at most: four varints of five bytes, and three single bytes

_MAGIC = 2
_TRANSACTIONAL = 0x10
_CODECS = {
    "none": (0, bytes),
    "lz4": (3, lambda data: lz4_encode(bytes(data), level=0)),
    "zstd": (4, lambda data: cramjam.zstd.compress(data, level=1)),
}
_FRAME = struct.Struct(">qiibI")  # base offset, length, leader epoch, magic, checksum of the rest
_DETAILS = struct.Struct(">hiqqqhii")  # attributes, last offset, two times, producer, epoch, sequence, count
_BEFORE_LENGTH = struct.calcsize(">qi")

Record = tuple[bytes | None, bytes | None, list[tuple[str, bytes]]]  # key, value, headers


class RecordBatch:
    """Stands in for aiokafka's BatchBuilder, whose method names these are, in `send_batch`."""

    attributes = _TRANSACTIONAL

    def __init__(self, records: memoryview, count: int, compression: str) -> None:
        self._codec, compress = _CODECS[compression]
        self._records = memoryview(compress(records))
        self._count = count
        self._time_ms = int(time.time() * 1000)
        self._producer = (-1, -1, -1)

    def record_count(self) -> int:
        return self._count

    def closed(self) -> bool:
        return True

    def close(self) -> None:
        """It was born closed."""

    def _set_producer_state(self, producer_id: int, producer_epoch: int, base_sequence: int) -> None:
        self._producer = (producer_id, producer_epoch, base_sequence)

    def _build(self) -> bytes:
        attributes, times = self.attributes | self._codec, (self._time_ms, self._time_ms)
        body = (
            _DETAILS.pack(attributes, self._count - 1, *times, *self._producer, self._count) + self._records
        )
        return _FRAME.pack(0, _FRAME.size - _BEFORE_LENGTH + len(body), -1, _MAGIC, calc_crc32c(body)) + body


def batch_of(records: Sequence[Record], compression: str) -> RecordBatch:
    builder = DefaultRecordBatchBuilder(_MAGIC, 0, 0, -1, -1, -1, batch_size=2**31 - 1)
    for offset, (key, value, headers) in enumerate(records):
        builder.append(offset, 0, key, value, headers)
    return RecordBatch(memoryview(builder.build())[_FRAME.size + _DETAILS.size :], len(records), compression)


def batches_of(block: OutgoingBlock, compression: str) -> Iterator[RecordBatch]:
    sizes = np.concatenate(
        ([0], block.key_ends + block.value_ends + RECORD_OVERHEAD * np.arange(1, len(block) + 1))
    )
    start = 0
    while start < len(block):
        stop = max(start + 1, int(np.searchsorted(sizes, sizes[start] + BATCH_BYTES, "right")) - 1)
        buffer = np.empty(sizes[stop] - sizes[start], np.uint8)
        keys, values = _frozen(block.keys), _frozen(block.values)
        size = _write_records(
            keys, _frozen(block.key_ends), values, _frozen(block.value_ends), start, stop, buffer
        )
        yield RecordBatch(buffer[:size].data, stop - start, compression)
        start = stop


def warm_up() -> None:
    data, ends = _frozen(np.zeros(0, np.uint8)), _frozen(np.zeros(0, np.int64))
    _write_records(data, ends, data, ends, 0, 0, np.zeros(0, np.uint8))


def _frozen(array: np.ndarray) -> np.ndarray:
    """numba would compile once for each mix of writable and read-only arguments."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


@kernel
def _write_records(
    keys: np.ndarray,
    key_ends: np.ndarray,
    values: np.ndarray,
    value_ends: np.ndarray,
    start: int,
    stop: int,
    out: np.ndarray,
) -> int:
    at = 0
    for row in range(start, stop):
        key = keys[key_ends[row - 1] if row else 0 : key_ends[row]]
        value = values[value_ends[row - 1] if row else 0 : value_ends[row]]
        numbers = _varint_size(row - start) + _varint_size(len(key)) + _varint_size(len(value))
        at = _put_varint(out, at, 3 + numbers + len(key) + len(value))
        out[at] = out[at + 1] = 0  # no attributes; the batch's own time
        at = _put_varint(out, at + 2, row - start)
        at = _put_bytes(out, at, key)
        at = _put_bytes(out, at, value)
        out[at] = 0  # no headers
        at += 1
    return at


@inline
def _varint_size(number: int) -> int:
    size, zigzag = 1, number << 1
    while zigzag >= 0x80:
        size, zigzag = size + 1, zigzag >> 7
    return size


@inline
def _put_varint(out: np.ndarray, at: int, number: int) -> int:
    zigzag = number << 1
    while zigzag >= 0x80:
        out[at] = zigzag & 0x7F | 0x80
        at, zigzag = at + 1, zigzag >> 7
    out[at] = zigzag
    return at + 1


@inline
def _put_bytes(out: np.ndarray, at: int, data: np.ndarray) -> int:
    at = _put_varint(out, at, len(data))
    place = out[at : at + len(data)]
    for index in range(len(data)):  # vectorises, unlike numba's slice assignment
        place[index] = data[index]
    return at + len(data)
