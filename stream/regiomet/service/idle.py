"""Close connections that do nothing: silent ones, requests that never end, and answers that nobody reads."""

import asyncio
import time
from dataclasses import dataclass

from aiohttp import web
from aiohttp.typedefs import Handler

IDLE_S = 75.0  # longer than a proxy or Prometheus leaves a connection unused, commonly a minute
MOST_IDLE = 500  # half the usual limit of open files, which Kafka's connections need too
SWEEP_S = 0.5


@dataclass
class _Connection:
    transport: asyncio.Transport
    active: float
    unsent: int = 0


class IdleConnections:
    """aiohttp's own keep-alive timeout misses a stalled answer, and in older releases a first request."""

    def __init__(self) -> None:
        self._known: dict[web.RequestHandler, _Connection] = {}
        self._answering: set[web.RequestHandler] = set()

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._answering.add(request.protocol)
        try:
            return await handler(request)
        finally:
            self._answering.discard(request.protocol)
            if connection := self._known.get(request.protocol):
                connection.active = time.monotonic()

    async def sweep(self, server: web.Server) -> None:
        """Until cancelled."""
        while True:
            await asyncio.sleep(SWEEP_S)
            now, before, self._known = time.monotonic(), self._known, {}
            for protocol in server.connections:
                if protocol in before:
                    self._known[protocol] = before[protocol]
                elif protocol.transport:
                    self._known[protocol] = _Connection(protocol.transport, now)
            idle = [each for protocol, each in self._known.items() if protocol not in self._answering]
            for connection in idle:
                if (unsent := connection.transport.get_write_buffer_size()) != connection.unsent:
                    connection.unsent, connection.active = unsent, now
            for rank, connection in enumerate(sorted(idle, key=lambda each: -each.active)):
                if rank >= MOST_IDLE or now - connection.active > IDLE_S:
                    connection.transport.abort()
