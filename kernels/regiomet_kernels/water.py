"""Fluxes over open water: no energy balance, but Charnock's roughness and the water's temperature."""

from regiomet_kernels.constants import DRY_LAPSE_RATE, GRAVITY, KARMAN
from regiomet_kernels.elementary import at_least, clip, known_or, log
from regiomet_kernels.fluxes import LOWEST_SPEED, Fluxes
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.humidity import saturation_humidity
from regiomet_kernels.stability import heat_shape, inverse_obukhov_length, momentum_shape

CHARNOCK = 0.018
VISCOSITY = 1.5e-5  # m²/s
SALT_FACTOR = 0.98  # sea water's vapour pressure over pure water's
_ROUGHEST_SEA = 0.01  # m; the drag stops growing in a hurricane


@formula
def charnock_roughness(friction_velocity: Real) -> Real:
    """z0 = 0.11 ν/u* + a u*²/g."""
    waves = CHARNOCK * friction_velocity * friction_velocity / GRAVITY
    return clip(0.11 * VISCOSITY / friction_velocity + waves, 1e-5, _ROUGHEST_SEA)


@formula
def neutral_water_roughness(speed: Real, height: Real) -> Real:
    """The z0 of a neutral profile through this wind. Any height on that profile gives the same."""
    z0 = 2e-4
    for _ in range(10):
        z0 = charnock_roughness(at_least(KARMAN * speed / log(height / z0), 0.03))
    return z0


@formula
def water_fluxes(
    speed: Real, wind_height: Real, z0: Real,
    temperature_c: Real, humidity: Real, screen_height: Real, water_c: Real, pressure: Real,
) -> Fluxes:  # fmt: skip
    """Iterate the three profile laws. Without a water temperature the air is taken to be neutral."""
    speed = at_least(speed, LOWEST_SPEED)
    warmer = known_or(temperature_c + DRY_LAPSE_RATE * screen_height - water_c, 0.0)
    moister = known_or(humidity - SALT_FACTOR * saturation_humidity(water_c, pressure), 0.0)
    inverse_length = friction_velocity = temperature_scale = humidity_scale = 0.0
    for _ in range(20 if water_c == water_c else 1):
        friction_velocity = KARMAN * speed / momentum_shape(z0, wind_height, inverse_length)
        smooth = clip(VISCOSITY / friction_velocity, 1e-7, 0.01)
        temperature_scale = KARMAN * warmer / heat_shape(0.40 * smooth, screen_height, inverse_length)
        humidity_scale = KARMAN * moister / heat_shape(0.62 * smooth, screen_height, inverse_length)
        inverse_length = inverse_obukhov_length(friction_velocity, temperature_scale, humidity_scale)
        inverse_length = clip(inverse_length, -2.0, 1.0)
    return Fluxes(friction_velocity, temperature_scale, humidity_scale, inverse_length, 1.0)
