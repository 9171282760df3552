"""Know which tasks a library starts, so that none outlives its client.

With the broker gone, aiokafka's stop() hangs, and its background tasks retry for ever.
"""

import asyncio
from collections.abc import Collection, Coroutine
from contextvars import ContextVar, copy_context
from typing import Any

_family: ContextVar[set[asyncio.Task] | None] = ContextVar("family", default=None)


class TaskFamily:
    """The tasks started here, and all their descendants."""

    def __init__(self) -> None:
        self._tasks: set[asyncio.Task] = set()

    def start(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task:
        loop = asyncio.get_running_loop()
        loop.set_task_factory(_create_task)
        context = copy_context()
        context.run(_family.set, self._tasks)
        return context.run(loop.create_task, work)

    async def end(self) -> None:
        await cancel_all(self._tasks)


async def cancel_all(tasks: Collection[asyncio.Task], insist_s: float = 0.05) -> None:
    """Cancel the tasks and wait for them. One that ignores it is cancelled again every `insist_s`."""
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=insist_s)
    for task in tasks:
        _dismiss(task)


async def finish(work: Coroutine[Any, Any, None]) -> None:
    """See some tidying-up through, and only then give way to a cancellation that came meanwhile."""
    task, cancelled = asyncio.create_task(work), False
    while not task.done():
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError:
            cancelled = True
    if cancelled:
        raise asyncio.CancelledError
    task.result()


def _create_task(loop: asyncio.AbstractEventLoop, work: Any, **options: Any) -> asyncio.Task:
    task = asyncio.Task(work, loop=loop, **options)
    if (family := _family.get()) is not None:
        family.add(task)
        task.add_done_callback(family.discard)
        task.add_done_callback(_dismiss)
    return task


def _dismiss(task: asyncio.Task) -> None:
    """Keep asyncio from reporting a failure that its owner has heard of by another way."""
    if not task.cancelled():
        task.exception()
