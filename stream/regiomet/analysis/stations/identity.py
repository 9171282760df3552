"""Which station a report is from, and where that stands."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from regiomet.analysis.terrain.site_surfaces import positions_km
from regiomet.model.notices import Notices
from regiomet.model.observation import COLUMN, Observations, canonical_station_id
from regiomet.model.region import Region
from regiomet.model.site import POSITION, Sites
from regiomet.tables.aerodromes import aerodromes
from regiomet_kernels.earth import EARTH_RADIUS_KM, arc_km, unit_vectors

ELSEWHERE_KM = 25.0  # rounded positions and stations that were moved differ by less
# An aerodrome's listed point may lie a runway's length from its instruments.
_AERODROME_KM, _NUMBERED_AERODROME_KM, _AERODROME_HEIGHT_M = 3.0, 8.0, 50.0
_is_wmo_number = re.compile(r"[0-9]{5}").fullmatch


def identified(
    reports: Observations, table: Sites, region: str | None, notices: Notices
) -> tuple[Observations, np.ndarray]:
    """The reports under the table's ids, and which can be placed: by the table, or by their own position.

    A station that the table lacks goes by its WIGOS id if it gives one, since all its messages do.
    """
    reports = _with_aerodromes(reports, table)
    row_of = table.row_of
    rows = np.array(
        [
            row_of.get(station, row_of.get(alias, -1))
            for station, alias in zip(reports.station, reports.alias, strict=True)
        ],
        np.intp,
    )
    station, alias = np.where(reports.alias == "", reports.station, reports.alias), reports.alias.copy()
    station[rows >= 0] = table.ids[rows[rows >= 0]]
    latitude, longitude = reports["latitude"], reports["longitude"]
    placed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180) & ((latitude != 0) | (longitude != 0))
    if len(both := np.flatnonzero(placed & (rows >= 0))):
        reported = EARTH_RADIUS_KM * unit_vectors(latitude[both], longitude[both]).T
        apart_km = arc_km(np.linalg.norm(reported - positions_km(table.take(rows[both])), axis=1))
        for row, km in zip(both[apart_km > ELSEWHERE_KM], apart_km[apart_km > ELSEWHERE_KM], strict=True):
            namesake = f"{station[row]}@{latitude[row]:.2f},{longitude[row]:.2f}"
            notices.add(
                f"reports of {station[row]} say that it stands {km:.0f} km from where the station table has"
                f" it. They count as those of another station, {namesake}"
            )
            station[row], alias[row], rows[row] = namesake, "", -1
    if region:
        placed &= Region.parse(region).holds(reports)
    return replace(reports, station=station, alias=alias), (rows >= 0) | placed


def stations_of(table: Sites, ids: Iterable[str], reports: Sequence[Observations]) -> Sites:
    """Those stations in order of id. One that the table lacks stands where its last report put it."""
    wanted = sorted(ids)
    listed = table.take([table.row_of[station] for station in wanted if station in table.row_of])
    if len(listed) == len(wanted):
        return listed
    positions: dict[str, list[float]] = {}
    for part in reports:
        given = np.column_stack([part[name] for name in POSITION]).tolist()
        positions |= dict(zip(part.station, given, strict=True))
    others = [station for station in wanted if station not in table.row_of]
    columns = np.array([positions[station] for station in others]).T
    both = Sites.concatenate(
        [listed, Sites.from_columns(others, **dict(zip(POSITION, columns, strict=True)))]
    )
    return both.take(np.argsort(both.ids))


def stay_put(stations: Sites, table: Sites, reports: Sequence[Observations]) -> bool:
    """Whether every report of a station that the table lacks gives the same place, with its height."""
    unlisted = np.array([station not in table.row_of for station in stations.ids])
    if not unlisted.any():
        return True
    rows = np.array([stations.row_of[station] for part in reports for station in part.station])
    given = np.concatenate([part.values[:, [COLUMN[name] for name in POSITION]] for part in reports])
    return bool((given == np.column_stack([stations[name] for name in POSITION])[rows])[unlisted[rows]].all())


def _with_aerodromes(reports: Observations, table: Sites) -> Observations:
    """A METAR whose ICAO code the table lacks gets its aerodrome's place, and its SYNOP's id as an alias."""
    rows = np.flatnonzero((reports["is_metar"] == 1) & (reports.alias == ""))
    codes = {code for code in set(reports.station[rows]) if code not in table.row_of and code in aerodromes()}
    if not codes:
        return reports
    places = positions_km(table)
    synop_id = {code: _synop_id(code, table, places) for code in codes}
    reports = replace(reports, alias=reports.alias.copy(), values=reports.values.copy())
    rows = rows[[code in codes for code in reports.station[rows]]]
    reports.alias[rows] = [synop_id[code] for code in reports.station[rows]]
    rows = rows[np.isnan(reports["latitude"][rows])]
    for column, name in enumerate(POSITION):
        reports[name][rows] = [aerodromes()[code][column] for code in reports.station[rows]]
    return reports


def _synop_id(code: str, table: Sites, places: np.ndarray) -> str:
    """The table's station at that aerodrome; else its WMO number, unless the table has that elsewhere."""
    aerodrome = aerodromes()[code]
    point = EARTH_RADIUS_KM * unit_vectors(np.array([aerodrome.latitude]), np.array([aerodrome.longitude])).T
    km = np.linalg.norm(places - point, axis=1)
    km[np.abs(table["elevation_m"] - aerodrome.elevation_m) > _AERODROME_HEIGHT_M] += _NUMBERED_AERODROME_KM
    numbered = table.row_of.get(aerodrome.wmo)
    if numbered is not None and km[numbered] <= _NUMBERED_AERODROME_KM:
        return aerodrome.wmo
    if len(km) and km.min() <= _AERODROME_KM and _is_wmo_number(near := table.ids[km.argmin()]):
        return near
    return aerodrome.wmo if numbered is None else ""


def id_in_reports(name: str, table: Sites) -> str:
    """The id that a station goes by, for any of its names."""
    name = name if name in table.row_of else canonical_station_id(name)
    if name not in table.row_of and name.upper() in aerodromes():
        name = name.upper()
        name = name if name in table.row_of else _synop_id(name, table, positions_km(table)) or name
    return table.ids[table.row_of[name]] if name in table.row_of else name
