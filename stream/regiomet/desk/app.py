"""The desk: a page, an API and gauges, all from what the service has published."""

from collections.abc import Awaitable, Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import PurePath
from typing import Any

from aiohttp import web
from prometheus_client import CollectorRegistry, Metric
from prometheus_client.registry import Collector

from regiomet.desk.api.alerts import AlertApi
from regiomet.desk.api.map import MapApi
from regiomet.desk.api.network import NetworkApi
from regiomet.desk.api.places import PointApi, TargetApi
from regiomet.desk.api.scorecard import ScorecardApi
from regiomet.desk.api.support import PREFIX, Body, Lane, Query, error_response, not_found
from regiomet.desk.gauges import DeskGauges
from regiomet.desk.point_heights import PointHeights
from regiomet.desk.scorecard_gauges import scorecard_gauges
from regiomet.desk.settings import DeskSettings
from regiomet.desk.store.state import DeskState
from regiomet.model.text import shown
from regiomet.model.times import HOUR
from regiomet.stages.contract import Stream
from regiomet.stages.setup import Setup

_DAY_AND_MARGIN_S = 26.0 * HOUR
_VALUES_AT_START = 500_000
_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Desk(Collector):
    def __init__(self, setup: Setup, settings: DeskSettings, heights: PointHeights | None = None) -> None:
        self.setup, self._state, self._heights = setup, DeskState(setup, settings), heights
        self._gauges = DeskGauges(self._state)
        points = partial(PointApi, heights=heights)
        self._apis = [
            {route.path: route for route in api(self._state).routes()}
            for api in (NetworkApi, MapApi, AlertApi, TargetApi, points, ScorecardApi)
        ]
        # How far back a starting replica reads. Of many targets, only values that can still be fresh.
        affordable_s = min(_VALUES_AT_START / len(setup.targets) * HOUR, _DAY_AND_MARGIN_S)
        self.look_back_s = {
            Stream.VALUES: max(settings.stale_after_s, affordable_s),
            Stream.ALERTS: _DAY_AND_MARGIN_S,
            Stream.HOURS: _DAY_AND_MARGIN_S,
        }

    def take(self, stream: Stream, values: list[bytes]) -> None:
        """Read records of the values, alerts, hours or scorecard stream, from any thread and in any order."""
        self._state.take(stream, values)

    def successor(self, setup: Setup) -> "Desk":
        successor = Desk(setup, self._state.settings, self._heights)
        successor._state.scorecard = self._state.scorecard  # it does not depend on this replica's tables
        return successor

    def become(self, successor: "Desk") -> None:
        """From now on the routes and gauges show what the successor takes."""
        vars(self).update(vars(successor))

    def register(self, registry: CollectorRegistry) -> None:
        registry.register(self)

    def collect(self) -> Iterator[Metric]:
        yield from self._gauges.collect()
        yield from scorecard_gauges(self._state.scorecard.held, self._state.settings.station_series_limit)

    def add_routes(self, app: web.Application) -> None:
        paths = [path for routes in self._apis for path in routes]
        # A lane each, so that slow answers cannot hold up the status and make the service seem gone.
        for number, routes in enumerate(self._apis):
            lane = Lane()
            app.on_cleanup.append(lane.close)
            for path, route in routes.items():
                present = replace(route, answer=partial(self._answer, number, path))
                app.router.add_get(PREFIX + path, lane.handler(present))

        async def no_route(request: web.Request) -> web.Response:
            return error_response(
                request, not_found(f"no route {shown(request.path)}; try {', '.join(paths)}")
            )

        app.router.add_get(PREFIX + "{rest:(/.*)?}", no_route)
        for file in (files("regiomet.desk") / "static").iterdir():
            if content_type := _CONTENT_TYPES.get(PurePath(file.name).suffix):
                path = "/" if file.name == "index.html" else f"/static/{file.name}"
                app.router.add_get(path, _sender(Body.of(file.read_bytes(), content_type)))

    def _answer(self, api: int, path: str, query: Query) -> Body | Mapping[str, Any]:
        return self._apis[api][path].answer(query)


def _sender(body: Body) -> Callable[[web.Request], Awaitable[web.Response]]:
    async def send(request: web.Request) -> web.Response:
        return body.response(request)

    return send
