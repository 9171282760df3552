"""The published columns of the core and `heights` groups, and their flags."""

import numpy as np

from regiomet.analysis.aim.character import spread_terms, standard_deviation
from regiomet.analysis.aim.interpolation import Aloft
from regiomet.analysis.aim.lifting import Columns
from regiomet.analysis.aim.lowering import Lowered
from regiomet.analysis.aim.surface import wind_ratio
from regiomet.analysis.terrain.site_surfaces import SiteSurfaces
from regiomet.model.calibration import QUANTITIES, Calibration
from regiomet.model.variables import Flag
from regiomet_kernels.earth import EARTH_RADIUS_KM
from regiomet_kernels.elementary import at_least, at_most, known_or
from regiomet_kernels.energy_balance import heat_fluxes
from regiomet_kernels.fluxes import FLAT_SLOPE, LOWEST_SPEED
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.humidity import dewpoint, saturation_pressure, specific_humidity, vapour_pressure
from regiomet_kernels.wind import turned

SD_FIELDS = {
    "wind": "wind_speed_sd_ms",
    "temperature": "temperature_sd_k",
    "humidity": "specific_humidity_sd_gkg",
}
LOWEST_RH = 0.01
_FEW_STATIONS = 3


@formula
def _moisture(temperature_c: Real, humidity: Real, pressure: Real) -> tuple[Real, Real, Real]:
    """Specific humidity in g/kg, dew point and relative humidity, held between dry air and saturation."""
    saturated = saturation_pressure(temperature_c)
    vapour = at_least(vapour_pressure(humidity, pressure), known_or(LOWEST_RH * saturated, 0.0))
    vapour = at_most(vapour, known_or(saturated, vapour))
    point = dewpoint(vapour)
    return (
        1000.0 * specific_humidity(vapour, pressure),
        at_most(point, known_or(temperature_c, point)),
        100.0 * vapour / saturated,
    )


def core_columns(calibration: Calibration, aloft: Aloft, lowered: Lowered) -> Columns:
    fluxes = lowered.fluxes
    humidity, dewpoint_c, rh = _moisture(
        lowered.temperature_c, lowered.humidity, lowered.surface.air.pressure
    )
    unknown = 0 * np.fmax(
        lowered.speed, lowered.temperature_c
    )  # fluxes from typical weather alone are invented
    sensible, latent = heat_fluxes(*fluxes[:3])
    chord = np.minimum.reduce([aloft[name]["nearest_km"] for name in QUANTITIES]) / (2 * EARTH_RADIUS_KM)
    with np.errstate(invalid="ignore"):
        nearest_km = 2 * EARTH_RADIUS_KM * np.arcsin(chord)
    columns = {
        "temperature_c": lowered.temperature_c,
        "dewpoint_c": dewpoint_c,
        "specific_humidity_gkg": humidity,
        "rh_percent": rh,
        "wind_speed_ms": lowered.speed,
        "wind_dir_deg": lowered.direction,
        "friction_velocity_ms": fluxes.friction_velocity + unknown,
        "sensible_heat_wm2": sensible + unknown,
        "latent_heat_wm2": latent + unknown,
        "inverse_obukhov_length_per_m": fluxes.inverse_length + unknown,
        "stations_used": np.maximum.reduce([aloft[name]["used"] for name in QUANTITIES]).astype(np.float32),
        "nearest_station_km": nearest_km,
    }
    for name, terms in spread_terms(aloft, lowered.state, lowered.speed, humidity):
        sd = standard_deviation(name, calibration.quantities[name].spread, aloft[name]["variance"], terms)
        columns[SD_FIELDS[name]] = sd + 0 * columns[QUANTITIES[name]]
    return columns


def at_height(lowered: Lowered, core: Columns, height: Real) -> tuple[np.ndarray, np.ndarray]:
    """Temperature and specific humidity (g/kg) at another height, along the target's own profiles."""
    surface, fluxes = lowered.surface, lowered.fluxes
    if surface.settings.method == "aim":
        there, here = (surface.climb(lowered.speed_10m, fluxes, z) for z in (height, surface.screen_height))
        warming, moistening = there[0] - here[0], there[1] - here[1]
    else:
        warming, moistening, _ = surface.rise(fluxes, height)
    temperature, humidity = core["temperature_c"] + warming, core["specific_humidity_gkg"] / 1000 + moistening
    return temperature, _moisture(temperature, humidity, lowered.surface.air.pressure)[0]


def wind_at_height(
    lowered: Lowered, places: SiteSurfaces, above_ground: Real
) -> tuple[np.ndarray, np.ndarray]:
    surface, inverse_length = lowered.surface, lowered.fluxes.inverse_length
    height = surface.clear_of_obstacles(above_ground - places.displacement)
    if surface.settings.method == "aim":
        speed = surface.wind(lowered.speed_10m, lowered.fluxes, height) + 0 * lowered.speed
    else:
        speed = lowered.speed * wind_ratio(surface.z0, lowered.wind_height, height, inverse_length)
    return speed, turned(lowered.direction, lowered.wind_height, height, inverse_length, places.zenith[2])


def hour_profile(
    lowered: Lowered, places: SiteSurfaces, core: Columns, height: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A single hour's temperature, humidity and wind speed at a height above the displacement height."""
    temperature, humidity = at_height(lowered, core, height)
    return temperature[0], humidity[0], wind_at_height(lowered, places, height + places.displacement)[0][0]


def height_columns(places: SiteSurfaces, lowered: Lowered, core: Columns) -> Columns:
    names = ("low_temperature_c", "low_specific_humidity_gkg", "hub_wind_speed_ms", "hub_wind_dir_deg")
    values = (
        *at_height(lowered, core, places.low_height),
        *wind_at_height(lowered, places, places.hub_height),
    )
    return dict(zip(names, values, strict=True))


def core_flags(places: SiteSurfaces, aloft: Aloft, lowered: Lowered, core: Columns) -> dict[Flag, np.ndarray]:
    lacking = [np.isnan(core[name]) for name in QUANTITIES.values()]
    estimated = core["stations_used"] > 0
    held = core["specific_humidity_gkg"] - 1000 * lowered.humidity
    return {
        Flag.TOO_FAR: lacking[0] | lacking[1] | lacking[2],
        Flag.FEW_STATIONS: estimated & (core["stations_used"] < _FEW_STATIONS),
        Flag.CALM: lowered.speed < LOWEST_SPEED,
        Flag.BOUNDED: estimated & (lowered.bounded | (held > 0.001)),
        Flag.FREEZING: lowered.temperature_c < 0,
        Flag.SATURATED: held < -0.001,
        Flag.AMBIGUOUS_STABILITY: estimated & (lowered.fluxes.slope < FLAT_SLOPE),
        Flag.NO_CLOUD: estimated & np.isnan(aloft["nearby"]["cloud"]),
        Flag.NO_WIND: estimated & lacking[0],
        Flag.NO_WATER_TEMPERATURE: estimated & places.water & np.isnan(lowered.surface.air.water_c),
    }


def flag_bits(raised: dict[Flag, np.ndarray]) -> np.ndarray:
    bits = np.zeros(raised[Flag.TOO_FAR].shape, np.uint32)
    for flag, where in raised.items():
        if where.any():
            bits |= where * np.uint32(flag)
    return bits
