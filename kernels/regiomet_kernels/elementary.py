"""log, exp and atan as plain arithmetic, good to float32. A library call would keep a loop scalar."""

from math import nan, pi
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from regiomet_kernels.formula import Real, formula

_LN2_HIGH, _LN2_LOW = 0.693359375, -2.12194440e-4  # ln 2, split so that n × the first is exact
_SQRT_HALF_BITS = 0x3F3504F3
_MANTISSA_BITS = 23
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # adding it leaves the nearest integer in the low bits
_TAN_EIGHTH_PI = 0.41421356


@intrinsic
def _bits(_: Any, value: Any) -> Any:
    return types.int32(types.float32), _bitcast


@intrinsic
def _from_bits(_: Any, bits: Any) -> Any:
    return types.float32(types.int32), _bitcast


def _bitcast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(values[0], context.get_value_type(signature.return_type))


@formula
def at_least(x: Real, lowest: Real) -> Real:
    """Unlike max, this keeps NaN."""
    return lowest if x < lowest else x


@formula
def at_most(x: Real, highest: Real) -> Real:
    return highest if x > highest else x


@formula
def clip(x: Real, lowest: Real, highest: Real) -> Real:
    return at_most(at_least(x, lowest), highest)


@formula
def soft_clip(x: Real, lowest: Real, highest: Real) -> Real:
    """x near zero, levelling off towards the bounds, so that order is kept beyond them."""
    share = x / (highest if x > 0.0 else lowest)
    return x / np.sqrt(1.0 + share * share)


@formula
def known_or(x: Real, otherwise: Real) -> Real:
    return x if x == x else otherwise


@formula
def log(x: Real) -> Real:
    """With x = 2^n m and s = (m − 1)/(m + 1), ln m = 2 artanh s. NaN unless x > 0."""
    n = np.int32(np.int32(_bits(x) - _SQRT_HALF_BITS) >> _MANTISSA_BITS)
    m = _from_bits(np.int32(_bits(x) - (n << _MANTISSA_BITS)))
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    series = s * (2.0 + s2 * (2 / 3 + s2 * (2 / 5 + s2 * (2 / 7))))
    return series + np.float32(n) * 0.69314718 if x > 0.0 else nan


@formula
def exp(x: Real) -> Real:
    """With x = n ln 2 + r, e^x = 2^n e^r. It levels off beyond ±87."""
    x = clip(x, -87.0, 87.0)
    shifted = x * 1.44269504 + _ROUNDER
    n = shifted - _ROUNDER
    r = x - n * _LN2_HIGH - n * _LN2_LOW
    r2 = r * r
    series = 1.0 + r + r2 * (1 / 2 + r * (1 / 6) + r2 * (1 / 24 + r * (1 / 120) + r2 * (1 / 720)))
    return series * _from_bits(np.int32((_bits(shifted) + 127) << _MANTISSA_BITS))


@formula
def atan2(y: Real, x: Real) -> Real:
    """The angle is folded to within π/8, where Taylor's series is short. NaN at the origin."""
    steep = abs(y) > abs(x)
    small, large = (abs(x), abs(y)) if steep else (abs(y), abs(x))
    folded = small > _TAN_EIGHTH_PI * large
    t = (small - large if folded else small) / (small + large if folded else large)
    t2 = t * t
    t4 = t2 * t2
    angle = t * (
        1.0 - t2 * (1 / 3) + t4 * (1 / 5 - t2 * (1 / 7) + t4 * (1 / 9 - t2 * (1 / 11) + t4 * (1 / 14)))
    )
    angle = angle + 0.25 * pi if folded else angle
    angle = 0.5 * pi - angle if steep else angle
    angle = pi - angle if x < 0.0 else angle
    return -angle if y < 0.0 else angle
