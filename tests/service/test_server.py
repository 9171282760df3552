import aiohttp
import pytest

from regiomet.model.errors import RegiometError
from regiomet.service.health import Health
from regiomet.service.metrics import Metrics
from regiomet.service.server import create_app, listening
from regiomet.service.settings import WebSettings


async def ask(url, method="GET"):
    async with aiohttp.request(method, url) as response:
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
