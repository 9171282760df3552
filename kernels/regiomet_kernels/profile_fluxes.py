"""Surface fluxes from measurements at two heights: the profile and Bowen-ratio methods.

Wessels (1984), KNMI Scientific Report 84-6, section 6.1, with the constants printed there. His
eq. 11 should read ln(z_u/z_0), the bracket of eq. 12b divides, and eq. 14 needs 273.15 and k g.
Differences are upper less lower. Fluxes are positive upward; NaN is a result he would not accept.
"""

import math

import numpy as np

from regiomet_kernels.constants import GRAVITY
from regiomet_kernels.jit import inline, kernel

KARMAN = 0.41
STABLE_SLOPE = 5.2
VOLUME_HEAT_CAPACITY = 1220.0  # ρ cp, J/m³/K
LATENT_OVER_SENSIBLE = 2488.0  # λ / cp, K

FIRST_OBUKHOV_LENGTH = 36.0  # m
ITERATIONS = 5
CONVERGED = 0.01  # change of L in the last iteration
LEAST_FRICTION_VELOCITY = 0.05  # m/s
ILL_CONDITIONED_BOWEN = (-1.3, -0.7)  # 1 + B nearly vanishes


@inline
def _integrals(z0: float, zu: float, z1: float, z2: float, inverse_length: float) -> tuple[float, float]:
    """The brackets of eqs. 11 to 13: for momentum from z0 to zu, and for heat from z1 to z2."""
    momentum, heat = math.log(zu / z0), math.log(z2 / z1)
    if inverse_length >= 0:
        slope = STABLE_SLOPE * inverse_length
        return momentum + slope * (zu - z0), heat + slope * (z2 - z1)
    x0 = (1 - 16 * z0 * inverse_length) ** 0.25
    xu = (1 - 16 * zu * inverse_length) ** 0.25
    x1 = (1 - 16 * z1 * inverse_length) ** 0.25
    x2 = (1 - 16 * z2 * inverse_length) ** 0.25
    momentum += math.log((1 + x0) ** 2 * (1 + x0**2) / ((1 + xu) ** 2 * (1 + xu**2)))
    momentum += 2 * (math.atan(xu) - math.atan(x0))
    return momentum, heat - 2 * math.log((1 + x2**2) / (1 + x1**2))


@kernel
def profile_method(
    wind_speed: np.ndarray,
    roughness: np.ndarray,
    temperature: np.ndarray,
    theta_difference: np.ndarray,
    humidity_difference: np.ndarray,
    wind_height: float,
    lower_height: float,
    upper_height: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """u*, H and LE by eqs. 11 to 15, from the wind and the differences of θ (K) and q (kg/kg)."""
    count = len(wind_speed)
    friction_velocity, sensible, latent = np.empty(count), np.empty(count), np.empty(count)
    for row in range(count):
        d_theta = theta_difference[row]
        inverse_length = math.copysign(1 / FIRST_OBUKHOV_LENGTH, d_theta)
        u_star = t_star = previous = math.nan
        for _ in range(ITERATIONS):
            momentum, heat = _integrals(
                roughness[row], wind_height, lower_height, upper_height, inverse_length
            )
            u_star = KARMAN * wind_speed[row] / momentum
            t_star = KARMAN * d_theta / heat
            previous = inverse_length
            inverse_length = KARMAN * GRAVITY * t_star / (u_star**2 * temperature[row])
        converged = abs(inverse_length - previous) <= CONVERGED * abs(inverse_length)
        if not (converged and u_star >= LEAST_FRICTION_VELOCITY):
            u_star = math.nan
        friction_velocity[row] = u_star
        sensible[row] = -VOLUME_HEAT_CAPACITY * u_star * t_star
        latent[row] = LATENT_OVER_SENSIBLE * humidity_difference[row] / d_theta * sensible[row]
    return friction_velocity, sensible, latent


@kernel
def bowen_ratio_method(
    available_energy: np.ndarray,
    theta_difference: np.ndarray,
    humidity_difference: np.ndarray,
    profile_sensible_heat: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """H and LE by eq. 16: net radiation less soil heat flux, shared in the ratio B = cp Δθ / λ Δq.

    A result is refused if B is near −1, or if H has the other sign than the profile method's.
    """
    sensible, latent = np.empty(len(available_energy)), np.empty(len(available_energy))
    for row in range(len(available_energy)):
        bowen = theta_difference[row] / (LATENT_OVER_SENSIBLE * humidity_difference[row])
        latent[row] = available_energy[row] / (1 + bowen)
        sensible[row] = available_energy[row] - latent[row]
        opposed = sensible[row] * profile_sensible_heat[row] < 0
        if opposed or ILL_CONDITIONED_BOWEN[0] < bowen < ILL_CONDITIONED_BOWEN[1]:
            sensible[row] = latent[row] = math.nan
    return sensible, latent
