"""Why a target's value is what it is."""

from dataclasses import replace
from typing import Any

import numpy as np

from regiomet.analysis.aim.interpolation import COMPARED
from regiomet.analysis.aim.weights import Weights
from regiomet.analysis.fields.core import at_height
from regiomet.analysis.regionaliser import Regionaliser
from regiomet.analysis.terrain.site_surfaces import positions_km
from regiomet.model.calibration import QUANTITIES, Calibration
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.snapshot import Snapshot

PROFILE_HEIGHTS_M = (0.6, 1.5, 3.0, 5.0, 10.0, 20.0, 40.0, 60.0, 80.0, 100.0, 140.0, 200.0)


def explain(
    settings: AnalysisSettings, calibration: Calibration, snapshot: Snapshot, target: Sites
) -> dict[str, Any]:
    """For a table of one row: the stations and their weights, the profile, and the plain interpolation."""
    regionaliser = Regionaliser(settings, calibration, target)
    value = next(regionaliser.estimate(snapshot).records())
    (part,) = regionaliser.parts
    lowered, columns, _ = regionaliser.lower_part(part, hour := regionaliser.prepare(snapshot))
    weights, (rows, sensor) = part.weights, part.sensors(hour)
    if "sensor" in lowered.ground.aloft:
        weights = part.weights_without(hour, rows, sensor)
    shares = {name: _shares(weights[name]) for name in QUANTITIES}
    for name, field in COMPARED.items():
        if "sensor" in lowered.ground.aloft and np.isfinite(lowered.ground.aloft["sensor"][field]).all():
            shares[name] = {int(sensor[0]): 1.0}

    def at(height: float) -> list[float | None]:
        among_obstacles = height < part.places.displacement[0] + 2 * lowered.surface.z0.item()
        wind = np.nan if among_obstacles else lowered.speed_at(height)
        return [_number(column) for column in (wind, *at_height(lowered, columns, height))]

    profile = zip(*map(at, PROFILE_HEIGHTS_M), strict=True)
    places, top = part.places, settings.reference_height_m
    surface = {
        "z0_m": _number(lowered.surface.z0, 5),
        "coast_km": _number(places.coast_km, 1),
        "albedo": _number(places.albedo),
        "moisture_availability": _number(places.moisture),
        "soil_transfer_wm2k": _number(places.soil_transfer),
    }
    return {
        "value": value,
        "direct": _direct(settings, calibration, snapshot, target),
        "aloft": {"height_m": top} | dict(zip(QUANTITIES.values(), at(top), strict=True)),
        "surface": surface,
        "stations": _stations(snapshot, target, shares),
        "profile": {"height_m": list(PROFILE_HEIGHTS_M)}
        | dict(zip(QUANTITIES.values(), map(list, profile), strict=True)),
    }


def _direct(
    settings: AnalysisSettings, calibration: Calibration, snapshot: Snapshot, target: Sites
) -> dict[str, float | None]:
    observed = snapshot.fields
    unlifted = {
        "wind_aloft": observed["wind_speed_ms"],
        "level_temperature": observed["temperature_c"],
        "level_humidity": observed["specific_humidity_gkg"] / 1000,
    }
    regionaliser = Regionaliser(replace(settings, method="direct", fields=()), calibration, target)
    columns = regionaliser.estimate(replace(snapshot, fields=observed | unlifted)).columns
    return {name: _number(columns[name]) for name in QUANTITIES.values()}


def _shares(weights: Weights) -> dict[int, float]:
    return dict(zip(weights.neighbours[0, : weights.used[0]].tolist(), weights.weights[0], strict=False))


def _stations(snapshot: Snapshot, target: Sites, shares: dict[str, dict[int, float]]) -> list[dict[str, Any]]:
    stations = snapshot.stations
    distance = np.linalg.norm(positions_km(stations) - positions_km(target), axis=1)
    return [
        {
            "id": stations.ids[row],
            "name": stations.text("name")[row],
            "latitude": float(stations["latitude"][row]),
            "longitude": float(stations["longitude"][row]),
            "distance_km": _number(distance[row], 1),
            "weights": {name: _number(shares[name].get(row, np.nan), 4) for name in QUANTITIES},
            "observed": {name: _number(snapshot.fields[name][row]) for name in QUANTITIES.values()},
        }
        for row in sorted(set().union(*shares.values()), key=distance.__getitem__)
    ]


def _number(value: Any, decimals: int = 2) -> float | None:
    number = np.asarray(value).item()
    return None if np.isnan(number) else round(number, decimals)
