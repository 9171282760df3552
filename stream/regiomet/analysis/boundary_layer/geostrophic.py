"""Geostrophic and thermal wind, and the 200 m wind that follows from them.

Gradients are fitted around each station and interpolated as vectors. The balance uses the target's own f.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from regiomet.analysis.boundary_layer import Columns, Spread
from regiomet.analysis.surface import TYPICAL_TEMPERATURE_C
from regiomet.model.site import Sites
from regiomet.model.sounding import Sounding
from regiomet.model.station_hours import StationHours
from regiomet.model.variables import ESTIMATED, Flag
from regiomet_kernels import geostrophic
from regiomet_kernels.constants import GRAVITY
from regiomet_kernels.dry_air import GAS_CONSTANT, STANDARD_LAPSE_RATE, ZERO_CELSIUS
from regiomet_kernels.earth import local_axes
from regiomet_kernels.rossby import rossby_wind
from regiomet_kernels.wind import wind_direction

if TYPE_CHECKING:
    from regiomet.model.snapshot import Snapshot

# Stations in a fit, as in Wessels, and how wide they must lie before no more are added.
PRESSURE_FIT = (10, 35e3)
TEMPERATURE_FIT = (4, 15e3)
REACH_M = 600e3
HIGHEST_STATION_M = 750.0  # above this, a reduction to sea level says more about the air than the map
PROFILE_HEIGHT_M = 200.0

_PRESSURE_GRADIENT = ("pressure_gradient_x", "pressure_gradient_y", "pressure_gradient_z")
_TEMPERATURE_GRADIENT = ("temperature_gradient_x", "temperature_gradient_y", "temperature_gradient_z")


def at_stations(hours: StationHours, soundings: Sequence[Sounding]) -> Columns:
    stations = hours.stations
    pressure, temperature = _at_sea_level(hours)
    reporting = ~(np.isnan(pressure) & np.isnan(hours["temperature_c"]) & np.isnan(hours["wind_speed_ms"]))
    axes = local_axes(stations["latitude"], stations["longitude"])
    pressure_fit = geostrophic.plane_fits(pressure, reporting, axes, *PRESSURE_FIT, REACH_M)
    temperature_fit = geostrophic.plane_fits(temperature, reporting, axes, *TEMPERATURE_FIT, REACH_M)
    names = ("fitted_mslp_pa", *_PRESSURE_GRADIENT, *_TEMPERATURE_GRADIENT)
    return dict(zip(names, [*pressure_fit, *temperature_fit[1:]], strict=True))


def _at_sea_level(hours: StationHours) -> tuple[np.ndarray, np.ndarray]:
    """Pressure in Pa and temperature in K of the low stations, through a standard atmosphere."""
    elevation = hours.stations["elevation_m"]
    screen = hours["temperature_c"].astype(np.float64) + ZERO_CELSIUS
    temperature = screen + STANDARD_LAPSE_RATE * np.nan_to_num(elevation)
    reduction = np.exp(GRAVITY * elevation / (GAS_CONSTANT * (screen + temperature) / 2))
    reported = hours["mslp_hpa"]
    pressure = 100 * np.where(np.isnan(reported), hours["station_pressure_hpa"] * reduction, reported)
    high = elevation > HIGHEST_STATION_M
    return np.where(high, np.nan, pressure), np.where(high, np.nan, temperature)


def at_targets(
    snapshot: Snapshot, targets: Sites, values: Columns, spread: Spread
) -> tuple[Columns, dict[Flag, np.ndarray]]:
    east, north, _ = local_axes(targets["latitude"], targets["longitude"])

    def gradient(names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        vector = np.stack([spread(snapshot.fields[name]) for name in names], axis=1)
        return (vector * east).sum(axis=1), (vector * north).sum(axis=1)

    coriolis = geostrophic.coriolis_parameter(targets["latitude"])
    temperature = np.nan_to_num(values["temperature_c"], nan=TYPICAL_TEMPERATURE_C) + ZERO_CELSIUS
    pressure = spread(snapshot.fields["fitted_mslp_pa"])
    wind = geostrophic.geostrophic_wind(*gradient(_PRESSURE_GRADIENT), pressure, temperature, coriolis)
    shear = geostrophic.thermal_wind(*gradient(_TEMPERATURE_GRADIENT), temperature, coriolis)
    aloft = rossby_wind(*wind, coriolis, values["z0_m"].astype(np.float64), PROFILE_HEIGHT_M)
    return (
        _speed_and_direction("geostrophic_speed_ms", "geostrophic_dir_deg", *wind)
        | _speed_and_direction("thermal_wind_ms_per_km", "thermal_wind_dir_deg", *np.multiply(shear, 1000))
        | _speed_and_direction("wind_200m_speed_ms", "wind_200m_dir_deg", *aloft)
    ), {}


def _speed_and_direction(
    speed_name: str, direction_name: str, east: np.ndarray, north: np.ndarray
) -> Columns:
    """A speed beyond the field's range comes from a wrong report, and is null."""
    speed = np.hypot(east, north)
    credible = speed <= ESTIMATED[speed_name].maximum
    return {
        speed_name: np.where(credible, speed, np.nan),
        direction_name: np.where(credible, wind_direction(-east, -north), np.nan),
    }
