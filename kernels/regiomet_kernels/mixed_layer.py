"""The depth of the mixed layer: mechanical at night, and grown by entrainment by day.

The growth is Tennekes' (1973) slab model as in van Ulden and Wieringa (1996), section 3.3. The slab
keeps all the heat I = ∫ H/ρcp dt that the ground has given or taken since the profile θ(z) held.
So the jump at its top follows from h Δθ = D(h) − I, where D(h) = ∫ [θ(h) − θ(z)] dz is the heat that
would just mix that profile up to h.
"""

import math

import numpy as np

from regiomet_kernels.constants import GRAVITY
from regiomet_kernels.dry_air import POISSON, ZERO_CELSIUS, heights_above_ground
from regiomet_kernels.elementary import at_least, clip, exp, log
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.jit import inline, kernel

CONVECTIVE_ENTRAINMENT = 0.2  # c_f
SHEAR_ENTRAINMENT = 3.6  # c_s
DEFAULT_GRADIENT = 0.005  # dθ/dz in K/m, where no sounding says otherwise
SHALLOWEST, DEEPEST = 50.0, 4000.0  # m

LEVEL_SPACING = 20.0  # m, in a table of D(h)
LEVELS = int(DEEPEST / LEVEL_SPACING) + 2
LONGEST_STEP = 1200.0  # s
LARGEST_RISE = 0.05  # in one step, as a share of h
LEAST_STRENGTH = 0.1  # K m
LEAST_SUN = 0.2  # the heat flux under a lower sun says little about the rest of the day
LONGEST_GAP = 5  # sunlit hours without a report; the flux in a longer gap is a guess
LEAD_HOURS = 24


@formula
def mechanical_height(friction_velocity: Real) -> Real:
    """h = 2300 u*^1.5, as in AERMET. Having no f, it holds at the equator."""
    return clip(2300.0 * friction_velocity * np.sqrt(friction_velocity), SHALLOWEST, DEEPEST)


@formula
def entrainment_rate(
    heat_flux: Real, friction_velocity: Real, height: Real, strength: Real, theta: Real, c_s: Real
) -> Real:
    """dh/dt = c_f (H/ρcp)/Δθ + c_s u*/Ri*, with Ri* = g h Δθ/θ u*². `heat_flux` is H/ρcp, `strength` h Δθ."""
    convection = CONVECTIVE_ENTRAINMENT * heat_flux * height
    shear = c_s * friction_velocity * friction_velocity * friction_velocity * theta / GRAVITY
    return (convection + shear) / strength


@formula
def convective_velocity(sensible_heat: Real, height: Real, pressure: Real) -> Real:
    """w* = (g H h/ρ cp T)^⅓, and 0 unless H is upward. ρ T is p/R."""
    cube = GRAVITY * POISSON * at_least(sensible_heat, 0.0) * height / pressure
    return 0.0 if cube == 0.0 else exp(log(cube) * (1 / 3))


def gradient_deficit(gradient: float = DEFAULT_GRADIENT) -> np.ndarray:
    """D(h) = γ h²/2 at every level, for a constant gradient of θ."""
    return gradient * (LEVEL_SPACING * np.arange(LEVELS)) ** 2 / 2


