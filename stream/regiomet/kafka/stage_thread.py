"""Run a stage's code off the event loop, in a thread that can be walked away from."""

import asyncio
import contextlib
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from queue import SimpleQueue
from typing import Generic, TypeVar

from regiomet.model.errors import NewerFormatError

T = TypeVar("T")

AHEAD = 4  # items made but not yet taken: all that piles up behind a slow broker

_spare_threads: list[SimpleQueue[Callable[[], None]]] = []


class StageFailed(Exception):
    """The stage's own code raised the cause."""

    @property
    def needs_newer_version(self) -> bool:
        return isinstance(self.__cause__, NewerFormatError)


class StageWedged(Exception):
    """The stage's own code does not return. A thread cannot be stopped, only waited for."""

    def __init__(self, seconds: float, done: threading.Event) -> None:
        super().__init__(f"wedged: one step has run for over {seconds:g} s")
        self._done = done

    async def ended(self) -> None:
        while not self._done.is_set():  # noqa: ASYNC110 (that event cannot be awaited)
            await asyncio.sleep(0.2)


def _in_spare_thread(work: Callable[[], None]) -> None:
    """The standard pool will not do: it has a limit, and an exit would wait for its wedged threads."""

    def serve(orders: SimpleQueue[Callable[[], None]]) -> None:
        while True:
            orders.get()()
            _spare_threads.append(orders)

    try:
        orders = _spare_threads.pop()
    except IndexError:
        orders = SimpleQueue()
        threading.Thread(target=serve, args=[orders], name="stage", daemon=True).start()
    orders.put(work)


class _Handover(Generic[T]):
    def __init__(self, make: Callable[[], Iterable[T]]) -> None:
        self._make = make
        self._loop = asyncio.get_running_loop()
        self._queue: asyncio.Queue[tuple[T] | BaseException | None] = asyncio.Queue()
        self._room = threading.Semaphore(AHEAD)
        self._abandoned = False
        self._done = threading.Event()
        _in_spare_thread(self._produce)

    async def items(self, timeout_s: float) -> AsyncIterator[T]:
        waited = 0.0  # on the stage alone: time spent on Kafka does not count against it
        while True:
            began = time.monotonic()
            try:
                async with asyncio.timeout(timeout_s - waited):
                    item = await self._queue.get()
            except TimeoutError:
                raise StageWedged(timeout_s, self._done) from None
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
        finally:
            self._done.set()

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
