"""Run a stage's code off the event loop, in a thread that can be walked away from."""

import asyncio
import contextlib
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")

AHEAD = 4  # items made but not yet taken: all that piles up behind a slow broker


class StageFailed(Exception):
    """The stage's own code raised the cause."""


class StageWedged(Exception):
    """The stage's own code does not return. A thread cannot be stopped, only waited for."""

    def __init__(self, seconds: float, thread: threading.Thread) -> None:
        super().__init__(f"wedged: one step has run for over {seconds:g} s")
        self._thread = thread

    async def ended(self) -> None:
        while self._thread.is_alive():  # noqa: ASYNC110 (a thread has no event to await)
            await asyncio.sleep(0.2)


class _Handover(Generic[T]):
    def __init__(self, make: Callable[[], Iterable[T]]) -> None:
        self._make = make
        self._loop = asyncio.get_running_loop()
        self._queue: asyncio.Queue[tuple[T] | BaseException | None] = asyncio.Queue()
        self._room = threading.Semaphore(AHEAD)
        self._abandoned = False
        self._thread = threading.Thread(target=self._produce, name="stage", daemon=True)
        self._thread.start()

    async def items(self, timeout_s: float) -> AsyncIterator[T]:
        waited = 0.0  # on the stage alone: time spent on Kafka does not count against it
        while True:
            began = time.monotonic()
            try:
                async with asyncio.timeout(timeout_s - waited):
                    item = await self._queue.get()
            except TimeoutError:
                raise StageWedged(timeout_s, self._thread) from None
            waited += time.monotonic() - began
            if item is None:
                return
            if isinstance(item, BaseException):
                raise StageFailed(f"{type(item).__name__}: {item}"[:500]) from item
            self._room.release()
            yield item[0]

    def abandon(self) -> None:
        self._abandoned = True
        self._room.release()

    def _produce(self) -> None:
        try:
            for item in self._make():
                self._room.acquire()
                if self._abandoned:
                    return
                self._put((item,))
            self._put(None)
        except BaseException as error:
            self._put(error)

    def _put(self, item: tuple[T] | BaseException | None) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._queue.put_nowait, item)


@contextlib.contextmanager
def streamed(make: Callable[[], Iterable[T]], timeout_s: float) -> Iterator[AsyncIterator[T]]:
    """The items of `make()`, made in a thread that keeps a little ahead of the reader."""
    handover = _Handover(make)
    try:
        yield handover.items(timeout_s)
    finally:
        handover.abandon()


async def called(function: Callable[[], T], timeout_s: float) -> T:
    with streamed(lambda: [function()], timeout_s) as results:
        [result] = [result async for result in results]
    return result
