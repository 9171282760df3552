"""Pasquill's stability classes from the Obukhov length and the roughness.

The boundaries are Golder's (1972) curves, in the form that AERMOD gives them.
"""

from math import nan

from regiomet_kernels.elementary import clip, log
from regiomet_kernels.formula import Real, formula

SMOOTHEST, ROUGHEST = 0.01, 0.5  # m: the range of Golder's diagram


@formula
def pasquill_class(inverse_length: Real, z0: Real) -> Real:
    """0 for A (very unstable), 3 for D (neutral), 5 for F (very stable): the number of boundaries passed."""
    y = log(clip(z0, SMOOTHEST, ROUGHEST))
    passed = (
        (1.0 if inverse_length * 70.0 > y - 4.35 else 0.0)
        + (1.0 if inverse_length * 85.2 > y - 0.502 else 0.0)
        + (1.0 if inverse_length * 245.0 > y - 0.05 else 0.0)
        + (1.0 if inverse_length * 327.0 > 0.627 - y else 0.0)
        + (1.0 if inverse_length * 70.0 > 0.295 - y else 0.0)
    )
    return passed if (inverse_length == inverse_length) & (y == y) else nan
