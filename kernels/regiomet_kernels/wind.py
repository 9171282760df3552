"""Wind direction: as a vector, and its turning with height (van Ulden and Holtslag 1985)."""

from math import nan, pi

import numpy as np

from regiomet_kernels.elementary import atan2, clip, exp
from regiomet_kernels.formula import Real, formula

SHORTEST_VECTOR = 1.0  # m/s


def wind_vector(speed: np.ndarray, direction_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """East and north parts, pointing upwind. Even a calm has a length, so that its direction counts."""
    length, angle = np.maximum(speed, SHORTEST_VECTOR), np.radians(direction_deg)
    return length * np.sin(angle), length * np.cos(angle)


@formula
def compass(direction_deg: Real) -> Real:
    """Bring a direction that is less than a turn out into 0..360."""
    wrapped = direction_deg + 360.0 if direction_deg < 0.0 else direction_deg
    return wrapped - 360.0 if wrapped >= 360.0 else wrapped


@formula
def wind_direction(east: Real, north: Real) -> Real:
    """NaN where the vector is too short to have a direction."""
    return compass(atan2(east, north) * 180.0 / pi) if east * east + north * north > 1e-4 else nan


@formula
def _ramp(inverse_length: Real, start: Real, end: Real) -> Real:
    return clip((inverse_length - start) * (1.0 / (end - start)), 0.0, 1.0)


@formula
def turning_at_200m(inverse_length: Real) -> Real:
    """Degrees, linear in 1/L through the table:

    L, m   −30  −100  −370   ∞  350  130  60  20   9
    D200    12    10     9  12   18   28  35  38  39
    """
    return (
        12.0
        - 2.0 * _ramp(inverse_length, -1 / 30, -1 / 100)
        - 1.0 * _ramp(inverse_length, -1 / 100, -1 / 370)
        + 3.0 * _ramp(inverse_length, -1 / 370, 0.0)
        + 6.0 * _ramp(inverse_length, 0.0, 1 / 350)
        + 10.0 * _ramp(inverse_length, 1 / 350, 1 / 130)
        + 7.0 * _ramp(inverse_length, 1 / 130, 1 / 60)
        + 3.0 * _ramp(inverse_length, 1 / 60, 1 / 20)
        + 1.0 * _ramp(inverse_length, 1 / 20, 1 / 9)
    )


@formula
def turned(direction_deg: Real, start: Real, end: Real, inverse_length: Real, latitude_sine: Real) -> Real:
    """The direction at height `end`, given that at `start`, with D(z) = 1.58 D200 (1 − e^(−z/200)).

    The wind veers with height in the north and backs in the south. The sign changes smoothly
    within 5° of the equator, where there is no Ekman spiral.
    """
    hemisphere = clip(latitude_sine * (1 / 0.087), -1.0, 1.0)
    share = exp(start * (-1 / 200)) - exp(end * (-1 / 200))
    return compass(direction_deg + hemisphere * 1.58 * turning_at_200m(inverse_length) * share)
