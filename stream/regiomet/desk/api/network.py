"""Routes that describe the whole: the status, the variables, the targets and the stations."""

from operator import itemgetter
from typing import Any

from regiomet.analysis.stations.gaps import SHOWN
from regiomet.desk.api.support import Query, Route
from regiomet.desk.store.state import DeskState
from regiomet.model.alert import SEVERITIES
from regiomet.model.estimate import published
from regiomet.model.site import TERRAIN_Z0_M, Sites
from regiomet.model.times import format_time
from regiomet.model.variables import FLAG_MEANINGS, MEASURED, flag_names

_VARIABLE_MEMBERS = ("name", "unit", "description", "group", "minimum", "maximum", "decimals", "labels")


class NetworkApi:
    def __init__(self, state: DeskState) -> None:
        self._state = state

    def routes(self) -> list[Route]:
        return [
            Route("/status", lambda _: self._state.status()),
            Route("/variables", self._variables),
            Route("/targets", self._targets, ("search", "offset", "limit")),
            Route("/stations", self._stations),
        ]

    def _variables(self, _: Query) -> dict[str, Any]:
        variables = self._state.variables.values()
        return {
            "variables": [
                {name: getattr(variable, name) for name in _VARIABLE_MEMBERS} for variable in variables
            ],
            "flags": {flag_names(flag)[0]: meaning for flag, meaning in FLAG_MEANINGS.items()},
            "terrains": TERRAIN_Z0_M,
            "severities": SEVERITIES,
        }

    def _targets(self, query: Query) -> dict[str, Any]:
        targets, page = self._state.setup.targets, query.page(100)
        if "search" in query:
            rows = self._state.search.find(query.text("search"), page.stop + 1)
            return {"more": len(rows) > page.stop, "targets": _listed(targets.take(rows[page]))}
        return {"more": len(targets) > page.stop, "targets": _listed(targets.take(page))}

    def _stations(self, _: Query) -> dict[str, Any]:
        snapshot = self._state.hours.at(None)
        silent = _listed(self._state.setup.stations.take(self._state.silent_stations(snapshot)))
        stations = [site | {"reporting": False, "observed": dict.fromkeys(SHOWN)} for site in silent]
        if snapshot:
            columns = [published(MEASURED[name], snapshot.fields[name]) for name in SHOWN]
            for site, *values in zip(_listed(snapshot.stations), *columns, strict=True):
                stations.append(site | {"reporting": True, "observed": dict(zip(SHOWN, values, strict=True))})
        stations.sort(key=itemgetter("id"))
        return {"time": format_time(snapshot.time) if snapshot else None, "stations": stations}


def _listed(sites: Sites) -> list[dict[str, Any]]:
    columns = sites.ids, sites.text("name"), sites["latitude"].tolist(), sites["longitude"].tolist()
    return [
        {"id": identifier, "name": name or None, "latitude": latitude, "longitude": longitude}
        for identifier, name, latitude, longitude in zip(*columns, strict=True)
    ]
