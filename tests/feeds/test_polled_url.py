import time
from datetime import UTC, datetime
from itertools import pairwise

import pytest
from aiohttp import web
from yarl import URL

from regiomet.feeds import download
from regiomet.feeds.download import DownloadError, downloader
from regiomet.feeds.folder_index import listed_files
from regiomet.feeds.polled_url import LONGEST_PERIOD_S, PolledUrl, backoff_s, fill_in
from regiomet.feeds.settings import FeedSettings
from regiomet.model.times import DAY, HOUR, parse_time
from regiomet.readers.files import read_files
from tests.feeds.support import bulletin, report, running, until

GETSYNOP = "/cgi-bin/getsynop?block=06&begin={begin}&end={end}"


@pytest.fixture
def poll(site, ledger, sink):
    """Each poll is by a new object, as after a restart."""

    async def once(path, **settings):
        home = URL(site.url())
        async with downloader((), 60, home) as http:
            return await PolledUrl(site.url(path), home, FeedSettings(**settings), ledger, sink).poll(http)

    return once


def period(request):
    moments = (datetime.strptime(request.query[name], "%Y%m%d%H%M") for name in ("begin", "end"))
    return [moment.replace(tzinfo=UTC).timestamp() for moment in moments]


def getsynop(held):
    """Ogimet's answer, from a list of (station, hour)."""

    def answer(request):
        begin, end = period(request)
        rows = [
            (station, datetime.fromtimestamp(hour, UTC)) for station, hour in held if begin <= hour <= end
        ]
        lines = [f"{station},{at:%Y,%m,%d,%H,%M},AAXX {at:%d%H}1 {report(station)}\n" for station, at in rows]
        return web.Response(text="WMOIND,YEAR,MONTH,DAY,HOUR,MIN,REPORT\n" + "".join(lines))

    return answer


def tagged(body, content_type="text/plain"):
    def answer(request):
        tag = f'"{hash(body)}"'
        if request.headers.get("If-None-Match") == tag:
            return web.Response(status=304)
        return web.Response(body=body, content_type=content_type, headers={"ETag": tag})

    return answer


def index(**stamps):
    rows = "".join(f'<a href="{name}">{name}</a>   {stamp}\n' for name, stamp in stamps.items())
    return tagged(
        f'<html><body><hr><pre><a href="../">../</a>\n{rows}</pre><hr></body>'.encode(), "text/html"
    )


def test_placeholders_take_a_format_and_leave_escapes_alone():
    url = fill_in("http://example.org/{end:%Y/%j}?a={begin}&state=United%20K", 0, parse_time("2020-02-01"))
    assert str(url) == "http://example.org/2020/032?a=197001010000&state=United%20K"


async def test_overlapping_periods_send_each_report_once_and_late_ones_too(site, poll, sink):
    hour = int(time.time()) // HOUR * HOUR
    held = [("06260", hour - 9 * HOUR), ("06240", hour - HOUR)]
    site.pages["/cgi-bin/getsynop"] = getsynop(held)
    assert await poll(GETSYNOP, backfill_h=6)
    held += [("06280", hour - 2 * HOUR)]
    assert await poll(GETSYNOP, backfill_h=6)
    assert sink.stations == ["06240", "06280"]
    assert site.requests[0].headers["User-Agent"].startswith("regiomet/")


