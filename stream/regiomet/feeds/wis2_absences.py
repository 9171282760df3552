"""Notice when a WIS2 broker may have dropped notifications, and fetch them from a Global Replay service."""

import asyncio
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import Any

import orjson
from paho.mqtt.client import topic_matches_sub
from yarl import URL

from regiomet.feeds.download import Downloader, DownloadError, shown
from regiomet.feeds.ledger import Ledger, Notes
from regiomet.feeds.mqtt import Subscription
from regiomet.model.backoff import pause_s
from regiomet.model.times import DAY, format_time

log = logging.getLogger(__name__)

# MQTT drops messages without a word. A Global Broker queues at most 2,000, and Mosquitto 1,000 by default.
FULL_QUEUE = 1000
BACKLOG_S = 60.0  # a queue has been delivered by then
TRANSIT_S = 600.0  # a notification may be this much older than its arrival
REPLAY_LAG_S = 30.0  # the replay service needs time to store a notification
PERIOD_S = 600.0  # asked for at once
FIRST_RETRY_S, LONGEST_RETRY_S = 5.0, 600.0
_ITEMS = "collections/wis2-notification-messages/items"
_PAGE, _MOST_PAGES = 1000, 1000


@dataclass
class _Return:
    left: float
    back: float
    queued: int = 0


class Absences:
    """Of one subscription. The period still to be fetched is in the ledger, so it outlasts a restart."""

    def __init__(self, subscription: Subscription, ledger: Ledger, can_replay: bool) -> None:
        self._subscription, self._can_replay = subscription, can_replay
        self._notes = Notes(ledger, f"wis2 absences {subscription}")
        self._return: _Return | None = None
        self._owed_lock = threading.Lock()  # the MQTT client has a thread of its own

    def note_connection(self, session_kept: bool, otherwise_heard: float | None) -> None:
        now, left = time.time(), self._notes.get("heard") or otherwise_heard
        if left:
            with self._owed_lock:
                begin, end = self._notes.get("owed") or (now, now)
                self._notes.put("owed", [min(begin if end > now - DAY else now, left - TRANSIT_S), now])
            self._return = _Return(left, now) if session_kept else None
            if not session_kept:
                self._warn("did not keep the session, so reports are missing", left, now)
        elif not session_kept:
            log.warning(
                "%s: a new session, which gets nothing from before %s. If this subscription ran before, "
                "its --state-dir was lost: keep it on a lasting disk, and feed the gap from an archive",
                self._subscription,
                format_time(now),
            )
        self._notes.put("heard", now)

    def note_arrival(self, published: float) -> None:
        now, last = time.time(), self._return
        self._notes.put("heard", now)
        if last and published <= last.back and now <= last.back + BACKLOG_S:
            last.queued += 1
            if last.queued == FULL_QUEUE:
                cause = f"had queued {FULL_QUEUE:,} notifications or more, so reports are probably missing"
                self._warn(cause, last.left, last.back)

    def _warn(self, cause: str, begin: float, end: float) -> None:
        remedy = (
            "They will be fetched from the replay service"
            if self._can_replay
            else "Unless another broker gave them, restart with --wis2-replay URL or feed that period from "
            "an archive, before it leaves the service's --late-window-h"
        )
        log.warning(
            "%s %s from %s to %s. %s", self._subscription, cause, format_time(begin), format_time(end), remedy
        )

    async def make_up(self, service: URL, http: Downloader, keep: Callable[[bytes], None]) -> None:
        """Until cancelled. Oldest first, and no further back than the caches keep the data."""
        found, waited_s = 0, 0.0
        while True:
            owed, now = self._notes.get("owed"), time.time()
            begin = max(owed[0], now - DAY) if owed else now
            end = min(begin + PERIOD_S, owed[1]) if owed else now
            if not owed or end > now - REPLAY_LAG_S:
                await asyncio.sleep(0.5)
                continue
            try:
                for topic in self._subscription.topics if begin < end else ():
                    async for payload in _replayed(service, http, topic, begin, end):
                        keep(payload)
                        found += 1
            except DownloadError as error:
                wait_s = pause_s(waited_s, FIRST_RETRY_S, LONGEST_RETRY_S)
                period = f"from {format_time(begin)} to {format_time(owed[1])}"
                log.warning("%s; trying again for the notifications %s", error, period)
                await asyncio.sleep(wait_s)
                waited_s += wait_s
                continue
            waited_s = 0.0
            with self._owed_lock:
                if self._notes.get("owed") != owed:  # another absence has widened it meanwhile
                    continue
                self._notes.put("owed", [end, owed[1]] if end < owed[1] else None)
            if end >= owed[1]:
                level = logging.INFO if found else logging.WARNING
                log.log(level, "%s: the replay service had %d notifications", self._subscription, found)
                found = 0


async def _replayed(
    service: URL, http: Downloader, topic: str, begin: float, end: float
) -> AsyncIterator[bytes]:
    """OGC API - Features, with topics spelt as WMO's wis2-grep takes them. It matches them loosely."""
    url = (service / _ITEMS).with_query(
        f="json",
        limit=_PAGE,
        datetime=f"{format_time(begin)}/{format_time(end + 1)}",
        topic=topic.removesuffix("/#").replace("+", "*"),
    )
    for _ in range(_MOST_PAGES):
        download = await http.get(url)
        assert download, "the request had no conditions"
        try:
            page = orjson.loads(download.body)
            features = [each for each in page["features"] if _is_under(topic, each)]
            following = [link["href"] for link in page.get("links", []) if link.get("rel") == "next"]
            url = download.url.join(URL(following[0])) if following else url
        except (ValueError, LookupError, TypeError, AttributeError):
            raise DownloadError(f"{shown(url)} does not answer with notifications") from None
        for feature in features:
            yield orjson.dumps(feature)
            await asyncio.sleep(0)
        if not following or not page["features"]:
            return
    raise DownloadError(f"{shown(url)} gives more than {_MOST_PAGES:,} pages")


def _is_under(topic: str, feature: Any) -> bool:
    given = (feature.get("properties") or {}).get("topic")
    return not given or topic_matches_sub(topic, given)
