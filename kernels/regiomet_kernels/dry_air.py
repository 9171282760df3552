"""Dry air at its real temperature and pressure, for layers too deep for the flux library's fixed values."""

import numpy as np

from regiomet_kernels.constants import GRAVITY, HEAT_CAPACITY

GAS_CONSTANT = 287.05  # J/kg/K
ZERO_CELSIUS = 273.15  # K
POISSON = GAS_CONSTANT / HEAT_CAPACITY  # T ∝ p^POISSON along a dry adiabat, and 1/ρ cp = POISSON T/p
STANDARD_LAPSE_RATE = 0.0065  # K/m


def heights_above_ground(pressure: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """The hypsometric equation, from the lowest level."""
    mean_temperature = (temperature[:-1] + temperature[1:]) / 2
    thickness = GAS_CONSTANT / GRAVITY * mean_temperature * np.log(pressure[:-1] / pressure[1:])
    return np.concatenate([[0.0], np.cumsum(thickness)])
