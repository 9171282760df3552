"""The day's maximum temperature from a night sounding, by Gold's (1933) heat budget.

As set out and corrected by den Tonkelaar, "Prognose van de dagelijkse maximumtemperatuur op heldere
dagen met weinig wind" (KNMI). On a clear, quiet day the ground gives the air a known amount of heat L.
That turns the lowest part of the sounding into a dry adiabat, whose foot is the maximum.
"""

import math

import numpy as np

from regiomet_kernels.constants import GRAVITY, HEAT_CAPACITY
from regiomet_kernels.dry_air import POISSON
from regiomet_kernels.earth import unit_vectors
from regiomet_kernels.jit import kernel
from regiomet_kernels.sun import sun_sine

# January to December near 50° N: Gold's L (section 3), and what the air cools after midnight (section 8).
HEAT = 41_868.0 * np.array([40, 70, 100, 140, 175, 180, 165, 150, 115, 80, 40, 30])  # cal/cm² to J/m²
WINTER_CORRECTION = np.array([1.2, 1.2, 0, 0, 0, 0, 0, 0, 0, 0, 0.6, 0.8])  # K
TABLE_LATITUDE = 50.0

YEAR = 365.2425 * 86_400
HEATING_ENDS = 15 * 3600  # s after solar midnight
SUN_SAMPLES = np.arange(900, HEATING_ENDS, 1800)
PRESSURE_STEP = 100.0  # Pa


@kernel
def foot_of_adiabat(pressure: np.ndarray, temperature: np.ndarray, heat: float) -> float:
    """The temperature at the ground once L = (cp/g) ∫ ΔT dp (eq. 3) lies between adiabat and sounding.

    Levels run from the ground up. NaN if the heat would reach above the highest.
    """
    # For a layer mixed up to p: T0 ∫ (p/p0)^κ dp = g L/cp + ∫ T dp.
    content, weight = GRAVITY * heat / HEAT_CAPACITY, 0.0
    for level in range(len(pressure) - 1):
        depth = pressure[level] - pressure[level + 1]
        steps = math.ceil(depth / PRESSURE_STEP)
        for step in range(steps):
            share = (step + 0.5) / steps
            air = temperature[level] + share * (temperature[level + 1] - temperature[level])
            cooling = ((pressure[level] - share * depth) / pressure[0]) ** POISSON
            if weight > 0 and air >= content / weight * cooling:
                return content / weight
            content += air * depth / steps
            weight += cooling * depth / steps
    return math.nan


def heat_and_correction(
    latitude_deg: np.ndarray, longitude_deg: np.ndarray, midnight: np.ndarray, launch: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """L in J/m², and the K to take off the result, for ascents made at `launch` for the day from `midnight`.

    For a midnight ascent at 50° N these are the paper's values. The rest extends it: seasons are
    half a year later in the south; elsewhere L follows the sunshine, of which Gold's table gives the air
    16 to 20 % in every month; a later ascent has had some of the cooling, or of the heating, already.
    """
    times = midnight[:, None] + SUN_SAMPLES
    sun, tabled_sun = (
        np.maximum(sun_sine(unit_vectors(latitude, longitude_deg)[:, :, None], times), 0)
        for latitude in (latitude_deg, np.copysign(TABLE_LATITUDE, latitude_deg))
    )
    to_come = times > launch[:, None]
    heating_share = (sun * to_come).sum(axis=1) / tabled_sun.sum(axis=1)
    dark = (sun == 0)[:, 1:]  # the paper's midnight is 00:20 solar time
    cooling_share = (dark & to_come[:, 1:]).sum(axis=1) / np.maximum(dark.sum(axis=1), 1)
    wintry = np.minimum(np.abs(latitude_deg) / TABLE_LATITUDE, 1)

    month = 12 * (midnight + 43_200) / YEAR + np.where(latitude_deg < 0, 6, 0)
    heat, correction = (
        np.interp(month, np.arange(12) + 0.5, table, period=12) for table in (HEAT, WINTER_CORRECTION)
    )
    return heat * heating_share, correction * cooling_share * wintry
