"""Mixing height, Pasquill class and w*.

A mixed layer forms over tens of kilometres, so it is grown at the stations, which have a history, and
interpolated. The mechanical height, the class and w* come from the target's own fluxes.
"""

import numpy as np

from regiomet.analysis.fields import AtTargets, FieldGroup, Published
from regiomet.analysis.fields.ascents import morning_ascents, serving_ascents
from regiomet.model.columns import Columns, unknown_where
from regiomet.model.station_hours import StationHours
from regiomet.model.times import HOUR
from regiomet.model.variables import Flag
from regiomet_kernels import mixed_layer
from regiomet_kernels.dry_air import ZERO_CELSIUS
from regiomet_kernels.earth import unit_vectors
from regiomet_kernels.elementary import known_or
from regiomet_kernels.pasquill import pasquill_class
from regiomet_kernels.solar_day import solar_hours
from regiomet_kernels.sun import sun_vector


def at_stations(hours: StationHours) -> Columns:
    stations = hours.stations
    times = hours.times[0] + HOUR * np.arange(-mixed_layer.LEAD_HOURS, len(hours))
    ascents = morning_ascents(hours.soundings, stations, int(hours.times[0]), int(hours.times[-1]))
    profile = serving_ascents(ascents, stations, stations["elevation_m"], times)
    deficits = [
        mixed_layer.sounding_deficit(ascent.pressure_hpa * 100, ascent.temperature_c + ZERO_CELSIUS)
        for ascent in ascents
    ]
    on_land = stations.text("terrain") != "sea"  # over water the heat flux follows no daily course
    heights, guessed = mixed_layer.grow_through_days(
        np.where(on_land, hours["sensible_heat_wm2"], np.float32(np.nan)),
        np.ascontiguousarray(hours["friction_velocity_ms"]),
        np.ascontiguousarray(hours["temperature_c"]),
        hours["pressure_hpa"] * 100,
        solar_hours(hours.times, stations["longitude"]),
        unit_vectors(stations["latitude"], stations["longitude"]),
        sun_vector(times),
        profile,
        np.array([*deficits, mixed_layer.gradient_deficit()]),  # the last is profile −1
    )
    unsounded = unknown_where(profile[mixed_layer.LEAD_HOURS :] < 0, heights)
    return {"grown_height_m": heights, "growth_guessed": guessed, "growth_unsounded": unsounded}


def at_targets(at: AtTargets) -> Published:
    values, nearby, surface = at.values, at.aloft["nearby"], at.lowered.surface
    heat, pressure_hpa = values["sensible_heat_wm2"], surface.air.pressure / 100
    grown = np.where((heat > 0) & ~at.places.water, nearby["grown_height_m"], np.float32(np.nan))
    height = known_or(grown, mixed_layer.mechanical_height(values["friction_velocity_ms"]))
    columns = {
        "mixing_height_m": height,
        "pasquill_class": pasquill_class(values["inverse_obukhov_length_per_m"], surface.z0),
        "convective_velocity_ms": mixed_layer.convective_velocity(heat, height, pressure_hpa * 100),
    }
    known = ~np.isnan(grown)
    return columns, {
        Flag.DEFAULT_GRADIENT: known & (nearby["growth_unsounded"] > 0.5),
        Flag.NO_HISTORY: known & (nearby["growth_guessed"] > 0.5),
    }


_INTERPOLATED = {"nearby": ("grown_height_m", "growth_guessed", "growth_unsounded")}
GROUP = FieldGroup(at_targets, at_stations, _INTERPOLATED, needs_soundings="at_stations")
