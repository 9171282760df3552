"""The sun's position and the radiation at the ground (Holtslag and van Ulden 1983)."""

import numpy as np

from regiomet_kernels.constants import REFERENCE_TEMPERATURE, STEFAN_BOLTZMANN
from regiomet_kernels.earth import unit_vectors
from regiomet_kernels.elementary import at_least, exp, log
from regiomet_kernels.formula import Real, formula

LOWEST_SUN = 0.03  # sine of the elevation below which sunlight is not counted
CLEAR_SKY_LONGWAVE = -STEFAN_BOLTZMANN * REFERENCE_TEMPERATURE**4 * (1 - 9.35e-6 * REFERENCE_TEMPERATURE**2)
CLOUD_LONGWAVE = 60.0  # W/m² under full cover


def sun_vector(time: Real) -> np.ndarray:
    """The point that has the sun overhead at a time in seconds since 1970, shape (3, ...)."""
    moment = np.asarray(time, np.int64).astype("datetime64[s]")
    month, date = moment.astype("datetime64[M]"), moment.astype("datetime64[D]")
    day = 30 * (month.astype(np.int64) % 12) + (date - month).astype(np.int64) + 1
    hours = (moment - date).astype(np.int64) / 3600
    eccentricity = 0.033 * np.sin(0.0175 * day)
    solar_longitude = 4.871 + 0.0175 * day + eccentricity
    declination = np.arcsin(0.398 * np.sin(solar_longitude))
    greenwich_hour_angle = 0.043 * np.sin(2 * solar_longitude) - eccentricity + 0.262 * hours - np.pi
    return unit_vectors(np.degrees(declination), -np.degrees(greenwich_hour_angle))


def sun_sine(position: np.ndarray, time: Real) -> np.ndarray:
    """Sine of the sun's elevation at positions from `unit_vectors`."""
    sun = sun_vector(time).astype(np.float32)
    return position[0] * sun[0] + position[1] * sun[1] + position[2] * sun[2]


@formula
def global_radiation_from_cloud(sun: Real, cloud_fraction: Real) -> Real:
    """K↓ = (990 sin φ − 30)(1 − 0.75 N^3.4), W/m²."""
    shading = 0.75 * exp(3.4 * log(at_least(cloud_fraction, 1e-6)))
    return at_least(990.0 * sun - 30.0, 0.0) * (1.0 - shading)


@formula
def isothermal_net_radiation(global_radiation: Real, sun: Real, cloud_fraction: Real, albedo: Real) -> Real:
    """Q*i, W/m² downward: the net radiation if the surface were as warm as the air."""
    absorbed = 0.0 if sun < LOWEST_SUN else (1.0 - albedo) * global_radiation
    return absorbed + CLEAR_SKY_LONGWAVE + CLOUD_LONGWAVE * cloud_fraction
