"""The route for the service's scores at its own stations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from regiomet.desk.api.support import LONGEST_PAGE, Query, Route, not_found
from regiomet.desk.store.latest_scorecard import HeldScorecard
from regiomet.desk.store.state import DeskState
from regiomet.model.calibration import PROBABILITIES, QUANTITIES
from regiomet.model.scorecard import SUMS, WINDOW_DAYS, Drift, scores
from regiomet.model.text import shown
from regiomet.model.times import format_time

_USUAL_LIMIT = 250  # a national network
_EVERY_SCORE = scores(np.ones(len(SUMS)))
_SORT_KEYS = [
    "name",
    *(f"{value}.{score}" for value in QUANTITIES.values() for score in _EVERY_SCORE["values"][value]),
    *(f"{hazard}.{score}" for hazard in PROBABILITIES for score in _EVERY_SCORE["hazards"][hazard]),
]
_SORTS = [sign + key for key in _SORT_KEYS for sign in ("", "-")]


class ScorecardApi:
    def __init__(self, state: DeskState) -> None:
        self._state = state

    def routes(self) -> list[Route]:
        return [Route("/scorecard", self._scorecard, ("station", "window", "sort", "offset", "limit"))]

    def _scorecard(self, query: Query) -> dict[str, Any]:
        window = query.choice("window", WINDOW_DAYS) if "window" in query else None
        sort = query.choice("sort", _SORTS) if "sort" in query else None
        windows, page = [window] if window else list(WINDOW_DAYS), query.page(_USUAL_LIMIT)
        if (held := self._state.scorecard.held) is None:
            state = dict.fromkeys(("time", "learning", "days_learned"))
            empty = {"drifting": [], "total": 0, "more": False, "stations": []}
            return state | {"network": dict.fromkeys(windows)} | empty
        card, drifting = held.card, held.drifting
        if "station" in query:
            rows = self._rows_of(held, query.text("station"))
            drifting = [drift for drift in drifting if drift.station in card.stations.ids[rows]]
        else:
            rows = _sorted_rows(held, window or "week", sort)
        return {
            "time": format_time(card.time),
            "learning": card.learning,
            "days_learned": card.days_learned,
            "network": {window: held.network[window] for window in windows},
            "drifting": [_drift(held, drift) for drift in drifting[:LONGEST_PAGE]],
            "total": len(rows),
            "more": len(rows) > page.stop,
            "stations": [_station(held, row, windows) for row in rows[page]],
        }

    def _rows_of(self, held: HeldScorecard, station: str) -> list[int]:
        """Empty for a station that is in the table, but has not been scored."""
        scored, table = held.card.stations.row_of, self._state.setup.stations
        if station in scored:
            return [scored[station]]
        if station not in table.row_of:
            raise not_found(f"there is no station {shown(station)}")
        identifier = table.ids[table.row_of[station]]  # only the table has the aliases
        return [scored[identifier]] if identifier in scored else []


def _sorted_rows(held: HeldScorecard, window: str, sort: str | None) -> list[int]:
    """Stations without the score come last either way."""
    stations = held.card.stations
    if sort is None:
        return list(range(len(stations)))
    key, descending = sort.removeprefix("-"), sort.startswith("-")
    if key == "name":
        names = [(held.name_of(station) or station).casefold() for station in stations.ids]
        return sorted(range(len(names)), key=names.__getitem__, reverse=descending)
    column = held.column(window, key)
    return np.argsort(-column if descending else column, kind="stable").tolist()


def _station(held: HeldScorecard, row: int, windows: Sequence[str]) -> dict[str, Any]:
    stations = held.card.stations
    return {
        "id": stations.ids[row],
        "name": held.name_of(stations.ids[row]),
        "private": bool(stations.private[row]),
        "drifting": stations.ids[row] in held.drifting_stations,
    } | {window: held.card.of_station(row, window) for window in windows}


def _drift(held: HeldScorecard, drift: Drift) -> dict[str, Any]:
    return drift._asdict() | {"name": held.name_of(drift.station), "since": format_time(drift.since)}
