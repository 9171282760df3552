"""The flux solver: the u* at which the energy balance and the wind profile agree.

U(u*) rises from 0, so every U > 0 has a root. Over rough ground at night it can fold and have three;
the solver wants the largest. It starts from the neutral u*, which on such nights lies above them all,
and takes secant steps in ln u*. Once the root is bracketed no step leaves the bracket.
"""

from typing import NamedTuple

import numpy as np

from regiomet_kernels.constants import KARMAN
from regiomet_kernels.elementary import at_least, clip, exp, log
from regiomet_kernels.energy_balance import Balance, turbulent_scales
from regiomet_kernels.formula import Real, flat, formula
from regiomet_kernels.stability import inverse_obukhov_length, wind_speed

LOWEST_SPEED = 1.0  # m/s. U = 0 is singular, and below this L is no longer physical.
FLAT_SLOPE = 0.1  # d ln U/d ln u* under which the wind hardly fixes the fluxes
_TOLERANCE = 3e-4  # on the last step in ln u*; the error left after it is a hundred times smaller
_LONGEST_STEP = 0.6
_COMMON_STEPS, _MOST_STEPS = 4, 40


class Fluxes(NamedTuple):
    friction_velocity: Real  # u*, m/s
    temperature_scale: Real  # θ*, K
    humidity_scale: Real  # q*, kg/kg
    inverse_length: Real  # 1/L, 1/m
    slope: Real  # d ln U/d ln u* at the root; 1 in neutral air


class _Search(NamedTuple):
    guess: Real  # ln u*
    step: Real  # that led to the guess; 0 once the root is found
    misfit: Real  # ln of the profile's wind over the given wind, before that step
    slope: Real
    below: Real
    above: Real


@formula
def _neutral_start(speed: Real, height: Real, z0: Real) -> _Search:
    guess = log(KARMAN * speed / log(height / z0))
    return _Search(guess, 1.0, np.float32(np.nan), 1.0, guess - 9.0, guess + 5.0)


@formula
def _secant_step(
    guess: Real, step: Real, last_misfit: Real, slope: Real, below: Real, above: Real,
    speed: Real, height: Real, z0: Real, energy: Real, heat_share: Real, theta_d: Real, conductance: Real,
) -> _Search:  # fmt: skip
    friction_velocity = exp(guess)
    scales = turbulent_scales(friction_velocity, energy, heat_share, theta_d, conductance)
    inverse_length = inverse_obukhov_length(friction_velocity, scales[0], scales[1])
    misfit = log(wind_speed(height, z0, friction_velocity, inverse_length) / speed)

    below, above = (below, guess) if misfit > 0.0 else (guess, above)
    # Over a very short step the difference is mostly rounding, so the older slope is the better one.
    measurable = (last_misfit == last_misfit) & (abs(step) > 1e-3)
    slope = (misfit - last_misfit) / step if measurable else slope
    proposed = guess + clip(-misfit / at_least(slope, 0.01), -_LONGEST_STEP, _LONGEST_STEP)
    proposed = 0.5 * (below + above) if (proposed < below) | (proposed > above) else proposed
    proposed = guess if step == 0.0 else proposed
    step = proposed - guess if abs(proposed - guess) > _TOLERANCE else 0.0
    return _Search(proposed, step, misfit, slope, below, above)


@formula
def _fluxes_at(
    root: Real, slope: Real, energy: Real, heat_share: Real, theta_d: Real, conductance: Real
) -> Fluxes:
    friction_velocity = exp(root + 0.0 * energy)  # a missing balance leaves nothing known
    scales = turbulent_scales(friction_velocity, energy, heat_share, theta_d, conductance)
    inverse_length = inverse_obukhov_length(friction_velocity, scales[0], scales[1])
    return Fluxes(friction_velocity, scales[0], scales[1], inverse_length, slope)


def land_fluxes(speed: Real, height: Real, z0: Real, balance: Balance) -> Fluxes:
    """The fluxes under a wind speed at a height above z0. Each row's result depends on that row alone."""
    given = (at_least(speed, LOWEST_SPEED), height, z0, *balance)
    shape = np.broadcast_shapes(*map(np.shape, given))
    inputs = [flat(column, shape) for column in given]
    search = _neutral_start(*inputs[:3])
    for _ in range(_COMMON_STEPS):
        search = _secant_step(*search, *inputs)

    root, slope = search.guess, search.slope
    rows, columns = np.arange(len(root)), inputs
    for _ in range(_COMMON_STEPS, _MOST_STEPS, 3):
        (open_rows,) = (search.step != 0).nonzero()
        if not len(open_rows):
            break
        rows, columns = rows[open_rows], [column[open_rows] for column in columns]
        search = _Search(*[column[open_rows] for column in search])
        for _ in range(3):
            search = _secant_step(*search, *columns)
        root[rows], slope[rows] = search.guess, search.slope
    return Fluxes(*[column.reshape(shape) for column in _fluxes_at(root, slope, *inputs[3:])])