async def test_a_long_absence_is_made_up_for_in_bounded_periods(site, poll, sink, monkeypatch):
    now = time.time()
    hours = range(int(now) // HOUR * HOUR - 3 * DAY + HOUR, int(now), HOUR)
    site.pages["/cgi-bin/getsynop"] = getsynop([("06260", hour) for hour in hours])
    with monkeypatch.context() as earlier:
        earlier.setattr(time, "time", lambda: now - 3 * DAY)
        await poll(GETSYNOP, backfill_h=0)
    while not await poll(GETSYNOP, backfill_h=0):
        pass
    assert [parse_time(record["time"]) for record in sink.reports] == list(hours)
    assert max(end - begin for begin, end in map(period, site.requests)) <= LONGEST_PERIOD_S


@pytest.mark.parametrize(
    "notice",
    [b"#Sorry, Your quota limit for slow queries rate has been reached", b"<html>Maintenance</html>"],
)
async def test_a_refusal_with_status_200_is_not_sent_and_its_period_is_asked_again(site, poll, sink, notice):
    site.pages["/cgi-bin/getsynop"] = notice
    with pytest.raises(DownloadError, match="not with reports"):
        await poll(GETSYNOP)
    site.pages["/cgi-bin/getsynop"] = getsynop([("06260", int(time.time()) // HOUR * HOUR - 22 * HOUR)])
    await poll(GETSYNOP)
    assert sink.stations == ["06260"] and len(sink.messages) == 1


@pytest.mark.parametrize("name", ["ogimet_csv_poland/input.txt", "ogimet_text/86973.txt"])
async def test_real_ogimet_answers_arrive_whole(site, poll, sink, data, name):
    site.pages["/"] = (data / "fm12" / name).read_bytes()
    await poll("/")
    expected = [
        record for part in read_files([data / "fm12" / name]) for record in part.observations.records()
    ]
    assert expected and sorted(map(repr, sink.reports)) == sorted(map(repr, expected))


async def test_one_file_is_asked_for_conditionally_and_sent_when_it_changes(site, poll, sink):
    for page in (tagged(bulletin("06260")), tagged(bulletin("06260")), bulletin("06240"), bulletin("06240")):
        site.pages["/latest"] = page
        await poll("/latest")
    assert sink.stations == ["06260", "06240"]
    assert ["If-None-Match" in request.headers for request in site.requests] == [False, True, True, False]


async def test_last_modified_is_sent_back_and_dates_the_reports(site, poll, sink):
    stamp = "Sat, 14 Mar 2020 00:00:00 GMT"
    site.pages["/a"] = lambda _: web.Response(body=bulletin("06260"), headers={"Last-Modified": stamp})
    await poll("/a")
    await poll("/a")
    assert site.requests[1].headers["If-Modified-Since"] == stamp
    assert [record["time"] for record in sink.reports] == ["2020-03-13T18:00:00Z"]


async def test_a_folder_costs_one_request_and_one_for_each_new_or_changed_file(site, poll, sink):
    site.pages = {
        "/synop": lambda _: web.Response(status=301, headers={"Location": "/synop/"}),
        "/synop/": index(a1="18:05 90", a2="18:05 90", readme="10:00 7"),
        "/synop/a1": bulletin("06260"),
        "/synop/a2": bulletin("06240"),
    }
    await poll("/synop", include=("a*",))
    await poll("/synop", include=("a*",))
    site.pages |= {"/synop/": index(a1="18:05 90", a2="18:35 90", a3="18:35 90", a4="gone")}
    site.pages |= {"/synop/a2": bulletin("06280"), "/synop/a3": bulletin("06290")}
    await poll("/synop", include=("a*",))
    assert sink.stations == ["06260", "06240", "06280", "06290"]
    assert [path[7:] for path in site.paths if path[7:]] == ["a1", "a2", "a2", "a3", "a4"]


async def test_a_failing_file_is_tried_again_and_holds_up_no_other(site, poll, sink, monkeypatch):
    monkeypatch.setattr(download, "LARGEST_DOWNLOAD_BYTES", 1000)
    site.pages = {"/": index(a="", b="", c=""), "/a": lambda _: web.Response(status=500)}
    site.pages |= {"/b": bytes(2000), "/c": bulletin("06240")}
    await poll("/")
    site.pages["/a"] = bulletin("06260")
    await poll("/")
    assert sink.stations == ["06240", "06260"] and site.paths.count("/b") == 1


def test_an_index_gives_only_the_files_of_its_own_folder():
    page = b"""<table><tr><th><a href="?C=N;O=D">Name</a></th></tr>
        <tr><td><a href="/data/">Parent Directory</a></td><td>-</td></tr>
        <tr><td><a href="a%2Cb.bin"><img></a><td><A HREF='a%2Cb.bin'>a,b..&gt;</A></td>
        <td>18:05</td><td>9K</td></tr>
        <tr><td><a href="/data/synop/c.bin#top">c</a></td></tr>
        <tr><td><a href="old/">old/</a></td></tr></table>
        <a href="../secret">x</a><a href="//example.net/data/synop/d">x</a>
        <a href="mailto:a@example.org">x</a>
        <a href="http://[">x</a><a>x</a><address>Generated at 18:07:31</address>"""
    listed = listed_files(page, URL("http://example.org/data/synop/"))
    assert {url.name: words for url, words in listed.items()} == {"a,b.bin": "18:05 9K", "c.bin": ""}


def test_the_pause_after_failures_doubles_up_to_a_bound():
    pauses = [backoff_s(300, waited_s) for waited_s in (0, 60, 180, 420, 900, 1e9)]
    assert pauses[0] >= 60 and all(later > 1.5 * pause for pause, later in pairwise(pauses))
    assert pauses[-1] <= 1.2 * 1800


async def test_polling_waits_as_long_as_the_server_asks_and_then_goes_on(site, ledger, sink):
    asked = []

    def busy_at_first(_):
        asked.append(time.monotonic())
        busy = web.Response(status=503, headers={"Retry-After": "1"})
        return busy if len(asked) == 1 else web.Response(body=bulletin("06260"))

    site.pages["/"] = busy_at_first
    async with running(PolledUrl(site.url(), URL(site.url()), FeedSettings(poll_s=0.01), ledger, sink).run()):
        await until(lambda: len(asked) > 3)
    assert asked[1] - asked[0] >= 0.99 and sink.stations == ["06260"]
