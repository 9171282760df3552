"""The read-only HTTP server: probes, metrics, and whatever routes the desk adds."""

import asyncio
import ipaddress
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client.exposition import choose_encoder
from yarl import URL

from regiomet.model.errors import RegiometError
from regiomet.model.text import shown
from regiomet.service.health import Health
from regiomet.service.host_names import HostNames
from regiomet.service.idle import IdleConnections
from regiomet.service.metrics import Metrics
from regiomet.service.settings import WebSettings

READ_METHODS = ("GET", "HEAD")
PROBES = ("/healthz", "/readyz")


def create_app(health: Health, metrics: Metrics) -> web.Application:
    async def healthz(_: web.Request) -> web.Response:
        return _verdict(health.faults())

    async def readyz(_: web.Request) -> web.Response:
        return _verdict(health.obstacles())

    async def scrape(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        body = await asyncio.to_thread(encode, metrics.registry)
        return web.Response(body=body, headers={"Content-Type": content_type})

    app = web.Application(middlewares=[_read_only])
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", scrape)])
    app.on_response_prepare.append(_harden)
    return app


@asynccontextmanager
async def listening(
    app: web.Application, settings: WebSettings, public_url: str | None = None
) -> AsyncIterator[str]:
    """Serve the app, and give its URL."""
    public_name = URL(public_url).raw_host if public_url else None
    names, idle = (
        HostNames(filter(None, [*settings.server_names, settings.host, public_name])),
        IdleConnections(),
    )
    checks_names = True

    @web.middleware
    async def own_names_only(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if checks_names and request.path not in PROBES and not names.allow(host):
            raise web.HTTPForbidden(text=f"the host {shown(host)} is not among --server-names\n")
        return await handler(request)

    app.middlewares[:0] = [idle.middleware, own_names_only]
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1.0)
    await runner.setup()
    assert runner.server, "it is set up"
    sweeping = asyncio.create_task(idle.sweep(runner.server))
    try:
        try:
            await web.TCPSite(runner, settings.host, settings.port).start()
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise RegiometError(f"cannot listen on {settings.host}:{settings.port}: {reason}") from None
        on_loopback = all(ipaddress.ip_address(address[0]).is_loopback for address in runner.addresses)
        checks_names = on_loopback or bool(settings.server_names)
        host, port = runner.addresses[0][:2]
        yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    finally:
        sweeping.cancel()
        await runner.cleanup()


def _verdict(problems: list[str]) -> web.Response:
    text = "".join(f"{line}\n" for line in problems or ["ok"])
    return web.Response(status=503 if problems else 200, text=text, headers={"Cache-Control": "no-store"})


@web.middleware
async def _read_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    if request.method not in READ_METHODS:
        raise web.HTTPMethodNotAllowed(request.method, READ_METHODS)
    return await handler(request)


async def _harden(_: web.Request, response: web.StreamResponse) -> None:
    response.headers["Server"] = "regiomet"
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
