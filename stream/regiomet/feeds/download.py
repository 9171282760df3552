"""Fetch over HTTP from allowed hosts only, within limits of time and size."""

import base64
import os
import time
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http import HTTPStatus

import aiohttp
from yarl import URL

from regiomet import __version__

LARGEST_DOWNLOAD_BYTES = 64 << 20
MOST_REDIRECTS = 5
CONNECT_TIMEOUT_S = 15.0
_REDIRECTS = (301, 302, 303, 307, 308)
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class DownloadError(Exception):
    """Worth trying again. The message never holds a password or a query."""


class Unavailable(DownloadError):
    """The whole server is away or overloaded; leave it alone for a while."""

    def __init__(self, message: str, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class Gone(DownloadError):
    """The server does not have it, or not yet."""


class Refused(DownloadError):
    """Our own limits forbid it, so trying again is no use."""


class NotAllowed(Refused):
    """Its host is not among those allowed."""


@dataclass(frozen=True)
class Download:
    url: URL  # after redirects
    body: bytes
    content_type: str
    modified: float
    conditions: dict[str, str]  # headers that ask for it again only if it has changed


def shown(url: URL) -> str:
    """A URL fit for logs: a query may hold a key."""
    return str(url.with_user(None).with_query(None).with_fragment(None))


def is_allowed(url: URL, patterns: Sequence[str]) -> bool:
    host = (url.host_subcomponent or "").lower().rstrip(".")
    return any(
        name.endswith(pattern[1:]) if pattern.startswith("*.") else name == pattern
        for pattern in map(str.lower, patterns)
        for name in (host, f"{host}:{url.port}")
    )


class Downloader:
    def __init__(
        self, session: aiohttp.ClientSession, allowed_hosts: Sequence[str], home: URL | None
    ) -> None:
        self._session, self._allowed_hosts = session, allowed_hosts
        self._home = home and home.origin()
        self._login = {}
        if home and home.user:
            login = base64.b64encode(f"{home.user}:{home.password or ''}".encode()).decode()
            self._login = {"Authorization": f"Basic {login}"}

    async def get(self, url: URL, conditions: Mapping[str, str] | None = None) -> Download | None:
        """None if the conditions say that it has not changed."""
        for _ in range(MOST_REDIRECTS + 1):
            self._check(url)
            url = url.with_user(None)
            headers = {**(conditions or {}), **(self._login if url.origin() == self._home else {})}
            try:
                async with self._session.get(url, headers=headers, allow_redirects=False) as response:
                    if response.status == HTTPStatus.NOT_MODIFIED and conditions:
                        return None
                    if response.status not in _REDIRECTS or "Location" not in response.headers:
                        return await _read(url, response)
                    url = _redirected(url, response.headers["Location"])
            except (aiohttp.ClientError, OSError, ValueError) as error:
                raise _failure(url, error) from None
        raise DownloadError(f"{shown(url)}: more than {MOST_REDIRECTS} redirects")

    def _check(self, url: URL) -> None:
        if url.scheme not in ("http", "https") or not url.raw_host:
            raise Refused(f"only http and https links are followed, not {url.scheme[:20]!r}")
        at_home = self._home and url.raw_host == self._home.raw_host
        at_home = at_home and (url.origin() == self._home or str(url.origin()) == f"https://{url.raw_host}")
        if not at_home and not is_allowed(url, self._allowed_hosts):
            raise NotAllowed(f"{url.host_port_subcomponent} is not among --allow-hosts")


@asynccontextmanager
async def downloader(
    allowed_hosts: Sequence[str], timeout_s: float, home: URL | None = None
) -> AsyncIterator[Downloader]:
    """The server of `home` is allowed too, and alone gets its user and password."""
    async with aiohttp.ClientSession(
        timeout=aiohttp.ClientTimeout(total=timeout_s, sock_connect=CONNECT_TIMEOUT_S),
        headers={"User-Agent": f"regiomet/{__version__}"},
        cookie_jar=aiohttp.DummyCookieJar(),
        trust_env=True,  # proxies
    ) as session:
        yield Downloader(session, allowed_hosts, home)


def _redirected(url: URL, location: str) -> URL:
    target = url.join(URL(location))
    if url.scheme == "https" and target.scheme != "https":
        raise Refused(f"{shown(url)} redirects away from https")
    return target


async def _read(url: URL, response: aiohttp.ClientResponse) -> Download:
    answer = f"{shown(url)}: HTTP {response.status}"
    if response.status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        raise Gone(answer)
    if response.status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
        raise Unavailable(answer, _retry_after_s(response.headers.get("Retry-After", "")))
    if response.status not in (HTTPStatus.OK, HTTPStatus.NO_CONTENT):
        raise DownloadError(answer)
    # Only the text: an exception kept here would hold this frame, and so the body, in a cycle.
    too_large = f"{shown(url)} is larger than the limit of {LARGEST_DOWNLOAD_BYTES >> 20} MiB"
    if (response.content_length or 0) > LARGEST_DOWNLOAD_BYTES:
        raise Refused(too_large)
    body = bytearray()
    async for chunk in response.content.iter_chunked(1 << 16):
        body += chunk
        if len(body) > LARGEST_DOWNLOAD_BYTES:
            raise Refused(too_large)
    now = time.time()
    modified = min(_http_time(response.headers.get("Last-Modified", "")) or now, now)
    conditions = {
        ask: response.headers[said] for said, ask in _VALIDATORS.items() if said in response.headers
    }
    return Download(url, bytes(body), response.content_type, modified, conditions)


def _failure(url: URL, error: Exception) -> DownloadError:
    """aiohttp's own messages quote the whole URL."""
    if isinstance(error, TimeoutError):
        return Unavailable(f"{shown(url)}: no answer in time")
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        return Unavailable(f"{shown(url)}: {error.certificate_error}")
    if isinstance(error, aiohttp.ClientConnectorError):
        plain = not isinstance(error, aiohttp.ClientSSLError) and (error.errno or 0) > 0
        reason = os.strerror(error.errno or 0) if plain else error.strerror
        return Unavailable(f"{shown(url)}: cannot connect: {reason}")
    return DownloadError(f"{shown(url)}: the answer was broken or cut short ({type(error).__name__})")


def _retry_after_s(text: str) -> float:
    return float(text) if text.isascii() and text.isdigit() else max(_http_time(text) - time.time(), 0.0)


def _http_time(text: str) -> float:
    try:
        return max(parsedate_to_datetime(text).timestamp(), 0.0)
    except (ValueError, OverflowError):
        return 0.0
