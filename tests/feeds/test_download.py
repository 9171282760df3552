import asyncio
import gzip
import time
from email.utils import formatdate

import pytest
from aiohttp import web
from yarl import URL

from regiomet.feeds import download
from regiomet.feeds.download import DownloadError, NotAllowed, Refused, Unavailable, downloader, is_allowed
from regiomet.kafka.local.broker import free_port


def redirect(location):
    return lambda _: web.Response(status=302, headers={"Location": location})


async def get(url, allowed=(), timeout_s=60):
    async with downloader(allowed, timeout_s, URL(url)) as http:
        return await http.get(URL(url))


@pytest.mark.parametrize(
    ("url", "pattern", "allowed"),
    [
        ("https://cache.example.org/a", "Cache.Example.org", True),
        ("https://cache.example.org./a", "*.example.org", True),
        ("https://cache.example.org/a", "cache.example.org:443", True),
        ("http://[::1]:81/a", "[::1]:81", True),
        ("https://cache.example.org:444/a", "cache.example.org:443", False),
        ("https://badexample.org/a", "*.example.org", False),
        ("https://example.org.example.net/a", "example.org", False),
        ("https://example.org@example.net/a", "example.org", False),
    ],
)
def test_host_patterns(url, pattern, allowed):
    assert is_allowed(URL(url), [pattern]) is allowed


async def test_a_redirect_is_held_to_the_allowed_hosts_and_leaves_the_login_behind(site, other_site):
    site.pages = {"/a": redirect("/b"), "/b": redirect(other_site.url("/c"))}
    other_site.pages["/c"] = b"reports"
    url = site.url("/a", "me:p%40ss@127.0.0.1")
    with pytest.raises(NotAllowed, match=f"127.0.0.1:{other_site.port} is not among --allow-hosts"):
        await get(url)
    assert not other_site.requests
    assert (await get(url, [f"127.0.0.1:{other_site.port}"])).body == b"reports"
    assert {request.headers["Authorization"] for request in site.requests} == {"Basic bWU6cEBzcw=="}
    assert "Authorization" not in other_site.requests[0].headers


async def test_redirects_to_other_schemes_and_in_circles_end(site, tmp_path):
    site.pages = {"/file": redirect(tmp_path.as_uri()), "/circle": redirect("/circle")}
    with pytest.raises(Refused, match="only http and https"):
        await get(site.url("/file"))
    with pytest.raises(DownloadError, match="more than 5 redirects"):
        await get(site.url("/circle"))


async def test_the_size_limit_holds_for_declared_endless_and_compressed_bodies(site, monkeypatch):
    async def endless(request):
        response = web.StreamResponse()
        await response.prepare(request)
        for _ in range(10_000):
            await response.write(bytes(100_000))

    monkeypatch.setattr(download, "LARGEST_DOWNLOAD_BYTES", 1 << 20)
    packed = gzip.compress(bytes(20 << 20))
    site.pages = {
        "/declared": bytes(2 << 20),
        "/endless": endless,
        "/compressed": lambda _: web.Response(body=packed, headers={"Content-Encoding": "gzip"}),
    }
    for path in site.pages:
        with pytest.raises(Refused, match="larger than the limit of 1 MiB"):
            await get(site.url(path))


async def test_failures_are_named_without_the_password_or_the_query(site):
    async def cut_short(request):
        response = web.StreamResponse(headers={"Content-Length": "100"})
        await response.prepare(request)
        await response.write(b"half")
        request.transport.close()
        return response

    site.pages = {
        "/slow": lambda _: asyncio.sleep(60),
        "/cut": cut_short,
        "/private": lambda _: web.Response(status=401),
    }
    login = "me:hush@127.0.0.1"
    for url, timeout_s, reason in [
        (site.url("/slow?key=hush", login), 0.2, "no answer in time"),
        (site.url("/cut?key=hush", login), 60, "cut short"),
        (site.url("/private?key=hush", login), 60, "HTTP 401"),
        (site.url("/?key=hush", login).replace("http", "https"), 60, "cannot connect.*SSL"),
        (f"http://{login}:{free_port()}/?key=hush", 60, "Connection refused"),
    ]:
        with pytest.raises(DownloadError, match=reason) as failure:
            await get(url, timeout_s=timeout_s)
        assert "hush" not in str(failure.value)


async def test_retry_after_is_read_as_seconds_or_as_a_date(site):
    for said in ("900", formatdate(time.time() + 900, usegmt=True)):
        site.pages["/"] = lambda _, said=said: web.Response(status=429, headers={"Retry-After": said})
        with pytest.raises(Unavailable) as failure:
            await get(site.url())
        assert 800 < failure.value.retry_after_s <= 900
