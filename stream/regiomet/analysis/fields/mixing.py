"""Mixing height, Pasquill class and w*.

A mixed layer forms over tens of kilometres, so it is grown at the stations, which have a history, and
interpolated. The mechanical height, the class and w* come from the target's own fluxes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from regiomet.analysis.fields import Columns, Profile, Spread
from regiomet.analysis.fields.ascents import morning_ascents, serving_ascents
from regiomet.model.site import Sites
from regiomet.model.sounding import Sounding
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

if TYPE_CHECKING:
    from regiomet.model.snapshot import Snapshot


def at_stations(hours: StationHours, soundings: Sequence[Sounding]) -> Columns:
    stations = hours.stations
    times = hours.times[0] + HOUR * np.arange(-mixed_layer.LEAD_HOURS, len(hours))
    ascents = morning_ascents(soundings, stations, int(hours.times[0]), int(hours.times[-1]))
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
    unsounded = (profile[mixed_layer.LEAD_HOURS :] < 0) + 0 * heights
    return {"grown_height_m": heights, "growth_guessed": guessed, "growth_unsounded": unsounded}


def at_targets(
    snapshot: Snapshot, targets: Sites, values: Columns, spread: Spread, profile: Profile
) -> tuple[Columns, dict[Flag, np.ndarray]]:
    heat = values["sensible_heat_wm2"]
    heated = (heat > 0) & ~values["water"]
    flags = {}
    grown: np.ndarray | float = np.nan
    if heated.any():
        grown = np.where(heated, spread(snapshot.fields["grown_height_m"]), np.float32(np.nan))
        known = ~np.isnan(grown)
        flags = {
            Flag.DEFAULT_GRADIENT: known & _mostly(snapshot.fields["growth_unsounded"], spread),
            Flag.NO_HISTORY: known & _mostly(snapshot.fields["growth_guessed"], spread),
        }
    height = known_or(grown, mixed_layer.mechanical_height(values["friction_velocity_ms"]))
    columns = {
        "mixing_height_m": height,
        "pasquill_class": pasquill_class(values["inverse_obukhov_length_per_m"], values["z0_m"]),
        "convective_velocity_ms": mixed_layer.convective_velocity(heat, height, values["pressure_hpa"] * 100),
    }
    return columns, flags


def _mostly(marks: np.ndarray, spread: Spread) -> np.ndarray | bool:
    """Whether most of a target's weight is on stations marked 1. Usually they all agree."""
    some_are, some_are_not = bool((marks == 1).any()), bool((marks == 0).any())
    return spread(marks) > 0.5 if some_are and some_are_not else some_are
