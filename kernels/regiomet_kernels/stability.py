"""Monin-Obukhov profiles. Heights are in m, and `inverse_length` is 1/L, positive when stable.

Unstable: Paulson's (1970) integrals of Dyer's functions. Stable: Holtslag and de Bruin (1988).
"""

import numpy as np

from regiomet_kernels.constants import DRY_LAPSE_RATE, GRAVITY, KARMAN, REFERENCE_TEMPERATURE
from regiomet_kernels.elementary import atan2, exp, log
from regiomet_kernels.formula import Real, formula


@formula
def inverse_obukhov_length(friction_velocity: Real, temperature_scale: Real, humidity_scale: Real) -> Real:
    """1/L = k g (θ* + 0.61 T q*)/(T u*²)."""
    buoyancy = temperature_scale + 0.61 * REFERENCE_TEMPERATURE * humidity_scale
    return KARMAN * GRAVITY / REFERENCE_TEMPERATURE * buoyancy / (friction_velocity * friction_velocity)


@formula
def _stable_psi(zeta: Real) -> Real:
    return -(0.7 * zeta + (0.75 * zeta - 10.72) * exp(-0.35 * zeta) + 10.72)


@formula
def momentum_shape(lower: Real, upper: Real, inverse_length: Real) -> Real:
    """ln(z2/z1) − ψm(z2/L) + ψm(z1/L).

    Unstable, with x = (1 − 16 z/L)^¼: ψm = 2 ln((1 + x)/2) + ln((1 + x²)/2) − 2 atan x + π/2.
    The two heights share one logarithm and one arctangent.
    """
    if inverse_length >= 0.0:
        ratio = upper / lower
        rest = _stable_psi(lower * inverse_length) - _stable_psi(upper * inverse_length)
    else:
        x1_squared = np.sqrt(1.0 - 16.0 * lower * inverse_length)
        x2_squared = np.sqrt(1.0 - 16.0 * upper * inverse_length)
        x1, x2 = np.sqrt(x1_squared), np.sqrt(x2_squared)
        ratio = (upper * (1.0 + x1) * (1.0 + x1) * (1.0 + x1_squared)) / (
            lower * (1.0 + x2) * (1.0 + x2) * (1.0 + x2_squared)
        )
        rest = 2.0 * atan2(x2 - x1, 1.0 + x1 * x2)
    return log(ratio) + rest


@formula
def heat_shape(lower: Real, upper: Real, inverse_length: Real) -> Real:
    """ln(z2/z1) − ψh(z2/L) + ψh(z1/L). Unstable, ψh = 2 ln((1 + x²)/2); stable, ψh = ψm."""
    if inverse_length >= 0.0:
        ratio = upper / lower
        rest = _stable_psi(lower * inverse_length) - _stable_psi(upper * inverse_length)
    else:
        root = (1.0 + np.sqrt(1.0 - 16.0 * lower * inverse_length)) / (
            1.0 + np.sqrt(1.0 - 16.0 * upper * inverse_length)
        )
        ratio = upper / lower * root * root
        rest = 0.0
    return log(ratio) + rest


@formula
def wind_speed(height: Real, z0: Real, friction_velocity: Real, inverse_length: Real) -> Real:
    """U(z) = (u*/k) [ln(z/z0) − ψm(z/L) + ψm(z0/L)]."""
    return friction_velocity / KARMAN * momentum_shape(z0, height, inverse_length)


@formula
def wind_speed_1995(height: Real, z0: Real, friction_velocity: Real, inverse_length: Real) -> Real:
    """de Rooy's equation 2. It leaves out ψm(z0/L), so it does not quite invert the solver."""
    near_ground = 1e-4 * z0
    shape = momentum_shape(near_ground, height, inverse_length) + log(near_ground / z0)
    return friction_velocity / KARMAN * shape


@formula
def scalar_differences(
    lower: Real, upper: Real, temperature_scale: Real, humidity_scale: Real, inverse_length: Real
) -> tuple[Real, Real]:
    """Temperature and specific humidity at `upper` less those at `lower` (de Rooy's equations 3 and 4)."""
    shape = heat_shape(lower, upper, inverse_length) / KARMAN
    return temperature_scale * shape - DRY_LAPSE_RATE * (upper - lower), humidity_scale * shape
