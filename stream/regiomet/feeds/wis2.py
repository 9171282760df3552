"""Take data from WIS2. A notification is stored, then acknowledged, and kept until its data is sent."""

import asyncio
import logging
import secrets
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from yarl import URL

from regiomet.feeds.download import (
    Downloader,
    DownloadError,
    NotAllowed,
    Refused,
    Unavailable,
    downloader,
    shown,
)
from regiomet.feeds.files import send_content
from regiomet.feeds.ledger import Ledger, Notes, digest
from regiomet.feeds.mqtt import Subscription, subscribe
from regiomet.feeds.settings import FeedSettings
from regiomet.feeds.sink import UpdateSink
from regiomet.feeds.wis2_absences import Absences
from regiomet.feeds.wis2_message import BadNotification, Notification
from regiomet.model.backoff import pause_s
from regiomet.model.times import DAY

log = logging.getLogger(__name__)

SYNOP_TOPIC = "cache/a/wis2/+/data/core/weather/surface-based-observations/synop"
# Countries without a node come through the GTS gateways, under the letters of their bulletins' headings:
# ISM, ISI and ISN are SYNOP in BUFR, and SM, SI and SN in text, at main, intermediate and other hours.
GATEWAY_TOPICS = tuple(
    f"cache/a/wis2/{gateway}-gts-to-wis2/data/core/{form}/{hours}/#"
    for gateway in ("de-dwd", "jp-jma")
    for form in ("I/S", "S")
    for hours in "MIN"
)
DEFAULT_SESSIONS = ((SYNOP_TOPIC,), GATEWAY_TOPICS)  # apart, so that each has a broker's whole queue
PUBLIC_LOGIN = "everyone"  # user and password of every Global Broker

DOWNLOADS_AT_ONCE = 8
CACHED_S = DAY  # a download that fails for this long is given up
FIRST_RETRY_S, LONGEST_RETRY_S = 2.0, 1800.0
HOST_REST_S = 30.0  # so that one dead cache cannot take every download slot
LARGEST_INBOX = 1_000_000
SUMMARY_S = 60.0
_LOOK_AHEAD = 200


