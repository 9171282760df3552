import asyncio
from contextlib import asynccontextmanager, closing

import pytest
from aiohttp import web

from regiomet.feeds.ledger import Ledger
from regiomet.readers.decode import decode_message


class Collected:
    """A sink that keeps what it gets. While `open` is cleared it blocks, as when Kafka is away."""

    def __init__(self):
        self.messages = []
        self.open = asyncio.Event()
        self.open.set()
        self.blocked = False

    async def __call__(self, messages):
        self.blocked = not self.open.is_set()
        await self.open.wait()
        self.messages += messages

    @property
    def decoded(self):
        return [decode_message(*message) for message in self.messages]

    @property
    def reports(self):
        return [record for part in self.decoded for record in part.observations.records()]

    @property
    def stations(self):
        return [report["station"] for report in self.reports]


class Site:
    """A local web server. A page is bytes, or a function from a request to a response."""

    def __init__(self):
        self.pages, self.requests, self.port = {}, [], None

    def url(self, path="/", host="127.0.0.1"):
        return f"http://{host}:{self.port}{path}"

    @property
    def paths(self):
        return [request.path for request in self.requests]

    async def answer(self, request):
        self.requests.append(request)
        page = self.pages.get(request.path, lambda _: web.Response(status=404))
        response = web.Response(body=page) if isinstance(page, bytes) else page(request)
        return await response if asyncio.iscoroutine(response) else response


@asynccontextmanager
async def serving():
    site, app = Site(), web.Application()
    app.router.add_get("/{path:.*}", site.answer)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    site.port = runner.addresses[0][1]
    yield site
    await runner.cleanup()


@pytest.fixture
async def site():
    async with serving() as running:
        yield running


@pytest.fixture
async def other_site():
    async with serving() as running:
        yield running


@pytest.fixture
def sink():
    return Collected()


@pytest.fixture
def ledger(tmp_path_factory):
    with closing(Ledger(str(tmp_path_factory.mktemp("state")), "test")) as opened:
        yield opened
