"""Try suspect records in a child process, to find any that crash or hang the interpreter itself.

A reader written in C can do that to a record from outside, and no `except` would catch it.
"""

import asyncio
import contextlib
import faulthandler
import os
import pickle
import sys
import time
from collections.abc import Callable, Sequence

from regiomet.stages.contract import Clock, Incoming, Stage


async def find_fatal(
    make_stage: Callable[[], Stage], records: Sequence[Incoming], timeout_s: float
) -> set[int]:
    """The indices of the records that end a process twice running. Once might be a signal from outside."""
    fatal: set[int] = set()
    start, suspect = 0, None
    while start < len(records):
        survived = await _survivors(make_stage, records[start:], timeout_s)
        if survived is None:
            break
        start += survived
        if start == suspect:
            fatal.add(start)
            start += 1
        else:
            suspect = start
    return fatal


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
