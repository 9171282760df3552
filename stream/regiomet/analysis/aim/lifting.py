"""Up: strip each station's local character by lifting its report to the reference height."""

import numpy as np

from regiomet.analysis.aim.levelling import levelled
from regiomet.analysis.aim.surface import Air, Surface, neutral_ratio, roughness, wind_ratio
from regiomet.analysis.terrain.site_surfaces import STANDARD_WIND_HEIGHT_M, SiteSurfaces
from regiomet.model.calibration import CONTRASTS
from regiomet.model.settings import AnalysisSettings
from regiomet.model.station_hours import StationHours
from regiomet_kernels.elementary import at_least
from regiomet_kernels.fluxes import LOWEST_SPEED, Fluxes
from regiomet_kernels.stability import wind_speed_1995
from regiomet_kernels.wind import turned, wind_vector

Columns = dict[str, np.ndarray]


def lift(
    settings: AnalysisSettings, places: SiteSurfaces, hours: StationHours, air: Air
) -> tuple[Columns, Fluxes, np.ndarray]:
    """The fields to interpolate, the stations' fluxes, and their 10 m wind.

    `hours` also has each station's `humidity`, and the `driving_` wind: its own, or else a borrowed one.
    A scalar aloft is the sum of three fields: its `level_` value, its `_rise` and its `_shift`.
    """
    reported, top = hours["wind_speed_ms"], settings.reference_height_m
    speed, height = hours["driving_wind_ms"], hours["driving_height_m"]
    upwind = places.upwind(hours["driving_dir_deg"], hours.times[:, None])
    z0 = roughness(places, upwind["log_z0"], speed, height)
    surface = Surface.of(settings, places, air, z0, hours["screen_height_m"])
    height = surface.clear_of_obstacles(height)
    if settings.method == "aim":
        speed_10m, fluxes = surface.reduced_to_10m(speed, height)
    else:
        fluxes = surface.fluxes(speed, height)
        speed_10m = speed * wind_ratio(z0, height, STANDARD_WIND_HEIGHT_M, fluxes.inverse_length)

    temperature, humidity = hours["temperature_c"], hours["humidity"]
    nothing = np.zeros_like(speed)
    rise = shift = (nothing, nothing, nothing)
    aloft, direction_aloft = speed, hours["driving_dir_deg"]
    if settings.method == "aim":
        aloft = speed_10m * neutral_ratio(z0, top)
        temperature, humidity = levelled(temperature, humidity, -places.elevation)
        rise, shift = surface.split_rise(speed_10m, fluxes, places.is_grass)
    elif settings.method == "aim-1995":
        aloft = wind_speed_1995(top, z0, fluxes.friction_velocity, fluxes.inverse_length)
        aloft *= speed / at_least(speed, LOWEST_SPEED)
        rise = surface.rise(fluxes, top)
    if settings.method != "direct":
        direction_aloft = turned(direction_aloft, height, top, fluxes.inverse_length, places.zenith[2])

    # A borrowed speed drives the fluxes, but is not passed on. A borrowed direction is: kriging has
    # negative weights, and would turn the wind around beside a station that had none.
    aloft = aloft + 0 * reported
    east, north = wind_vector(aloft, hours["driving_dir_deg"])
    east_aloft, north_aloft = wind_vector(aloft, direction_aloft)
    fields = {
        "wind_aloft": aloft,
        "east": east,
        "north": north,
        "east_aloft": east_aloft,
        "north_aloft": north_aloft,
        "level_temperature": temperature,
        "temperature_rise": rise[0],
        "temperature_shift": shift[0],
        "level_humidity": humidity,
        "humidity_rise": rise[1],
        "humidity_shift": shift[1],
        "bounded": np.maximum(rise[2], shift[2]),
    }
    return fields | {name: upwind[name] for name in CONTRASTS}, fluxes, speed_10m
