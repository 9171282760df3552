"""Down: from the interpolated fields aloft to a target's own heights, over its own surface."""

from dataclasses import dataclass, field

import numpy as np

from regiomet.analysis.aim.character import contrasts, local_character, state_of_the_air
from regiomet.analysis.aim.interpolation import Aloft
from regiomet.analysis.aim.levelling import levelled, levelled_pressure, within_lapse_bounds
from regiomet.analysis.aim.lifting import Columns
from regiomet.analysis.aim.surface import (
    TYPICAL_CLOUD,
    TYPICAL_PRESSURE_PA,
    TYPICAL_TEMPERATURE_C,
    TYPICAL_WIND_MS,
    Air,
    Surface,
    neutral_ratio,
    roughness,
)
from regiomet.analysis.terrain.site_surfaces import STANDARD_WIND_HEIGHT_M, SiteSurfaces
from regiomet.model.calibration import QUANTITIES, Calibration
from regiomet.model.settings import AnalysisSettings
from regiomet_kernels.constants import GRASS_ALBEDO
from regiomet_kernels.elementary import at_least, exp, known_or
from regiomet_kernels.fluxes import LOWEST_SPEED, Fluxes
from regiomet_kernels.stability import wind_speed_1995
from regiomet_kernels.sun import isothermal_net_radiation, sun_sine
from regiomet_kernels.wind import turned, wind_direction

_CALM_MS = 0.05  # has no direction


@dataclass
class Lowered:
    """The surface layer over targets, shape (hours, targets). A value is NaN if no station near has it."""

    surface: Surface
    upwind: Columns
    state: np.ndarray
    wind_height: np.ndarray  # above the displacement height, and clear of obstacles
    fluxes: Fluxes = field(init=False)
    driving_speed: np.ndarray = field(init=False)  # the speed, or a typical one where that is unknown
    speed_10m: np.ndarray = field(init=False)  # likewise; `aim` only
    speed: np.ndarray = field(init=False)
    direction: np.ndarray = field(init=False)
    temperature_c: np.ndarray = field(init=False)
    humidity: np.ndarray = field(init=False)  # kg/kg, not yet held below saturation
    bounded: np.ndarray = field(init=False)
    rise_contrast: Columns = field(default_factory=dict)  # the stations' rise over grass less the target's


def lower(
    settings: AnalysisSettings, calibration: Calibration, places: SiteSurfaces, time: np.ndarray, aloft: Aloft
) -> Lowered:
    """`time` has the shape (hours, 1)."""
    wind, nearby, top = aloft["wind"], aloft["nearby"], settings.reference_height_m
    speed_aloft = at_least(known_or(wind["wind_aloft"], TYPICAL_WIND_MS), 0)
    plain, air = _air(settings, places, time, aloft)
    # The sector is that of the surface wind, as at the stations. The turning is not known yet.
    direction = wind_direction(wind["east"], wind["north"])
    upwind = places.upwind(direction, time)
    z0 = roughness(
        places, upwind["log_z0"], speed_aloft, places.wind_height if settings.method == "direct" else top
    )
    surface = Surface.of(settings, places, air, z0, places.screen_height)
    state = state_of_the_air(
        isothermal_net_radiation(air.global_radiation, air.sun, air.cloud, GRASS_ALBEDO),
        speed_aloft, air.temperature_c, air.humidity, air.pressure,
        nearby["warm_for_the_day"], nearby["warming_3h"], nearby["moist_for_the_day"],
    )  # fmt: skip
    wanted_height = places.wind_height - places.displacement
    lowered = Lowered(surface, upwind, np.array(state), surface.clear_of_obstacles(wanted_height))
    lowered.temperature_c, lowered.humidity = plain
    lowered.bounded = (lowered.wind_height > wanted_height) | (nearby["bounded"] > 0.5)

    if settings.method == "direct":
        lowered.driving_speed, lowered.fluxes = speed_aloft, surface.fluxes(speed_aloft, lowered.wind_height)
    else:
        if settings.method == "aim":
            _lower_calibrated(lowered, calibration, places, aloft, speed_aloft)
        else:
            _lower_as_published(lowered, aloft, speed_aloft)
        direction = wind_direction(wind["east_aloft"], wind["north_aloft"])
        direction = turned(
            direction, top, lowered.wind_height, lowered.fluxes.inverse_length, places.zenith[2]
        )
    lowered.speed = lowered.driving_speed + 0 * wind["wind_aloft"]
    lowered.direction = np.where(lowered.speed >= _CALM_MS, direction, np.float32(np.nan))
    return lowered


