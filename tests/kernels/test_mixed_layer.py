import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regiomet_kernels import mixed_layer as ml

# van Ulden and Wieringa's Table II: δt in s, δh in m, h Δθ in K m, u* in m/s, c_s.
TABLE_II = np.array([
    (5000, 34, 240, 0.24, 4.1), (5000, 33, 173, 0.22, 3.7), (5000, 52, 626, 0.35, 5.3),
    (3600, 51, 388, 0.44, 2.2), (3600, 34, 199, 0.28, 3.0), (3600, 52, 217, 0.34, 2.8),
    (3600, 116, 407, 0.54, 2.9), (2400, 32, 121, 0.25, 3.6), (5000, 30, 156, 0.21, 3.5),
    (5000, 35, 697, 0.40, 2.6), (3600, 40, 197, 0.24, 5.5), (3600, 80, 230, 0.32, 5.4),
    (3500, 42, 678, 0.47, 2.7), (3500, 55, 556, 0.44, 3.5), (3600, 16, 245, 0.21, 4.1),
    (7200, 24, 730, 0.29, 3.4),
])  # fmt: skip
THETA = 283.0  # the table's Ri* imply 279 to 295 K
GAMMA = ml.DEFAULT_GRADIENT


def test_the_rises_of_table_ii():
    duration, rise, strength, u_star, c_s = TABLE_II.T
    modelled = duration * ml.entrainment_rate(0.0, u_star, 100.0, strength, THETA, c_s)
    assert modelled == pytest.approx(rise, rel=0.05)
    assert c_s.mean() == pytest.approx(ml.SHEAR_ENTRAINMENT, abs=0.05)


def test_growth_under_a_table_ii_inversion_uses_the_mean_coefficient():
    duration, rise, strength, u_star, c_s = TABLE_II[7]  # May 16, whose c_s is 3.6
    assert c_s == ml.SHEAR_ENTRAINMENT
    height = ml.grow(np.full(ml.LEVELS, strength), 80.0, 0.0, 0.0, u_star, THETA, duration)
    assert height - 80 == pytest.approx(rise, rel=0.05)


def test_free_convection_follows_the_exact_solution():
    flux, duration = 0.12, 6 * 3600.0
    exact = np.sqrt(2 * (1 + 2 * ml.CONVECTIVE_ENTRAINMENT) * flux * duration / GAMMA)
    height = ml.grow(ml.gradient_deficit(), 50.0, 0.0, flux, 0.0, THETA, duration)
    assert height == pytest.approx(exact, rel=0.015)


def test_shear_alone_follows_the_exact_solution():
    u_star, duration = 0.5, 6 * 3600.0
    exact = np.cbrt(50.0**3 + 6 * ml.SHEAR_ENTRAINMENT * THETA * u_star**3 * duration / (9.8 * GAMMA))
    height = ml.grow(ml.gradient_deficit(), 50.0, 0.0, 0.0, u_star, THETA, duration)
    assert height == pytest.approx(exact, rel=0.025)


def sounding(height, theta):
    """Pressure and temperature of a hydrostatic atmosphere, every 10 m."""
    fine = np.arange(0, height[-1] + 1, 10.0)
    theta = np.interp(fine, height, theta)
    exner = 1 - np.concatenate([[0], np.cumsum(9.8 / 1005 * 20 / (theta[1:] + theta[:-1]))])
    return 1e5 * exner ** (1005 / 287.05), theta * exner


@pytest.mark.parametrize("top", [5000, 1000])
def test_a_sounding_with_the_default_gradient_gives_the_default_table(top):
    deficit = ml.sounding_deficit(*sounding([0, top], [285, 285 + top * GAMMA]))
    assert deficit == pytest.approx(ml.gradient_deficit(), rel=0.002)


def test_the_slab_leaps_through_a_residual_layer_and_stops_at_its_lid():
    deficit = ml.sounding_deficit(*sounding([0, 200, 1500, 1600, 5000], [285, 290, 290, 300, 315]))
    early, late = (ml.grow(deficit, 50.0, 0.0, 0.1, 0.1, THETA, hours * 3600.0) for hours in (0.5, 4))
    assert early < 200
    assert 1500 < late < 1620


@given(st.floats(1e-9, 1), st.floats(0, 3), st.floats(-3000, 3000), st.floats(-0.01, 0.05))
def test_growth_ends_within_bounds(flux, u_star, heat, gradient):
    assert 50 <= ml.grow(ml.gradient_deficit(gradient), 50.0, heat, flux, u_star, THETA, 3600.0) <= ml.DEEPEST


def test_mechanical_height():
    heights = ml.mechanical_height(np.array([0.01, 0.25, 3.0, np.nan]))
    assert heights == pytest.approx([50, 287.5, 4000, np.nan], nan_ok=True)


def test_convective_velocity():
    exact = np.cbrt(9.8 * 200 * 1000 / (1e5 / (287.05 * 290) * 1005 * 290))
    velocity = ml.convective_velocity(np.array([200, 0, -30, np.nan]), 1000.0, 1e5)
    assert velocity == pytest.approx([exact, 0, 0, np.nan], nan_ok=True, rel=1e-5)