def sounding_deficit(pressure: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """D(h) at every level above a sounding's lowest, from dD = z dθ. Above its top γ is the default."""
    height = heights_above_ground(pressure, temperature)
    theta = temperature * (pressure[0] / pressure) ** POISSON
    levels = LEVEL_SPACING * np.arange(LEVELS)
    theta = np.interp(levels, height, theta) + DEFAULT_GRADIENT * np.maximum(levels - height[-1], 0)
    return np.concatenate([[0.0], np.cumsum((levels[1:] - LEVEL_SPACING / 2) * np.diff(theta))])


@kernel
def grow(
    deficit: np.ndarray,
    height: float,
    heat: float,
    heat_flux: float,
    friction_velocity: float,
    theta: float,
    duration: float,
) -> float:
    """The height after `duration` seconds of a steady upward H/ρcp, from a height and the heat I so far."""
    while duration > 0 and height < DEEPEST:
        place = height * (1 / LEVEL_SPACING)
        level = int(place)
        strength = deficit[level] + (place - level) * (deficit[level + 1] - deficit[level]) - heat
        rise = LARGEST_RISE * height
        if strength > LEAST_STRENGTH:  # otherwise nothing holds the slab down, and it rises at once
            rate = entrainment_rate(heat_flux, friction_velocity, height, strength, theta, SHEAR_ENTRAINMENT)
            step = min(duration, LONGEST_STEP, rise / rate)
            rise, heat, duration = rate * step, heat + heat_flux * step, duration - step
        height += rise
    return min(height, DEEPEST)


@inline
def _sunlight(sun: np.ndarray, hour: int, position: np.ndarray, site: int) -> float:
    sine = sun[0, hour] * position[0, site] + sun[1, hour] * position[1, site]
    return max(sine + sun[2, hour] * position[2, site], 0.0)


@kernel
def grow_through_days(
    sensible_heat: np.ndarray,
    friction_velocity: np.ndarray,
    temperature_c: np.ndarray,
    pressure: np.ndarray,
    solar_hour: np.ndarray,
    position: np.ndarray,
    sun: np.ndarray,
    profile: np.ndarray,
    deficits: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The slab's height at each report, and 1 where the day's heating so far is largely a guess.

    The first five arrays are (hours, stations). `position` and `sun` are unit vectors, and `profile` says
    which row of `deficits` holds. `sun` and `profile` begin LEAD_HOURS before the others.

    A report's flux stands for the hour that it ends. The slab starts anew at solar midnight and with each
    new profile. It grows from the ground once the heating begins; until then the height is mechanical.
    """
    hours, stations = sensible_heat.shape
    heights, guessed = np.empty((hours, stations), np.float32), np.empty((hours, stations), np.float32)
    for site in range(stations):
        height = heat = last_flux = last_sun = 0.0
        growing = unsure = False
        last_report = -1
        for row in range(hours):
            theta, u_star = temperature_c[row, site] + ZERO_CELSIUS, friction_velocity[row, site]
            flux = sensible_heat[row, site] * POISSON * theta / pressure[row, site]
            if math.isnan(flux + u_star):
                heights[row, site] = guessed[row, site] = math.nan
                continue
            report = row + LEAD_HOURS
            midnight = report - solar_hour[row, site]
            if last_report < midnight:
                last_report, last_flux, last_sun = midnight - 1, min(flux, 0.0), 0.0

            # In the hours since the last report, flux = dark + gain × sunlight.
            report_sun = _sunlight(sun, report, position, site)
            dark = min(flux, last_flux, 0.0)
            gain = (flux + last_flux - 2 * dark) / max(report_sun + last_sun, LEAST_SUN)
            unseen = 0
            for hour in range(last_report + 1, report + 1):
                hour_flux, duration = flux, 3600.0
                if hour < report:
                    sunlight = _sunlight(sun, hour, position, site)
                    hour_flux, unseen = dark + gain * sunlight, unseen + (sunlight > 0)
                if hour == midnight or profile[hour, site] != profile[hour - 1, site]:
                    height, heat, growing, unsure, unseen = SHALLOWEST, 0.0, False, False, 0
                    duration = 1.0  # just long enough to find the top of a layer that is mixed already
                if hour_flux > 0:
                    deficit = deficits[profile[hour, site]]
                    height, growing = grow(deficit, height, heat, hour_flux, u_star, theta, duration), True
                heat += hour_flux * duration
            unsure = unsure or unseen > LONGEST_GAP
            heights[row, site], guessed[row, site] = height if growing else mechanical_height(u_star), unsure
            last_report, last_flux, last_sun = report, flux, report_sun
    return heights, guessed
