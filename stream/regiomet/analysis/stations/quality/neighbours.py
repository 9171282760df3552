"""The spatial check: a value fails when it lies far from its neighbours' and got there suddenly."""

import numpy as np

from regiomet.analysis.stations.quality.air import dewpoints, standard_pressure_hpa
from regiomet.analysis.stations.quality.buddies import COMPARISON, compare
from regiomet.analysis.stations.quality.tolerances import NEIGHBOUR_MEMORY_H, TOLERANCES, Tolerance
from regiomet.analysis.stations.quality.verdict import Verdict, unit
from regiomet.analysis.stations.quality.weather import in_cold_pool, own_cold, weather_allowance
from regiomet.analysis.terrain.site_surfaces import positions_km
from regiomet.model.site import Sites
from regiomet.model.station_hours import StationHours
from regiomet_kernels.dry_air import STANDARD_LAPSE_RATE

HEIGHT_STRETCH = 100.0  # a neighbour 1 km higher is as foreign as one 100 km away
UNKNOWN_RELIEF_KM = 0.2
DEWPOINT_LAPSE_RATE = 0.005  # K/m
MISPLACED_HPA = 60.0  # about 500 m, or 3 K


def check_with_neighbours(hours: StationHours, first_row: int = 0) -> Verdict:
    """Judge the rows from `first_row` on. The hours should have passed `check_alone`."""
    start = max(first_row - NEIGHBOUR_MEMORY_H, 0)
    hours, first = hours.take_hours(slice(start, None)), first_row - start
    verdict = Verdict(hours.take_hours(slice(first, None)))
    if not verdict.passed["temperature_c"].size:
        return verdict
    place, dewpoint = _places(hours.stations), dewpoints(hours)
    order = np.lexsort(place.T[::-1])
    pool = np.zeros_like(verdict.passed["temperature_c"])
    for name, tolerance in TOLERANCES.items():
        column = dewpoint if name == "dewpoint_c" else hours[name]
        level = _levelled(name, column, hours.stations)
        found = _compare(level, place, ~hours.stations.private, order, tolerance.agreement, first)
        room = _room(name, found, tolerance, hours, dewpoint)
        if name == "temperature_c":
            relief_m = 1000 * found["relief"] / HEIGHT_STRETCH
            pooled = in_cold_pool(found, tolerance.came_gradually(found, room), relief_m, hours, dewpoint)
            pool[found["row"][pooled] - first, found["station"][pooled]] = own_cold(
                found["departure"][pooled]
            )
        failed = tolerance.condemns(found, room)
        if name in ("temperature_c", "dewpoint_c"):
            failed &= pool[found["row"] - first, found["station"]] == 0
        found = found[failed]
        if len(found):
            expected = np.full_like(column[first:], np.nan)
            rows, stations = found["row"], found["station"]
            expected[rows - first, stations] = column[rows, stations] - found["departure"]
            _reject(verdict, name, expected)
            if name == "station_pressure_hpa":
                _reject_misplaced(verdict, found, first)
    verdict.passed = verdict.passed.with_columns(
        cold_pool_k=pool * ~np.isnan(verdict.passed["temperature_c"])
    )
    return verdict


def _places(stations: Sites) -> np.ndarray:
    x, y, z = positions_km(stations).T
    return np.column_stack([z, x, y, HEIGHT_STRETCH * np.nan_to_num(stations["elevation_m"]) / 1000])


def _levelled(name: str, column: np.ndarray, stations: Sites) -> np.ndarray:
    """Without the part that height alone explains."""
    if name == "station_pressure_hpa":
        return column - standard_pressure_hpa(stations["elevation_m"])
    lapse = {"temperature_c": STANDARD_LAPSE_RATE, "dewpoint_c": DEWPOINT_LAPSE_RATE}.get(name)
    return column + np.float32(lapse * np.nan_to_num(stations["elevation_m"])) if lapse else column


def _compare(
    values: np.ndarray,
    place: np.ndarray,
    witness: np.ndarray,
    order: np.ndarray,
    agreement: float,
    first: int,
) -> np.ndarray:
    found = np.empty(values[first:].size, COMPARISON)
    values = np.take(values.astype(np.float32, copy=False), order, axis=1)
    found = found[
        : compare(values, place[order], witness[order], agreement, first, NEIGHBOUR_MEMORY_H, found)
    ]
    found["station"] = order[found["station"]]
    return found


def _room(
    name: str, found: np.ndarray, tolerance: Tolerance, hours: StationHours, dewpoint: np.ndarray
) -> np.ndarray:
    """What distance, relief and the weather add to both the departure and the jump allowed."""
    unknown_height = np.isnan(hours.stations["elevation_m"])[found["station"]]
    relief_km = found["relief"] / HEIGHT_STRETCH + UNKNOWN_RELIEF_KM * unknown_height
    room = tolerance.per_100_km * found["distance"] / 100 + tolerance.per_km_relief * relief_km
    return room + weather_allowance(name, found, hours, dewpoint)


def _reject_misplaced(verdict: Verdict, found: np.ndarray, first: int) -> None:
    """A pressure that is far off, report after report, shows that the table has the wrong height."""
    lasting = np.abs(found["jump"][:, 0]) < MISPLACED_HPA / 4
    found = found[lasting & (np.abs(found["departure"]) > MISPLACED_HPA)]
    misplaced = np.zeros(verdict.passed["temperature_c"].shape, bool)
    misplaced[found["row"] - first, found["station"]] = True
    complaint = "is not from the table's {reference:g} m, to judge by the pressure"
    elevation = verdict.passed.stations["elevation_m"]
    for name in ("temperature_c", "dewpoint_c", "rh_percent"):
        verdict.reject("spatial", name, misplaced, complaint, elevation)


def _reject(verdict: Verdict, name: str, expected: np.ndarray) -> None:
    failed, suggested = ~np.isnan(expected), f"{{reference:.1f}}{unit(name)} that the neighbours suggest"
    if name == "dewpoint_c":
        complaint = f"goes with a dew point far from the {suggested}"
        verdict.reject("spatial", "rh_percent", failed, complaint, expected)
    verdict.reject("spatial", name, failed, f"is too far from the {suggested}", expected)
