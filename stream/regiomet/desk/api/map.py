"""Routes for the map: one list a column, in the order of the target table."""

from functools import lru_cache
from typing import Any

from regiomet.desk.api.outlines import outlines
from regiomet.desk.api.support import Body, Query, Route, bad_request
from regiomet.desk.store.state import DeskState
from regiomet.model.alert import HAZARDS
from regiomet.model.estimate import POSITION_DECIMALS
from regiomet.model.times import format_time

_COLUMNS_KEPT = 8


class MapApi:
    def __init__(self, state: DeskState) -> None:
        self._state = state
        # However many pages are open, a column is written once.
        self._positions = lru_cache(1)(self._write_positions)
        self._column = lru_cache(_COLUMNS_KEPT)(self._write_column)

    def routes(self) -> list[Route]:
        return [
            Route("/map/positions", lambda _: self._positions()),
            Route("/map/values", self._values, ("variable",)),
            Route("/map/alerts", self._alerts, ("hazard",)),
            Route("/map/outlines", _outlines, ("west", "south", "east", "north")),
        ]

    def _alerts(self, query: Query) -> dict[str, Any]:
        hazard = query.choice("hazard", HAZARDS) if "hazard" in query else None
        return {"values": self._state.alerts.ranks(self._state.hour, hazard)}

    def _write_positions(self) -> Body:
        targets = self._state.setup.targets
        return Body.json({name: targets[name].round(POSITION_DECIMALS) for name in ("latitude", "longitude")})

    def _values(self, query: Query) -> Body:
        coverage = self._state.values.coverage()
        return self._column(query.choice("variable", self._state.variables), coverage.time, coverage.version)

    def _write_column(self, name: str, time: int | None, version: str) -> Body:
        values = self._state.values.column(name, time)
        hour = None if time is None else format_time(time)
        return Body.json({"variable": name, "time": hour, "version": version, "values": values})


def _outlines(query: Query) -> dict[str, Any]:
    west, east = (query.number(name, -540, 540) for name in ("west", "east"))
    south, north = (query.number(name, -90, 90) for name in ("south", "north"))
    if west >= east or south >= north:
        raise bad_request("west must be less than east, and south less than north; east may pass 180")
    return outlines(west, south, east, north)
