"""The land scheme written plainly: scalar, float64, library functions, a scan and a bisection."""

from math import atan, exp, log, pi, sqrt

import numpy as np
from numba import njit

RHO = 100_500 / (287 * 283)
RHO_CP = RHO * 1005
SIGMA = 5.67e-8


@njit
def psi_m(zeta):
    if zeta >= 0:
        return -(0.7 * zeta + (0.75 * zeta - 10.72) * exp(-0.35 * zeta) + 10.72)
    x = sqrt(sqrt(1 - 16 * zeta))
    return 2 * log((1 + x) / 2) + log((1 + x * x) / 2) - 2 * atan(x) + pi / 2


@njit
def psi_h(zeta):
    return psi_m(zeta) if zeta >= 0 else 2 * log((1 + sqrt(1 - 16 * zeta)) / 2)


@njit
def scales(u, net, kelvin, slope, alpha, soil):
    if net >= 0:
        f = 1 - alpha * slope / (slope + 1)
        available = net * (1 - 0.38 * f * soil / (4 * SIGMA * kelvin**3)) / (1 + 0.38 * f)
        theta = alpha * 0.033 - f * available / (RHO_CP * u)
    else:
        conductance = 4 * SIGMA * 283.0**3 + soil
        a = conductance / ((u / 50) ** 2 * 283)
        b = 30 * conductance + (1 + slope) * RHO_CP * u
        c = -net + conductance * 0.5 + (1 + slope) * RHO_CP * u * 0.033
        theta = 2 * c / (b + sqrt(b * b + 4 * a * c))
        available = net + conductance * (30 * theta + theta**2 / ((u / 50) ** 2 * 283) - 0.5)
    q = -(available + RHO_CP * u * theta) / (RHO * 2.4769e6 * u)
    return theta, q, 0.4 * 9.8 * (theta + 0.61 * 283 * q) / (283 * u * u)


@njit
def wind(height, z0, u, inverse_length):
    return u / 0.4 * (log(height / z0) - psi_m(height * inverse_length) + psi_m(z0 * inverse_length))


@njit
def solve(speed, height, z0, net, temperature_c, alpha, soil):
    """Rows of u*, θ*, q* and 1/L, at the largest root."""
    result = np.empty((4, len(speed)))
    for i in range(len(speed)):
        kelvin = temperature_c[i] + 273.0
        surface = (net[i], kelvin, exp(0.055 * (kelvin - 279)), alpha[i], soil[i])
        low = high = 0.4 * speed[i] / log(height[i] / z0[i])
        while wind(height[i], z0[i], high, scales(high, *surface)[2]) < speed[i]:
            low, high = high, high * 1.2
        while wind(height[i], z0[i], low, scales(low, *surface)[2]) > speed[i]:
            low, high = low / 1.1, low
        while high - low > 1e-5 * high:
            middle = (low + high) / 2
            if wind(height[i], z0[i], middle, scales(middle, *surface)[2]) > speed[i]:
                high = middle
            else:
                low = middle
        result[0, i] = (low + high) / 2
        result[1, i], result[2, i], result[3, i] = scales(result[0, i], *surface)
    return result


def random_weather(count, seed, height=10.0):
    """Arguments for `solve`: days and nights, from calm to gale, over mud flats to forest."""
    random = np.random.default_rng(seed)
    night = random.random(count) < 0.5
    columns = (
        1 + random.gamma(2, 2, count),
        np.full(count, height),
        np.exp(random.uniform(np.log(2e-4), np.log(1), count)),
        np.where(night, random.uniform(-91, -1, count), random.uniform(0, 650, count)),
        random.uniform(-15, 35, count),
        random.uniform(0.3, 1.1, count),
        random.uniform(0.5, 8, count),
    )
    return tuple(column.astype(np.float32).astype(np.float64) for column in columns)
