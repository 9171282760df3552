"""Join the service, its probes and metrics, and the desk."""

import asyncio
import logging
import signal
import sys

from regiomet.desk.app import Desk
from regiomet.desk.store.latest_scorecard import NEWEST_RECORDS
from regiomet.kafka.follow import follow
from regiomet.kafka.service import Service
from regiomet.kafka.settings import KafkaSettings
from regiomet.model.times import DAY
from regiomet.service.health import Health
from regiomet.service.metrics import Metrics
from regiomet.service.server import create_app, listening
from regiomet.service.settings import WebSettings
from regiomet.service.tables import Tables
from regiomet.stages.contract import Stream

log = logging.getLogger(__name__)

# Each request to Kafka waits for the interpreter, which a busy stage would keep for 5 ms at a time.
THREAD_SWITCH_S = 0.001


async def serve(
    service: Service,
    tables: Tables,
    metrics: Metrics,
    kafka: KafkaSettings,
    web: WebSettings,
    desk: Desk | None,
    public_url: str | None = None,
) -> None:
    """Until cancelled."""
    sys.setswitchinterval(THREAD_SWITCH_S)
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, tables.read_now)
    health = Health()
    health.fault_checks.append(service.faults)
    health.obstacle_checks.append(service.obstacles)
    app = create_app(health, metrics)
    if desk:
        desk.add_routes(app)
    async with listening(app, web, public_url) as url, asyncio.TaskGroup() as tasks:
        log.info("listening on %s", url, extra={"url": url})
        tasks.create_task(service.run())
        tasks.create_task(tables.watch(metrics))
        if desk:
            tasks.create_task(_follow_scorecards(desk, kafka))
            following = await _catch_up(desk, kafka, tasks)
            desk.register(metrics.registry)
            while True:
                successor = await asyncio.to_thread(desk.successor, await tables.other_than(desk.setup))
                superseded, following = following, await _catch_up(successor, kafka, tasks)
                desk.become(successor)
                for task in superseded:
                    task.cancel()


async def _follow_scorecards(desk: Desk, kafka: KafkaSettings) -> None:
    """Nothing waits for this, since the topic may be missing for good."""
    await follow(kafka, [Stream.SCORECARD], 2 * DAY, desk.take, only_last=NEWEST_RECORDS, pause_factor=6)


async def _catch_up(desk: Desk, kafka: KafkaSettings, tasks: asyncio.TaskGroup) -> list[asyncio.Task[None]]:
    """Half-read topics would show old alerts, or none: a false alarm, or a false all-clear."""
    caught_up = {stream: asyncio.Event() for stream in desk.look_back_s}
    following = [
        tasks.create_task(follow(kafka, [stream], since_s, desk.take, caught_up[stream]))
        for stream, since_s in desk.look_back_s.items()
    ]
    for event in caught_up.values():
        await event.wait()
    return following