def _air(
    settings: AnalysisSettings, places: SiteSurfaces, time: np.ndarray, aloft: Aloft
) -> tuple[tuple[np.ndarray, np.ndarray], Air]:
    """The plainly interpolated screen values, and the air that drives the target's energy balance."""
    nearby = aloft["nearby"]
    # A target of unknown height is as high as its stations. If theirs is unknown, so is the difference.
    elevation = known_or(known_or(places.known_elevation, nearby["elevation"]) + 0 * nearby["elevation"], 0)
    temperature, humidity = aloft["temperature"]["level_temperature"], aloft["humidity"]["level_humidity"]
    if settings.method == "aim":
        held = within_lapse_bounds(temperature, nearby["air_temperature"], elevation - nearby["elevation"])
        temperature, humidity = levelled(held, humidity, elevation)
    air = Air(
        temperature_c=known_or(temperature, TYPICAL_TEMPERATURE_C),
        humidity=humidity,
        pressure=levelled_pressure(known_or(nearby["level_pressure"], TYPICAL_PRESSURE_PA), elevation),
        sun=sun_sine(places.zenith, time),
        cloud=known_or(nearby["cloud"], TYPICAL_CLOUD),
        global_radiation=known_or(nearby["global_radiation"], 0),
        water_c=nearby["water_c"],
        cooling=nearby["cooling"],
    )
    return (temperature, humidity), air


def _lower_as_published(lowered: Lowered, aloft: Aloft, speed_aloft: np.ndarray) -> None:
    """de Rooy (1995): solve for the fluxes from the wind aloft, and follow the profiles down."""
    surface, top = lowered.surface, lowered.surface.settings.reference_height_m
    lowered.fluxes = fluxes = surface.fluxes(speed_aloft, top)
    speed = wind_speed_1995(lowered.wind_height, surface.z0, fluxes.friction_velocity, fluxes.inverse_length)
    lowered.driving_speed = at_least(speed, 0) * speed_aloft / at_least(speed_aloft, LOWEST_SPEED)
    rise = surface.rise(fluxes, top)
    lowered.temperature_c = (
        lowered.temperature_c + aloft["temperature"]["temperature_rise"] - rise.temperature
    )
    lowered.humidity = lowered.humidity + aloft["humidity"]["humidity_rise"] - rise.humidity
    lowered.bounded |= rise.bounded > 0


def _lower_calibrated(
    lowered: Lowered, calibration: Calibration, places: SiteSurfaces, aloft: Aloft, speed_aloft: np.ndarray
) -> None:
    """The wind comes down a neutral profile to 10 m, where the fluxes are solved as at a station."""
    surface, models = lowered.surface, calibration.quantities
    character = {
        name: local_character(name, models[name], contrasts(lowered.upwind, aloft[name]), lowered.state)
        for name in QUANTITIES
    }
    ratio = neutral_ratio(surface.z0, surface.settings.reference_height_m)
    speed_10m = speed_aloft / ratio * exp(known_or(character["wind"], 0))
    lowered.fluxes = fluxes = surface.fluxes(speed_10m, STANDARD_WIND_HEIGHT_M)
    lowered.driving_speed = lowered.speed_10m = speed_10m
    if (lowered.wind_height != STANDARD_WIND_HEIGHT_M).any():
        lowered.driving_speed = surface.wind(speed_10m, fluxes, lowered.wind_height)

    rise, shift = surface.split_rise(speed_10m, fluxes, places.is_grass)
    change = {}
    for index, name in enumerate(("temperature", "humidity")):
        lowered.rise_contrast[name] = aloft[name][f"{name}_rise"] - rise[index]
        own_surface = aloft[name][f"{name}_shift"] - shift[index]
        change[name] = np.float32(models[name].profile_gain) * lowered.rise_contrast[name] + own_surface
    lowered.temperature_c = lowered.temperature_c + change["temperature"] + character["temperature"]
    lowered.humidity = lowered.humidity * exp(character["humidity"]) + change["humidity"]
    lowered.bounded |= rise.bounded + shift.bounded > 0
