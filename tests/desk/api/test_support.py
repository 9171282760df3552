import asyncio
import threading
from itertools import islice

from aiohttp.test_utils import make_mocked_request

from regiomet.desk.api import support
from regiomet.desk.api.support import Lane, Route


async def test_a_crowd_is_sent_away_while_a_few_wait_their_turn(monkeypatch):
    monkeypatch.setattr(support, "_PATIENCE_S", 0.05)
    lane, go = Lane(), threading.Event()
    handle = lane.handler(Route("/slow", lambda _: {"done": go.wait(60)}))
    request = make_mocked_request("GET", "/slow")
    answers = [asyncio.ensure_future(handle(request)) for _ in range(40)]
    for answer in islice(asyncio.as_completed(answers), 34):
        refusal = await answer
        assert (refusal.status, refusal.headers["Retry-After"]) == (503, "2")
    go.set()
    assert [answer.status for answer in await asyncio.gather(*answers)].count(200) == 6
    assert (await handle(request)).status == 200
    await lane.close(None)


async def test_a_crowd_on_a_cheap_route_is_served(monkeypatch):
    monkeypatch.setattr(support, "_PATIENCE_S", 60)
    lane, request = Lane(), make_mocked_request("GET", "/quick")
    handle = lane.handler(Route("/quick", lambda _: {}))
    assert {answer.status for answer in await asyncio.gather(*(handle(request) for _ in range(200)))} == {200}
    await lane.close(None)
