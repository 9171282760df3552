import json
import re
import time

import pytest
from aiohttp import web

from regiomet.feeds import wis2_absences
from regiomet.model.times import format_time, parse_time
from tests.feeds.mosquitto import TOPIC
from tests.feeds.notifications import carrying, notification
from tests.feeds.support import until

ITEMS = "/grep/collections/wis2-notification-messages/items"


def periods(caplog, cause):
    found = re.findall(rf"synop .*{cause}.* from (\S+) to (\S+)\. ", caplog.text)
    return [tuple(map(parse_time, each)) for each in found]


def lose_sessions(mosquitto):
    mosquitto.stop()
    (mosquitto.folder / "mosquitto.db").unlink()
    mosquitto.start()


async def test_only_a_full_queue_is_reported_with_its_period_and_the_remedy(subscribed, mosquitto, caplog):
    async with subscribed():
        assert "a new session" in caplog.text
    before = int(time.time())
    mosquitto.publish(carrying("06260"))
    async with subscribed() as outcomes:
        await until(lambda: outcomes["sent"])
    assert "missing" not in caplog.text and caplog.text.count("a new session") == 2
    away = int(time.time())
    mosquitto.publish(*[notification(rel="deletion")] * 1100)
    async with subscribed():
        await until(lambda: periods(caplog, "probably missing"))
    ((begin, end),) = periods(caplog, "probably missing")
    assert before <= begin <= away <= end <= time.time() and "restart with --wis2-replay" in caplog.text


async def test_a_lost_session_is_reported_while_running_and_at_a_start(subscribed, mosquitto, caplog):
    async with subscribed():
        lose_sessions(mosquitto)
        await until(lambda: caplog.text.count("subscribed to") == 4)
    assert len(periods(caplog, "did not keep the session")) == 1
    lose_sessions(mosquitto)
    async with subscribed():
        assert len(periods(caplog, "did not keep the session")) == 2


@pytest.fixture
def replay_service(site, monkeypatch):
    """Its list of features, served by period, two to a page, and whatever their topic."""
    for name, value in (("REPLAY_LAG_S", 0), ("FIRST_RETRY_S", 0.05), ("PERIOD_S", 200)):
        monkeypatch.setattr(wis2_absences, name, value)
    features = []

    def items(request):
        (begin, end), offset = request.query["datetime"].split("/"), int(request.query.get("offset", 0))
        found = [each for each in features if begin <= each["properties"]["pubtime"] <= end]
        following = [{"rel": "next", "href": str(request.url.update_query(offset=offset + 2))}]
        links = following if offset + 2 < len(found) else []
        return web.json_response({"features": found[offset : offset + 2], "links": links})

    site.pages[ITEMS] = items
    return features


async def test_what_was_missed_is_fetched_even_after_a_restart_and_a_failure(
    subscribed, mosquitto, site, sink, replay_service, caplog
):
    async with subscribed():
        pass
    stations, now = [f"1000{number}" for number in range(5)], format_time(time.time())
    replay_service += [json.loads(carrying(station, pubtime=now, topic=TOPIC)) for station in stations]
    replay_service += [json.loads(carrying("20000", pubtime=now, topic=TOPIC.replace("synop", "ship")))]
    replay_service += [json.loads(carrying("20001", topic=TOPIC))]  # long ago
    lose_sessions(mosquitto)
    async with subscribed():
        assert "restart with --wis2-replay" in caplog.text
    working, site.pages[ITEMS] = site.pages[ITEMS], b"<html>maintenance</html>"
    async with subscribed(wis2_replay=site.url("/grep/"), allow_hosts=()) as outcomes:
        await until(lambda: "does not answer with notifications" in caplog.text)
        site.pages[ITEMS] = working
        await until(lambda: outcomes["sent"] == 5 and caplog.text.count("the replay service had") == 2)
    assert sorted(sink.stations) == stations
    assert {"cache/a/wis2/jp-jma-gts-to-wis2/data/core/I/S/N", TOPIC.replace("nl-knmi", "*")} <= {
        request.query["topic"] for request in site.requests
    }