class Wis2:
    """All subscriptions together, since each broker and each cache announces the same data."""

    def __init__(
        self, subscriptions: Sequence[Subscription], settings: FeedSettings, ledger: Ledger, sink: UpdateSink
    ) -> None:
        self._subscriptions = {digest(str(each)): each for each in subscriptions}
        self._settings, self._ledger, self._sink = settings, ledger, sink
        self._sent, self._clients = Notes(ledger, "wis2 sent"), Notes(ledger, "wis2 clients")
        self._newest = Notes(ledger, "wis2 newest")  # by data_id: its pubtime, and whether sent as an update
        self._absences = {
            source: Absences(each, ledger, bool(settings.wis2_replay))
            for source, each in self._subscriptions.items()
        }
        self._under_way: set[str] = set()
        self._resting_until: dict[str, float] = {}
        self._complaints: set[str] = set()
        self._wake = asyncio.Event()
        self.outcomes: Counter[str] = Counter()

    async def run(self) -> None:
        if not self._settings.allow_hosts:
            log.warning("without --allow-hosts, only data inside WIS2 notifications is taken")
        loop = asyncio.get_running_loop()
        replay = URL(self._settings.wis2_replay) if self._settings.wis2_replay else None
        async with (
            downloader(self._settings.allow_hosts, self._settings.http_timeout_s) as http,
            downloader(self._settings.allow_hosts, self._settings.http_timeout_s, replay) as replay_http,
            asyncio.TaskGroup() as tasks,
        ):
            for source, subscription in self._subscriptions.items():
                absences = self._absences[source]
                # The first release noted only what it sent.
                heard = self._sent.last_written() if self._clients.get(source) else None
                connected = partial(absences.note_connection, otherwise_heard=heard)
                keep = partial(self._keep, loop, source)
                tasks.create_task(subscribe(subscription, self._client_id(source), keep, connected))
                if replay:
                    tasks.create_task(absences.make_up(replay, replay_http, partial(keep, replayed=True)))
            tasks.create_task(self._tidy())
            while True:
                self._wake.clear()
                self._dispatch(tasks, http)
                with suppress(TimeoutError):
                    async with asyncio.timeout(1.0):
                        await self._wake.wait()

    def _client_id(self, source: str) -> str:
        """The same at each start, so that the broker resumes the session."""
        if not self._clients.get(source):
            self._clients.put(source, f"regiomet{secrets.token_hex(7)}")
        return self._clients.get(source)

    def _keep(
        self, loop: asyncio.AbstractEventLoop, source: str, payload: bytes, replayed: bool = False
    ) -> None:
        try:
            published = Notification.parse(payload).published
        except BadNotification as error:
            loop.call_soon_threadsafe(self._complain, "unreadable", f"a notification is skipped: {error}")
            return
        now = time.time()
        due = min(published, now) if replayed else now  # the past goes first, while the service takes it
        self._ledger.execute("INSERT INTO inbox VALUES (NULL, ?, ?, ?, ?)", source, payload, now, due)
        if not replayed:
            self._absences[source].note_arrival(published)
        loop.call_soon_threadsafe(self._wake.set)

    def _dispatch(self, tasks: asyncio.TaskGroup, http: Downloader) -> None:
        if len(self._under_way) >= DOWNLOADS_AT_ONCE:
            return
        places = ",".join("?" * len(self._subscriptions))
        due = f"SELECT id, payload, arrived FROM inbox WHERE source IN ({places}) AND due <= ? ORDER BY due"
        rows = self._ledger.execute(f"{due} LIMIT {_LOOK_AHEAD}", *self._subscriptions, time.time())
        for row, payload, arrived in rows:
            notification = Notification.parse(payload)
            # Another cache's copy waits its turn: it is needed if the first fails.
            if notification.data_id not in self._under_way:
                self._under_way.add(notification.data_id)
                tasks.create_task(self._settle(http, row, notification, arrived))
                if len(self._under_way) >= DOWNLOADS_AT_ONCE:
                    return

    async def _settle(self, http: Downloader, row: int, notification: Notification, arrived: float) -> None:
        name, waited_s = repr(notification.data_id[-200:]), time.time() - arrived
        retry_s = None
        try:
            self.outcomes[await self._take(http, notification)] += 1
        except NotAllowed as error:
            self._complain("not allowed", f"links are skipped: {error}")
        except (Refused, BadNotification) as error:
            self._complain("refused", f"{name} is skipped: {error}")
        except DownloadError as error:
            if waited_s < CACHED_S:
                retry_s = pause_s(waited_s, FIRST_RETRY_S, LONGEST_RETRY_S)
                self._complain("to try again", f"{error}; trying again")
            else:
                self._complain("given up", f"{name} is given up: {error}")
        if retry_s:
            self._ledger.execute("UPDATE inbox SET due = ? WHERE id = ?", time.time() + retry_s, row)
        else:
            self._ledger.execute("DELETE FROM inbox WHERE id = ?", row)
        self._under_way.remove(notification.data_id)
        self._wake.set()

    async def _take(self, http: Downloader, notification: Notification) -> str:
        if notification.is_deletion:
            return "deletions"
        if self._sent.get(notification.identity):
            return "duplicates"
        published = notification.published
        newest, was_update = self._newest.get(notification.data_id) or (published, False)
        # Some nodes change their data without calling it an update. The later version still has to win.
        is_update = notification.is_update or published > newest
        if published < newest and not was_update:  # the service could not tell which is the later
            return "superseded"
        data = await self._data(http, notification)
        sink = partial(self._sink, updated=published if is_update else None)
        await send_content(data, "", min(published, time.time()), sink)
        if published >= newest:
            self._newest.put(notification.data_id, (published, is_update or was_update))
        self._sent.put(notification.identity)
        return "sent"

    async def _data(self, http: Downloader, notification: Notification) -> bytes:
        if notification.content:
            try:
                return notification.inline_data()
            except BadNotification:
                if not notification.link:
                    raise
        if not (link := notification.link):
            raise BadNotification("it has neither content nor a canonical http(s) link")
        server = str(link.origin())
        if time.monotonic() < self._resting_until.get(server, 0.0):
            raise DownloadError(f"{server} is left alone for a while")
        try:
            download = await http.get(link)
        except Unavailable as error:
            rest_s = min(max(HOST_REST_S, error.retry_after_s), LONGEST_RETRY_S)
            self._resting_until[server] = time.monotonic() + rest_s
            raise
        assert download, "the request had no conditions"
        try:
            notification.verify(download.body)
        except BadNotification as error:  # a cache may announce a file that it is still writing
            raise DownloadError(f"{shown(link)}: {error}") from None
        return download.body

    def _complain(self, outcome: str, complaint: str) -> None:
        """WIS2 is busy: a few different complaints a minute are logged, and all are counted."""
        self.outcomes[outcome] += 1
        is_new = complaint not in self._complaints and len(self._complaints) < 10
        log.log(logging.WARNING if is_new else logging.DEBUG, "%s", complaint)
        if is_new:
            self._complaints.add(complaint)

    async def _tidy(self) -> None:
        while True:
            self._sent.forget_older_than(2 * CACHED_S)
            self._newest.forget_older_than(2 * CACHED_S)
            oldest_kept = f"SELECT id FROM inbox ORDER BY id DESC LIMIT 1 OFFSET {LARGEST_INBOX - 1}"
            if dropped := self._ledger.execute(f"DELETE FROM inbox WHERE id < ({oldest_kept}) RETURNING id"):
                log.error(
                    "more than %d notifications wait; dropped the oldest %d", LARGEST_INBOX, len(dropped)
                )
            await asyncio.sleep(SUMMARY_S)
            if self.outcomes:
                log.info("WIS2: %s", ", ".join(f"{n} {what}" for what, n in self.outcomes.most_common()))
            self.outcomes.clear()
            self._complaints.clear()
