"""Temperature and humidity profiles that reach above the surface layer.

Monin-Obukhov theory knows only the present fluxes. As the wind drops at night they vanish, and so does
its inversion, just when the real one is strongest: the air aloft keeps much of the afternoon's warmth.
Its humidity gradient is twice too steep by day (de Rooy 1995, fig. 3.11) and has no skill at night.
The constants are fitted to the Cabauw mast, 10 to 140 m, July 2006: `python -m benchmarks.deep_profile`.
"""

from regiomet_kernels.constants import DRY_LAPSE_RATE, KARMAN
from regiomet_kernels.elementary import at_least, clip, exp
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.stability import heat_shape

COOLING_HOURS = 12  # `cooling` is how far the screen temperature lies below its highest of these hours
STABLE_SHARE = 0.7  # of the theory's inversion
COOLING_SHARE = 0.52  # of the cooling, that stands as an inversion in a calm
INVERSION_DEPTH = 47.0  # m
STIRRING_WIND = 1.9  # m/s at 10 m, which halves that inversion
HUMIDITY_SHARE = 0.5  # of the theory's gradient in unstable air
DECOUPLED = 0.02  # 1/L at which the humidity aloft no longer follows the surface flux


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
    stirring = wind_10m / STIRRING_WIND
    layer = exp(-lower / INVERSION_DEPTH) - exp(-upper / INVERSION_DEPTH)
    remembered = COOLING_SHARE * at_least(cooling, 0.0) * layer / (1.0 + stirring * stirring)
    coupling = HUMIDITY_SHARE * clip(1.0 - inverse_length / DECOUPLED, 0.0, 1.0)
    return turbulent + remembered - DRY_LAPSE_RATE * (upper - lower), coupling * shape * humidity_scale
