"""Geostrophic and thermal wind, and the 200 m wind that follows from them.

Gradients are fitted around each station and interpolated as vectors. The balance uses the target's own f.
"""

import numpy as np

from regiomet.analysis.aim.surface import Typical
from regiomet.analysis.fields import AtTargets, FieldGroup, Published
from regiomet.model.columns import Columns
from regiomet.model.station_hours import StationHours
from regiomet.model.variables import ESTIMATED
from regiomet_kernels import geostrophic
from regiomet_kernels.constants import GRAVITY
from regiomet_kernels.dry_air import GAS_CONSTANT, STANDARD_LAPSE_RATE, ZERO_CELSIUS
from regiomet_kernels.earth import local_axes
from regiomet_kernels.rossby import rossby_wind
from regiomet_kernels.wind import wind_direction

# Stations in a fit, as in Wessels, and how wide they must lie before no more are added.
PRESSURE_FIT = (10, 35e3)
TEMPERATURE_FIT = (4, 15e3)
REACH_M = 600e3
HIGHEST_STATION_M = 750.0  # above this, a reduction to sea level says more about the air than the map
PROFILE_HEIGHT_M = 200.0

Vector = tuple[np.ndarray, np.ndarray]  # east and north

_PRESSURE_GRADIENT = ("pressure_gradient_x", "pressure_gradient_y", "pressure_gradient_z")
_TEMPERATURE_GRADIENT = ("temperature_gradient_x", "temperature_gradient_y", "temperature_gradient_z")
_FITTED = ("fitted_mslp_pa", *_PRESSURE_GRADIENT, *_TEMPERATURE_GRADIENT)


def at_stations(hours: StationHours) -> Columns:
    stations = hours.stations
    reported, reduced, temperature = map(stations.public, _at_sea_level(hours))
    reporting = ~(np.isnan(reduced) & np.isnan(hours["temperature_c"]) & np.isnan(hours["wind_speed_ms"]))
    axes = local_axes(stations["latitude"], stations["longitude"])
    pressure_fit = geostrophic.plane_fits(reported, reporting, axes, *PRESSURE_FIT, REACH_M)
    # Ten metres wrong in the station table is a hectopascal, so our own reductions are a last resort.
    lacking = reporting & np.isnan(pressure_fit[0])
    pressure_fit[:, lacking] = geostrophic.plane_fits(reduced, lacking, axes, *PRESSURE_FIT, REACH_M)[
        :, lacking
    ]
    temperature_fit = geostrophic.plane_fits(temperature, reporting, axes, *TEMPERATURE_FIT, REACH_M)
    return dict(zip(_FITTED, [*pressure_fit, *temperature_fit[1:]], strict=True))


def _at_sea_level(hours: StationHours) -> np.ndarray:
    """At low stations: the reported pressure, the same with its gaps filled, and the temperature. Pa, K."""
    elevation = hours.stations["elevation_m"]
    screen = hours["temperature_c"].astype(np.float64) + ZERO_CELSIUS
    temperature = screen + STANDARD_LAPSE_RATE * np.nan_to_num(elevation)
    reduction = np.exp(GRAVITY * elevation / (GAS_CONSTANT * (screen + temperature) / 2))
    reported = 100 * hours["mslp_hpa"].astype(np.float64)
    reduced = np.where(np.isnan(reported), 100 * hours["station_pressure_hpa"] * reduction, reported)
    return np.where(elevation > HIGHEST_STATION_M, np.nan, [reported, reduced, temperature])


def at_targets(at: AtTargets) -> Published:
    targets, nearby, values = at.places.table, at.aloft["nearby"], at.values
    east, north, _ = local_axes(targets["latitude"], targets["longitude"])

    def gradient(names: tuple[str, ...]) -> Vector:
        vector = np.stack([nearby[name] for name in names], axis=-1)
        return (vector * east).sum(axis=-1), (vector * north).sum(axis=-1)

    coriolis = geostrophic.coriolis_parameter(targets["latitude"])
    temperature = np.nan_to_num(values["temperature_c"], nan=Typical.TEMPERATURE_C) + ZERO_CELSIUS
    pressure = nearby["fitted_mslp_pa"]
    wind = geostrophic.geostrophic_wind(*gradient(_PRESSURE_GRADIENT), pressure, temperature, coriolis)
    shear = geostrophic.thermal_wind(*gradient(_TEMPERATURE_GRADIENT), temperature, coriolis)
    wind, shear = _credible("geostrophic_speed_ms", wind), _credible("thermal_wind_ms_per_km", shear, 1000)
    rows = np.array(np.broadcast_arrays(*wind, coriolis, at.lowered.surface.z0), np.float64).reshape(4, -1)
    aloft = np.reshape(rossby_wind(rows[0], rows[1], rows[2], rows[3], PROFILE_HEIGHT_M), np.shape(wind))
    high = _credible("wind_200m_speed_ms", (aloft[0], aloft[1]))
    return (
        _speed_and_direction("geostrophic_speed_ms", "geostrophic_dir_deg", wind)
        | _speed_and_direction("thermal_wind_ms_per_km", "thermal_wind_dir_deg", shear)
        | _speed_and_direction("wind_200m_speed_ms", "wind_200m_dir_deg", high)
    ), {}


def _credible(name: str, vector: Vector, scale: float = 1.0) -> Vector:
    """The vector in a field's unit. One beyond the field's range comes from a wrong report, and is null."""
    factor = np.where(scale * np.hypot(*vector) <= ESTIMATED[name].maximum, scale, np.nan)
    return factor * vector[0], factor * vector[1]


def _speed_and_direction(speed_name: str, direction_name: str, vector: Vector) -> Columns:
    return {speed_name: np.hypot(*vector), direction_name: wind_direction(-vector[0], -vector[1])}


GROUP = FieldGroup(at_targets, at_stations, {"nearby": _FITTED})
