"""Join the service, its probes and metrics, and the desk."""

import asyncio
import logging
import sys

from regiomet.desk.app import Desk
from regiomet.kafka.follow import follow
from regiomet.kafka.service import Service
from regiomet.kafka.settings import KafkaSettings
from regiomet.service.health import Health
from regiomet.service.metrics import Metrics
from regiomet.service.server import create_app, listening
from regiomet.service.settings import WebSettings

log = logging.getLogger(__name__)

# Each request to Kafka waits for the interpreter, which a busy stage would keep for 5 ms at a time.
THREAD_SWITCH_S = 0.001


async def serve(
    service: Service,
    metrics: Metrics,
    kafka: KafkaSettings,
    web: WebSettings,
    desk: Desk | None,
    public_url: str | None = None,
) -> None:
    """Until cancelled."""
    sys.setswitchinterval(THREAD_SWITCH_S)
    health = Health()
    health.fault_checks.append(service.faults)
    health.obstacle_checks.append(service.obstacles)
    app = create_app(health, metrics)
    if desk:
        desk.add_routes(app)
    async with listening(app, web, public_url) as url, asyncio.TaskGroup() as tasks:
        log.info("listening on %s", url, extra={"url": url})
        tasks.create_task(service.run())
        if desk:
            caught_up = {stream: asyncio.Event() for stream in desk.look_back_s}
            for stream, since_s in desk.look_back_s.items():
                tasks.create_task(follow(kafka, [stream], since_s, desk.take, caught_up[stream]))
            # Half-read topics would show old alerts, or none: a false alarm, or a false all-clear.
            for event in caught_up.values():
                await event.wait()
            desk.register(metrics.registry)
