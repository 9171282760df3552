"""Wind, temperature and humidity profiles that reach above the surface layer.

Monin-Obukhov theory knows only the present fluxes. As the wind drops at night they vanish, and so does
its inversion, just when the real one is strongest: the air aloft keeps much of the afternoon's warmth,
and its speed. The theory's humidity gradient is twice too steep by day (de Rooy 1995, fig. 3.11)
and has no skill at night. The constants are fitted to the Cabauw mast in July 2006:
`python -m benchmarks.deep_profile`.
"""

from regiomet_kernels.constants import DRY_LAPSE_RATE, KARMAN
from regiomet_kernels.elementary import at_least, clip, exp, log
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.stability import heat_shape, momentum_shape

COOLING_HOURS = 12  # `cooling` is how far the screen temperature lies below its highest of these hours
STABLE_SHARE = 0.5  # of the theory's inversion
STABLE_SHEAR_SHARE = 0.62  # of the shear that the theory adds in stable air
COOLING_SHARE = 0.57  # of the cooling, that stands as an inversion in a calm
INVERSION_DEPTH = 49.0  # m
STIRRING_WIND = 2.36  # m/s at 10 m, which halves that inversion
SHEAR_PER_KELVIN = 0.52  # m/s across that inversion
HUMIDITY_SHARE = 0.5  # of the theory's gradient in unstable air
DECOUPLED = 0.02  # 1/L at which the humidity aloft no longer follows the surface flux


@formula
def remembered_inversion(lower: Real, upper: Real, wind_10m: Real, cooling: Real) -> Real:
    """The rise of θ from `lower` to `upper` that the past hours' cooling has left, K."""
    stirring = wind_10m / STIRRING_WIND
    layer = exp(-lower / INVERSION_DEPTH) - exp(-upper / INVERSION_DEPTH)
    return COOLING_SHARE * at_least(cooling, 0.0) * layer / (1.0 + stirring * stirring)


@formula
def deep_wind(height: Real, z0: Real, inverse_length: Real, wind_10m: Real, cooling: Real) -> Real:
    """The wind speed at a height. Up to 10 m it is the theory's; above, it slides over the inversion."""
    ratio = momentum_shape(z0, height, inverse_length) / momentum_shape(z0, 10.0, inverse_length)
    if height <= 10.0:
        return wind_10m * ratio
    stable_excess = at_least(ratio - log(height / z0) / log(10.0 / z0), 0.0)
    sliding = SHEAR_PER_KELVIN * remembered_inversion(10.0, height, wind_10m, cooling)
    return wind_10m * (ratio - (1.0 - STABLE_SHEAR_SHARE) * stable_excess) + sliding


@formula
def deep_differences(
    lower: Real,
    upper: Real,
    temperature_scale: Real,
    humidity_scale: Real,
    inverse_length: Real,
    wind_10m: Real,
    cooling: Real,
) -> tuple[Real, Real]:
    """Temperature and specific humidity at `upper` less those at `lower`, from screen height upward."""
    shape = heat_shape(lower, upper, inverse_length) / KARMAN
    turbulent = shape * temperature_scale * (STABLE_SHARE if temperature_scale > 0.0 else 1.0)
    remembered = remembered_inversion(lower, upper, wind_10m, cooling)
    coupling = HUMIDITY_SHARE * clip(1.0 - inverse_length / DECOUPLED, 0.0, 1.0)
    return turbulent + remembered - DRY_LAPSE_RATE * (upper - lower), coupling * shape * humidity_scale
