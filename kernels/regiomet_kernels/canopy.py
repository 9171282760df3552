"""Roughness and zero-plane displacement of a crop or forest from its height.

Hunkár (2005), Időjárás 109, 39-53, section 3. Heights are in metres, as scalars or arrays.
"""

from regiomet_kernels.elementary import exp, log
from regiomet_kernels.formula import Real, formula

SCREEN_HEIGHT = 2.0  # m, of the standard observation in eq. 9
_LN10 = 2.302585


@formula
def displacement_monteith(canopy_height: Real) -> Real:
    """d = 0.63 H (eq. 1)."""
    return 0.63 * canopy_height


@formula
def roughness_monteith(canopy_height: Real) -> Real:
    """z0 = 0.1 H (eq. 2)."""
    return 0.1 * canopy_height


@formula
def roughness_tanner_pelton(canopy_height: Real) -> Real:
    """log10 z0 = 0.997 log10 H − 0.883 (eq. 3)."""
    return exp(0.997 * log(canopy_height) - 0.883 * _LN10)


@formula
def displacement_stanhill(canopy_height: Real) -> Real:
    """log10 d = 0.9793 log10 H − 0.1536 (eq. 4)."""
    return exp(0.9793 * log(canopy_height) - 0.1536 * _LN10)


@formula
def reference_height(roughness: Real, displacement: Real) -> Real:
    """h_r = z0 + d + 2 m (eq. 9): the height above ground that answers to a screen over short grass."""
    return roughness + displacement + SCREEN_HEIGHT
