"""Bring values to sea level and back with a standard atmosphere. The stations supply the rest."""

from regiomet_kernels.dry_air import STANDARD_LAPSE_RATE
from regiomet_kernels.elementary import at_least, at_most, clip, exp, known_or
from regiomet_kernels.formula import Real, formula

STEEPEST_LAPSE, STRONGEST_INVERSION = 0.0098, -0.010  # K/m
HORIZONTAL_MARGIN_K = 5.0
HUMIDITY_SCALE_M, PRESSURE_SCALE_M = 3000.0, 8200.0


@formula
def levelled(temperature_c: Real, humidity: Real, climb: Real) -> tuple[Real, Real]:
    """Temperature and specific humidity `climb` metres higher."""
    return temperature_c - STANDARD_LAPSE_RATE * climb, humidity * exp(-climb / HUMIDITY_SCALE_M)


@formula
def levelled_pressure(pressure: Real, climb: Real) -> Real:
    return pressure * exp(-climb / PRESSURE_SCALE_M)


@formula
def within_lapse_bounds(level_c: Real, nearby_level_c: Real, climb: Real) -> Real:
    """Hold a sea-level temperature to what a bounded lapse rate allows, `climb` above the stations."""
    one = (STANDARD_LAPSE_RATE - STEEPEST_LAPSE) * climb
    other = (STANDARD_LAPSE_RATE - STRONGEST_INVERSION) * climb
    nearby = known_or(nearby_level_c, level_c)
    lowest, highest = at_most(one, other) - HORIZONTAL_MARGIN_K, at_least(one, other) + HORIZONTAL_MARGIN_K
    return clip(level_c, nearby + lowest, nearby + highest)
