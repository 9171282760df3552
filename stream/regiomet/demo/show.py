"""Start the demo's parts in the quickest order, and keep them running."""

import asyncio
import socket
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager

from regiomet.demo.compiling import compiling
from regiomet.demo.console import Console, say
from regiomet.demo.playback import Playback
from regiomet.demo.routes import InProcess, ThroughKafka
from regiomet.desk.app import Desk
from regiomet.desk.point_heights import PointHeights
from regiomet.desk.settings import DeskSettings
from regiomet.feeds.sink import Sink
from regiomet.kafka.local.broker import LocalBroker
from regiomet.model.errors import InputError, RegiometError
from regiomet.service.health import Health
from regiomet.service.metrics import Metrics
from regiomet.service.server import create_app, listening
from regiomet.service.settings import WebSettings
from regiomet.stages.contract import Stream
from regiomet.stages.setup import Setup

REFRESH_S = 0.25
LAST_VALUES_S = 10.0  # beyond the time that an incomplete hour takes to settle


class Show:
    def __init__(self, setup: Setup, web: WebSettings, desk: DeskSettings, playback: Playback) -> None:
        self._setup, self._web, self._playback = setup, web, playback
        self._desk = Desk(setup, desk, PointHeights.of(desk))
        self._console = Console(setup.targets, playback.first_shown)
        self._compiled: Future[None] = Future()

    @contextmanager
    def prepared(self, with_kafka: bool) -> Iterator[LocalBroker | None]:
        """Kernels compile while Kafka starts. That start stays on this thread, where Ctrl-C can end it."""
        _check_port(self._web)
        say(f"regiomet demo. {self._playback.description}.")
        say(f"Compiling kernels{' and starting Apache Kafka' * with_kafka}; the first time takes longest.")
        with ExitStack() as stack:
            self._compiled = stack.enter_context(compiling(self._setup))
            broker = None
            if with_kafka:
                try:
                    broker = stack.enter_context(LocalBroker())
                except (RegiometError, OSError) as reason:
                    say(f"No Kafka, so the stages run in this process: {reason}")
            yield broker

    async def run(self, broker: LocalBroker | None) -> None:
        """Until cancelled."""
        metrics, health = Metrics(), Health()
        health.obstacle_checks.append(lambda: [] if self._compiled.done() else ["compiling kernels"])
        route = (
            ThroughKafka(broker, self._setup, metrics, health) if broker else InProcess(self._setup, metrics)
        )
        app = create_app(health, metrics)
        self._desk.add_routes(app)
        self._desk.register(metrics.registry)
        async with listening(app, self._web) as url, asyncio.TaskGroup() as tasks:
            say(f"{route.description}.")
            say(f"The desk is at {url}/ and the metrics at {url}/metrics. Ctrl-C stops everything.")
            tasks.create_task(route.run(self._deliver))
            tasks.create_task(self._play(route.sink))
            while True:
                self._console.flush()
                await asyncio.sleep(REFRESH_S)

    def _deliver(self, stream: Stream, values: list[bytes]) -> None:
        if stream is not Stream.REJECTED:
            self._desk.take(stream, values)
        self._console.take(stream, values)

    async def _play(self, sink: Sink) -> None:
        if not self._compiled.done():
            say("Values follow once the kernels are ready.")
        await asyncio.wrap_future(self._compiled)
        try:
            await self._playback.play(sink)
        except InputError as error:
            say(str(error))
        console, shown = self._console, -1
        while shown != console.hours_shown:
            shown = console.hours_shown
            await asyncio.sleep(self._setup.closing.settle_s + LAST_VALUES_S)
        if not console.hours_with_values:
            say("No target has a value. Outside the Netherlands, give --stations and --targets.")
        say(
            f"The files are played: {console.hours_shown} hours, {console.rejections} rejections. "
            "The desk stays up until Ctrl-C."
        )


def _check_port(web: WebSettings) -> None:
    """Say so now, not after Kafka has started."""
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        socket.create_server((web.host, web.port), family=family).close()
    except OSError as error:
        reason = (error.strerror or "").partition(" (while")[0]
        raise RegiometError(
            f"cannot listen on {web.host}:{web.port}: {reason}; choose another with --port, or --port 0"
        ) from None
