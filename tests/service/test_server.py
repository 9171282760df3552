import asyncio
import socket
from contextlib import closing, suppress

import aiohttp
import pytest
from aiohttp import web

from regiomet.model.errors import RegiometError, SettingsError
from regiomet.service import idle
from regiomet.service.health import Health
from regiomet.service.metrics import Metrics
from regiomet.service.server import create_app, listening
from regiomet.service.settings import WebSettings
from tests.feeds.support import until


async def ask(url, method="GET", **headers):
    async with aiohttp.request(method, url, headers=headers) as response:
        return response.status, await response.text()


async def test_an_obstacle_fails_only_readiness_and_a_fault_fails_both():
    health, faults, obstacles = Health(), [], []
    health.fault_checks.append(lambda: faults)
    health.obstacle_checks.append(lambda: obstacles)
    async with listening(create_app(health, Metrics()), WebSettings(port=0)) as url:
        assert url.startswith("http://127.0.0.1:")
        assert await ask(f"{url}/readyz") == (200, "ok\n")
        obstacles.append("no Kafka")
        assert [await ask(f"{url}/healthz"), await ask(f"{url}/readyz")] == [
            (200, "ok\n"),
            (503, "no Kafka\n"),
        ]
        faults.append("wedged")
        assert await ask(f"{url}/healthz") == (503, "wedged\n")
        assert await ask(f"{url}/readyz") == (503, "wedged\nno Kafka\n")


async def test_it_serves_metrics_and_only_reads():
    async with listening(create_app(Health(), Metrics()), WebSettings(port=0)) as url:
        assert "regiomet_build_info" in (await ask(f"{url}/metrics"))[1]
        assert {(await ask(f"{url}/metrics", method))[0] for method in ("POST", "PUT", "DELETE")} == {405}


async def test_a_port_in_use_is_named():
    async with listening(create_app(Health(), Metrics()), WebSettings(port=0)) as url:
        taken = WebSettings(port=int(url.rpartition(":")[2]))
        with pytest.raises(
            RegiometError, match=f"cannot listen on 127.0.0.1:{taken.port}: Address already in use"
        ):
            async with listening(create_app(Health(), Metrics()), taken):
                pass


OWN = ("localhost:8080", "LOCALHOST.", "127.0.0.1:9", "[::1]:8080", "10.1.2.3", "host.docker.internal:80")
FOREIGN = ("evil.example", "localhost.evil.example:8080", "127.0.0.1.evil.example", "example.org", "[")


@pytest.mark.parametrize(
    ("settings", "public_url", "allowed", "refused"),
    [
        ({}, None, (*OWN, socket.gethostname()), FOREIGN),
        ({"host": "localhost"}, "https://Desk.example.org/a", ("desk.example.org",), FOREIGN),
        ({"server_names": ("desk", "*.example.org")}, None, (*OWN, "desk:80", "a.b.example.org"), FOREIGN),
        ({"server_names": ("*",)}, None, FOREIGN, ()),
        ({"host": "0.0.0.0"}, "https://desk.example.org", ("regiomet:8080", *FOREIGN), ()),
        ({"host": "0.0.0.0", "server_names": ("regiomet",)}, None, ("regiomet:8080", *OWN), FOREIGN),
    ],
)
async def test_a_foreign_host_gets_only_the_probes(settings, public_url, allowed, refused):
    app = create_app(Health(), Metrics())
    async with listening(app, WebSettings(port=0, **settings), public_url) as url:
        url = url.replace("0.0.0.0", "127.0.0.1")
        for host in allowed:
            assert (await ask(f"{url}/metrics", Host=host))[0] == 200, host
        for host in refused:
            status, text = await ask(f"{url}/metrics", Host=host)
            assert status == 403 and "--server-names" in text, host
            assert await ask(f"{url}/readyz", Host=host) == await ask(f"{url}/healthz") == (200, "ok\n")


@pytest.mark.parametrize("name", ["https://example.org", "example.org:443", "a*.org"])
def test_server_names_must_be_names(name):
    with pytest.raises(SettingsError, match="server_names takes"):
        WebSettings(server_names=(name,))


async def connect(url, request=b""):
    reader, writer = await asyncio.open_connection("127.0.0.1", int(url.rpartition(":")[2]))
    writer.write(request)
    return reader, writer


async def read_to_end(reader, writer):
    data = b""
    with closing(writer), suppress(ConnectionResetError):
        while part := await asyncio.wait_for(reader.read(1 << 20), 30):
            data += part
    return data


async def test_idle_connections_are_closed_but_not_one_that_waits_for_its_answer(monkeypatch):
    monkeypatch.setattr(idle, "IDLE_S", 1.0)
    monkeypatch.setattr(idle, "SWEEP_S", 0.02)
    app, go, large = create_app(Health(), Metrics()), asyncio.Event(), bytes(32 << 20)
    transports = asyncio.Queue()

    async def slow(_):
        await go.wait()
        return web.Response(text="at last")

    async def flood(request):
        transports.put_nowait(request.transport)
        return web.Response(body=large)

    app.add_routes([web.get("/slow", slow), web.get("/large", flood)])
    async with listening(app, WebSettings(port=0)) as url:
        waiting = asyncio.create_task(ask(f"{url}/slow"))
        whole = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
        unread = await connect(url, whole.replace(b"healthz", b"large"))
        silent, unfinished, answered = [await connect(url, sent) for sent in (b"", whole[:-5], whole)]
        assert await read_to_end(*silent) == await read_to_end(*unfinished) == b""
        assert (await read_to_end(*answered)).endswith(b"ok\n")
        await until((await transports.get()).is_closing)
        assert len(await read_to_end(*unread)) < len(large)
        go.set()
        assert await waiting == (200, "at last")


async def test_of_too_many_idle_connections_the_oldest_go(monkeypatch):
    monkeypatch.setattr(idle, "MOST_IDLE", 2)
    monkeypatch.setattr(idle, "SWEEP_S", 0.02)
    async with listening(create_app(Health(), Metrics()), WebSettings(port=0)) as url:
        oldest = await connect(url)
        await asyncio.sleep(0.1)
        newer = [await connect(url) for _ in range(2)]
        assert await read_to_end(*oldest) == b""
        for reader, writer in newer:
            writer.write(b"GET /metrics HTTP/1.0\r\n\r\n")
            assert b"regiomet_build_info" in await read_to_end(reader, writer)
