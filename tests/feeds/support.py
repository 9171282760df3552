import asyncio
import time
from contextlib import asynccontextmanager, suppress


def report(station, temperature="10012"):
    return f"{station} 45/60 02003 {temperature} 20005 30150 40152="


def bulletin(*stations, temperature="10012"):
    lines = ["SNNL01 EHDB 131800", "AAXX 13181", *(report(station, temperature) for station in stations)]
    return "\r\r\n".join(lines).encode()


def enveloped(*stations):
    return b"\x01\r\r\n001\r\r\n" + bulletin(*stations) + b"\r\r\n\x03"


async def until(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "it did not happen in time"
        await asyncio.sleep(0.02)


@asynccontextmanager
async def running(work):
    """Run a source for the length of a block. Its failure is the test's."""
    async with asyncio.TaskGroup() as tasks:
        task = tasks.create_task(work)
        yield
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
