"""Today's maximum temperature by Gold's method, and the flags that say when not to trust it."""

from collections.abc import Sequence

import numpy as np

from regiomet.analysis.fields import AtTargets, FieldGroup, Published
from regiomet.analysis.fields.ascents import served_midnight, serving_ascents
from regiomet.model.columns import Columns
from regiomet.model.sounding import Sounding
from regiomet.model.station_hours import ANALYSIS_MEMORY_H, StationHours
from regiomet.model.variables import ESTIMATED, Flag
from regiomet_kernels import gold
from regiomet_kernels.constants import GRAVITY, HEAT_CAPACITY
from regiomet_kernels.dry_air import ZERO_CELSIUS
from regiomet_kernels.solar_day import mean_of_day_so_far, solar_hours

HEATING_HOURS = (7, 15)  # solar time; each report ends an hour
MOST_CLOUD = 3 / 8
MOST_WIND_MS = 5.0
MOST_LATITUDE_DIFFERENCE = 5.0
SNOWY_SHARE = 0.25  # of the stations around; many do not measure snow
SNOW_ALBEDO = 0.5
ROUNDING = 1e-4  # interpolation must not lift a value that is on a limit over it


def at_stations(hours: StationHours) -> Columns:
    solar_hour = solar_hours(hours.times, hours.stations["longitude"])
    cloud, wind = (
        mean_of_day_so_far(np.ascontiguousarray(hours[name]), solar_hour, *HEATING_HOURS)
        for name in ("cloud_fraction", "wind_10m_ms")
    )
    return {"heating_cloud_fraction": cloud, "heating_wind_ms": wind, "snow_lying": _snow_lying(hours)}


def _snow_lying(hours: StationHours) -> np.ndarray:
    """1 if the last depth reported within a day was above 0, and 0 at the other stations that report."""
    depth, rows = hours["snow_depth_m"], np.arange(len(hours))[:, None]
    latest = np.maximum.accumulate(np.where(np.isnan(depth), 0, rows), axis=0)
    lying = (np.take_along_axis(depth, latest, axis=0) > 0) & (rows - latest <= ANALYSIS_MEMORY_H)
    return np.where(lying | ~np.isnan(hours["temperature_c"]), lying, np.nan)


def ascent_maxima(ascents: Sequence[Sounding]) -> np.ndarray:
    """Gold's maximum in °C at the foot of each ascent."""
    heats, corrections = gold.heat_and_correction(
        np.array([ascent.latitude for ascent in ascents]),
        np.array([ascent.longitude for ascent in ascents]),
        np.array([served_midnight(ascent.time, ascent.longitude) for ascent in ascents], np.int64),
        np.array([ascent.time for ascent in ascents], np.int64),
    )
    feet = [
        gold.foot_of_adiabat(
            ascent.pressure_hpa.astype(np.float64) * 100,
            ascent.temperature_c.astype(np.float64) + ZERO_CELSIUS,
            heat,
        )
        for ascent, heat in zip(ascents, heats, strict=True)
    ]
    return np.array(feet) - ZERO_CELSIUS - corrections


def at_targets(at: AtTargets) -> Published:
    maximum = _maximum(at) if at.soundings else np.full(len(at.places), np.nan)
    maximum[at.places.water] = np.nan
    known, nearby, targets = ~np.isnan(maximum), at.aloft["nearby"], at.places.table
    doubts = {
        Flag.MAXIMUM_CLOUDY: nearby["heating_cloud_fraction"] > MOST_CLOUD + ROUNDING,
        Flag.MAXIMUM_WINDY: nearby["heating_wind_ms"] > MOST_WIND_MS + ROUNDING,
        Flag.MAXIMUM_SNOW: (nearby["snow_lying"] > SNOWY_SHARE) | (targets["albedo"] > SNOW_ALBEDO),
        Flag.MAXIMUM_LATITUDE: np.abs(targets["latitude"] - gold.TABLE_LATITUDE) > MOST_LATITUDE_DIFFERENCE,
    }
    return {"max_temperature_today_c": maximum}, {flag: known & where for flag, where in doubts.items()}


def _maximum(at: AtTargets) -> np.ndarray:
    """The maximum of the ascent that serves each target, moved along the adiabat to the target's ground."""
    targets = at.places.table
    (time,), (around,) = at.time, at.aloft["nearby"]["elevation"]  # one hour at a time
    elevation = np.where(np.isnan(targets["elevation_m"]), around, targets["elevation_m"])
    (serving,) = serving_ascents(at.soundings, targets, elevation, time)
    used = np.flatnonzero(np.bincount(serving + 1)[1:]).tolist()
    maxima, ground = np.full((2, len(at.soundings) + 1), np.nan)  # the last is for ascent −1
    maxima[used] = ascent_maxima([at.soundings[index] for index in used])
    ground[used] = [at.soundings[index].height_m[0] for index in used]
    maximum = maxima[serving] - GRAVITY / HEAT_CAPACITY * np.nan_to_num(elevation - ground[serving])
    return np.where(maximum <= ESTIMATED["max_temperature_today_c"].maximum, maximum, np.nan)


_INTERPOLATED = {"nearby": ("heating_cloud_fraction", "heating_wind_ms", "snow_lying")}
GROUP = FieldGroup(at_targets, at_stations, _INTERPOLATED, needs_soundings="at_targets")
