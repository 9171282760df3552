"""Stages small enough to see through, and that misbehave when told to."""

import os
import threading

import numpy as np

from regiomet.kafka.job import Job
from regiomet.stages.contract import Outgoing, OutgoingBlock, Published, StateChange, Stream

unwedge = threading.Event()
clocks = []  # (read_through, total) at each step of Add


def block(pairs, partition=0):
    keys, values = zip(*pairs, strict=True)
    buffers = [np.frombuffer(b"".join(parts), np.uint8) for parts in (keys, values)]
    ends = [np.cumsum([len(part) for part in parts], dtype=np.int64) for parts in (keys, values)]
    return OutgoingBlock(Stream.VALUES, partition, buffers[0], ends[0], buffers[1], ends[1])


class Pass:
    max_records = 10

    def __init__(self, partition, shards):
        pass

    def restore(self, state):
        pass

    def step(self, records, clock):
        for record in records:
            if record.value == b"crash":
                os.abort()
            if record.value == b"wedge":
                unwedge.wait()
                continue
            yield Outgoing(Stream.OBSERVATIONS, record.value, arrived=record.arrived)


class Add:
    """Sends each number on with the total so far."""

    max_records = 50

    def __init__(self, partition, shards):
        self.shards = shards

    def restore(self, state):
        self.total = int(state.get("total", 0))

    def step(self, records, clock):
        for record in records:
            if record.value == b"late failure":
                self.total += 1000
                yield block([(b"never", b"x" * 1000)] * 2000)
            self.total += int(record.value)
            yield Outgoing(Stream.HOURS, b"%d" % self.total, record.value, int(record.value), record.arrived)
            yield StateChange("total", b"%d" % self.total)
        clocks.append((clock.read_through, self.total))


class Publish:
    max_records = 50

    def __init__(self, partition, shards):
        self.partition = partition

    def restore(self, state):
        pass

    def step(self, records, clock):
        for record in records:
            yield block([(record.key, record.value)], self.partition)
            yield StateChange("last", record.value)
            yield Published(3600 * int(record.value), 0, 1, record.arrived)


JOBS = [
    Job("decode", Stream.RAW, Pass, stateful=False),
    Job("collect", Stream.OBSERVATIONS, Add),
    Job("regionalise", Stream.HOURS, Publish),
]
