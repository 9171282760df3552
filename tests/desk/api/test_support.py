import asyncio
import threading

from aiohttp.test_utils import make_mocked_request

from regiomet.desk.api.support import Lane, Route


async def test_a_full_lane_refuses_more_and_recovers():
    lane, go = Lane(), threading.Event()
    handle = lane.handler(Route("/slow", lambda _: {"done": go.wait(60)}))
    request = make_mocked_request("GET", "/slow")
    answers = [asyncio.ensure_future(handle(request)) for _ in range(200)]
    assert (await answers[-1]).status == 503
    go.set()
    assert (await asyncio.gather(*answers))[0].status == 200
    assert (await handle(request)).status == 200
    await lane.close(None)
