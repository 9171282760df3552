"""Find a record that breaks a stage, so that it can be rejected and the rest can go on.

One that raises is found by halving the step. One that crashes or hangs the interpreter, as a reader
written in C can, is found in a child process.
"""

import asyncio
import contextlib
import faulthandler
import logging
import os
import pickle
import sys
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import replace

from regiomet.kafka.inbox import Delivery
from regiomet.kafka.stage_thread import StageFailed
from regiomet.kafka.transaction import Owner
from regiomet.stages.contract import Clock, Incoming, Measurement, Output, Stage
from regiomet.stages.rejection import rejection

log = logging.getLogger(__name__)

KEPT_BYTES = 500_000  # the rejection must fit its topic; `origin` leads to the rest


async def halving(
    step: Callable[[Sequence[Delivery], int], Awaitable[None]],
    restore: Callable[[], Awaitable[None]],
    stage: str,
    deliveries: Sequence[Delivery],
    position: int,
) -> None:
    """Take a step. If it fails without any record too, or on one from a newer version, give up."""
    try:
        return await step(deliveries, position)
    except StageFailed as failure:
        if failure.needs_newer_version or all(delivery.poison for delivery in deliveries):
            raise
        if half := len(deliveries) // 2:
            parts = [(deliveries[:half], deliveries[half - 1].next_offset), (deliveries[half:], position)]
        else:
            log.error("%s failed", stage, exc_info=failure.__cause__, extra={"stage": stage})
            parts = [
                ([replace(deliveries[0], poison=f"the {stage} stage failed on it: {failure}")], position)
            ]
    await restore()
    for part in parts:
        await halving(step, restore, stage, *part)


def rejections(deliveries: Sequence[Delivery], stage: str, now: float) -> Iterator[Output]:
    for delivery in deliveries:
        if delivery.poison:
            record = delivery.record
            yield rejection(
                delivery.poison, record.value[:KEPT_BYTES], record.origin, min(record.arrived, now)
            )
            yield Measurement("poison_records", labels=(stage,))


async def mark(owner: Owner, suspect: bool) -> None:
    await owner.commit(None, lambda: (replace(owner.bookmark, suspect=suspect), {}))


async def guard(
    owner: Owner, stage: str, make_stage: Callable[[], Stage], deliveries: list[Delivery], timeout_s: float
) -> list[Delivery]:
    """Mark the first records after a start. If marked already, try which end a process twice running."""
    if not owner.bookmark.suspect:
        await mark(owner, suspect=True)
        return deliveries
    start, suspect = 0, None  # once might be a signal from outside
    while start < len(deliveries):
        survived = await _survivors(make_stage, [each.record for each in deliveries[start:]], timeout_s)
        if survived is None:
            break
        start += survived
        if start == suspect:
            deliveries[start] = replace(deliveries[start], poison=f"it crashes or hangs the {stage} stage")
            start += 1
        else:
            suspect = start
    return deliveries


async def _survivors(
    make_stage: Callable[[], Stage], records: Sequence[Incoming], timeout_s: float
) -> int | None:
    """How many records the child got through; None if it did not get as far as the first."""
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", __name__),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    try:
        ticks, _ = await child.communicate(pickle.dumps((make_stage, records, timeout_s)))
    finally:
        if child.returncode is None:
            child.kill()
            await child.wait()
    return len(ticks) - 1 if ticks else None


def _try_each() -> None:
    ticks = os.dup(1)
    os.dup2(2, 1)  # what a library prints must not be counted
    make_stage, records, timeout_s = pickle.load(sys.stdin.buffer)
    stage = make_stage()
    stage.restore({})
    os.write(ticks, b".")
    for record in records:
        faulthandler.dump_traceback_later(timeout_s, exit=True)
        with contextlib.suppress(Exception):  # the worker deals with those itself
            for _ in stage.step([record], Clock(time.time(), 0.0)):
                pass
        os.write(ticks, b".")


if __name__ == "__main__":
    _try_each()
