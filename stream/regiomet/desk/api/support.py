"""What the routes of /api/v1 share: checked parameters, errors as JSON, and work off the event loop."""

import asyncio
import difflib
import gzip
import hashlib
from collections.abc import Awaitable, Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

import orjson
from aiohttp import web

from regiomet.model.text import shown
from regiomet.model.times import parse_time

PREFIX = "/api/v1"
LONGEST_PAGE = 1000
SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
_THREADS = 2
_PATIENCE_S = 1.0  # for a thread; a crowd on a cheap route gets through in that time
_FEW = 4  # may wait longer: a page asks several things at once, and a first answer may have to compile
_RETRY_AFTER_S = 2
_WORTH_COMPRESSING = 2048


class ApiError(Exception):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


def bad_request(message: str) -> ApiError:
    return ApiError(HTTPStatus.BAD_REQUEST, message)


def not_found(message: str) -> ApiError:
    return ApiError(HTTPStatus.NOT_FOUND, message)


class Query:
    """A request's parameters. An unknown one is refused: ignoring a misspelling gives a wrong answer."""

    def __init__(self, request: web.Request, known: Collection[str]) -> None:
        self.request = request
        self._given = {name: text for name, text in request.query.items() if text}
        for name in request.query:
            if name not in known:
                raise bad_request(
                    f"unknown parameter {shown(name)}; this route takes {', '.join(known) or 'none'}"
                )
            if len(request.query.getall(name)) > 1:
                raise bad_request(f"{name} is given more than once")

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def text(self, name: str) -> str:
        if name not in self._given:
            raise bad_request(f"{name} is required")
        return self._given[name]

    def choice(self, name: str, choices: Collection[str]) -> str:
        if (text := self.text(name)) not in choices:
            close = difflib.get_close_matches(text[:80], choices, 1)
            hint = f"is it {close[0]!r}?" if close else f"choose from {', '.join(choices)}"
            raise bad_request(f"{name}: {shown(text)} is unknown; {hint}")
        return text

    def number(self, name: str, low: float, high: float) -> float:
        try:
            value = float(self.text(name))
        except ValueError:
            raise bad_request(f"{name}: {shown(self.text(name))} is not a number") from None
        if not low <= value <= high:
            raise bad_request(f"{name}: {value:g} is not between {low:g} and {high:g}")
        return value

    def time(self, name: str) -> int:
        try:
            return parse_time(self.text(name))
        except ValueError as error:
            raise bad_request(f"{name}: {error}") from None

    def page(self, usual_limit: int) -> slice:
        offset, limit = self._whole("offset", 0, 10**9), self._whole("limit", usual_limit, LONGEST_PAGE)
        return slice(offset, offset + limit)

    def _whole(self, name: str, default: int, high: int) -> int:
        value = self.number(name, 0, high) if name in self else default
        if value != int(value):
            raise bad_request(f"{name}: {value:g} is not a whole number")
        return int(value)


@dataclass(frozen=True)
class Body:
    """A finished answer, which can be kept and sent again."""

    content: bytes
    content_type: str
    compressed: bool
    tag: str

    @classmethod
    def of(cls, content: bytes, content_type: str) -> "Body":
        tag, compress = hashlib.sha256(content).hexdigest()[:20], len(content) >= _WORTH_COMPRESSING
        return cls(gzip.compress(content, 1) if compress else content, content_type, compress, tag)

    @classmethod
    def json(cls, value: Any) -> "Body":
        return cls.of(orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY), "application/json")

    def response(self, request: web.Request, status: int = HTTPStatus.OK) -> web.Response:
        headers = SAFETY_HEADERS | {"ETag": f'W/"{self.tag}"', "Vary": "Accept-Encoding"}
        if status == HTTPStatus.OK and any(held.value == self.tag for held in request.if_none_match or ()):
            return web.Response(status=HTTPStatus.NOT_MODIFIED, headers=headers)
        content = self.content
        if self.compressed and "gzip" in request.headers.get("Accept-Encoding", ""):
            headers["Content-Encoding"] = "gzip"
        elif self.compressed:
            content = gzip.decompress(content)
        return web.Response(
            status=status, body=content, headers=headers, content_type=self.content_type, charset="utf-8"
        )


@dataclass(frozen=True)
class Route:
    path: str
    answer: Callable[[Query], Body | Mapping[str, Any]]
    parameters: tuple[str, ...] = ()


class Lane:
    """Threads of the desk's own, so that no number of readers can take those of the stages."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(_THREADS, "desk")
        self._free = asyncio.Semaphore(_THREADS)
        self._waiting = 0

    def handler(self, route: Route) -> Callable[[web.Request], Awaitable[web.Response]]:
        def respond(request: web.Request) -> web.Response:
            try:
                answer = route.answer(Query(request, route.parameters))
            except ApiError as error:
                return error_response(request, error)
            return (answer if isinstance(answer, Body) else Body.json(answer)).response(request)

        async def handle(request: web.Request) -> web.Response:
            if not await self._get_thread():
                busy = ApiError(HTTPStatus.SERVICE_UNAVAILABLE, "too many requests are waiting; try again")
                refusal = error_response(request, busy)
                refusal.headers["Retry-After"] = str(_RETRY_AFTER_S)
                return refusal
            try:
                return await asyncio.get_running_loop().run_in_executor(self._threads, respond, request)
            finally:
                self._free.release()

        return handle

    async def _get_thread(self) -> bool:
        self._waiting += 1
        try:
            while True:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_PATIENCE_S):
                        return await self._free.acquire()
                if self._waiting > _FEW:
                    return False
        finally:
            self._waiting -= 1

    async def close(self, _: web.Application) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


def error_response(request: web.Request, error: ApiError) -> web.Response:
    return Body.json({"error": str(error)}).response(request, error.status)
