"""What the desk costs: reading values, memory, answers and drawing the map.

python -m benchmarks.desk [--targets N] [--no-browser]
"""

import argparse
import asyncio
import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace

import orjson

from regiomet.desk.app import Desk
from regiomet.desk.settings import DeskSettings
from regiomet.model.site import Sites
from regiomet.model.times import HOUR
from regiomet.stages.contract import OutgoingBlock, Stream
from regiomet.writers.value_json import ValueEncoder
from tests.desk.browser import chromium
from tests.desk.running import FOGGY_HOUR, RunningDesk, foggy_night, running_desk, setup_with
from tests.desk.samples import alert_record, made_up, scattered

BATCH = 5000
TICK_S = 0.001
FRAMES = """async () => {
    const map = document.getElementById("map"), start = performance.now();
    for (let frame = 0; frame < 60; frame++) {
        map.dispatchEvent(new KeyboardEvent("keydown", { key: frame % 2 ? "ArrowLeft" : "ArrowRight" }));
        await new Promise(requestAnimationFrame);
    }
    return (performance.now() - start) / 60;
}"""


def value_batches(targets: Sites, hours: int = 1) -> Iterator[list[bytes]]:
    encoder, estimates = ValueEncoder(targets), made_up(targets)
    estimates.flags[:] &= 5
    for hour in range(hours):
        for start in range(0, len(targets), BATCH):
            rows, now = slice(start, start + BATCH), replace(estimates, time=FOGGY_HOUR - hour * HOUR)
            block = OutgoingBlock(Stream.VALUES, 0, *encoder.keys(rows), *encoder.encode(now, rows))
            yield [record.value for record in block.records()]


def alert_batches(targets: Sites) -> Iterator[list[bytes]]:
    for start in range(0, len(targets), BATCH):
        yield [alert_record(target, time=FOGGY_HOUR) for target in targets.ids[start : start + BATCH]]


async def read_beside_the_loop(
    read: Callable[[list[bytes]], object], batches: list[list[bytes]]
) -> tuple[float, float]:
    """Processor seconds of the reading thread, and how late a timer on the event loop is on average."""

    def read_all() -> float:
        start = time.thread_time()
        for batch in batches:
            read(batch)
        return time.thread_time() - start

    reading, delays = asyncio.create_task(asyncio.to_thread(read_all)), []
    while not reading.done():
        start = time.perf_counter()
        await asyncio.sleep(TICK_S)
        delays.append(time.perf_counter() - start - TICK_S)
    return reading.result(), statistics.mean(delays)


def reading(targets: Sites) -> None:
    desk, batches = Desk(setup_with(targets), DeskSettings()), list(value_batches(targets))
    ours = asyncio.run(read_beside_the_loop(lambda batch: desk.take(Stream.VALUES, batch), batches))
    plain = asyncio.run(read_beside_the_loop(lambda batch: list(map(orjson.loads, batch)), batches))
    for name, (seconds, delay) in (("the desk", ours), ("orjson.loads alone", plain)):
        print(f"{name:20} {len(targets) / seconds:12,.0f} values/s, event loop {1000 * delay:.2f} ms late")
    print(f"ratio: {plain[0] / ours[0]:.1f} times the speed, {ours[1] / plain[1]:.2f} of the delay")


def memory(targets: Sites) -> None:
    setup = setup_with(targets)
    tracemalloc.start()
    desk = Desk(setup, DeskSettings())
    for name, stream, batches in (
        ("1 hour", Stream.VALUES, value_batches(targets)),
        ("3 hours", Stream.VALUES, value_batches(targets, 3)),
        ("an alert everywhere", Stream.ALERTS, alert_batches(targets)),
    ):
        for batch in batches:
            desk.take(stream, batch)
        held = tracemalloc.get_traced_memory()[0]
        print(f"memory after {name:20} {held / 1e6:6.0f} MB, {held / len(targets):.0f} bytes a target")
    tracemalloc.stop()


def answers(desk: RunningDesk) -> None:
    for path in (
        "/api/v1/status",
        "/api/v1/map/positions",
        "/api/v1/map/values?variable=temperature_c",
        "/api/v1/targets?search=nowhere",
        "/api/v1/alerts",
        "/api/v1/cap",
        "/api/v1/target/history?id=t1",
        "/api/v1/target/explanation?id=t1",
        "/metrics",
    ):
        times = []
        for _ in range(2):
            start = time.perf_counter()
            status, _, body = desk.request(path, {"Accept-Encoding": "gzip"})
            times.append(1000 * (time.perf_counter() - start))
            assert status == 200, body
        print(f"{path:44} first {times[0]:6.0f} ms, again {times[1]:5.0f} ms, {len(body) / 1000:7.0f} kB")


def drawing(desk: RunningDesk) -> float:
    with chromium() as browser:
        page, start = browser.new_page(viewport={"width": 1440, "height": 900}), time.perf_counter()
        page.goto(desk.url)
        page.wait_for_selector("#legend h2", timeout=300_000)
        loaded, frame_ms = time.perf_counter() - start, page.evaluate(FRAMES)
    targets = desk.get("status")["targets"]
    print(f"page with {targets:9,} targets: loads in {loaded:.1f} s, {frame_ms:.0f} ms a frame")
    return frame_ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--targets", type=int, default=100_000)
    parser.add_argument("--no-browser", action="store_true")
    args = parser.parse_args()
    targets, frames = scattered(args.targets), []
    reading(targets)
    memory(targets)
    snapshots = [{Stream.HOURS: hour[Stream.HOURS]} for hour in foggy_night()]
    for shown in (targets, scattered(20)):
        with running_desk(setup_with(shown), snapshots, desk_replay=True) as desk:
            desk.feed({Stream.VALUES: batch} for batch in value_batches(shown))
            desk.feed({Stream.ALERTS: batch} for batch in alert_batches(shown))
            if shown is targets:
                answers(desk)
            if not args.no_browser:
                frames.append(drawing(desk))
    if frames:
        print(f"ratio: a frame takes {frames[0] / frames[1]:.1f} times that of 20 targets")


if __name__ == "__main__":
    main()
