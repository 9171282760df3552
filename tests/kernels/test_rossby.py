import numpy as np
import pytest

from regiomet_kernels import rossby

F = 1.15e-4


def westerly_at(height, speed=10.0, coriolis=F, z0=0.15):
    east, north = rossby.rossby_wind(*(np.array([x]) for x in (speed, 0.0, coriolis, z0)), height)
    return east[0], north[0]


def test_the_papers_constants():
    assert (round(rossby.SLOPE_A), round(rossby.SLOPE_B)) == (15, -8)


def test_the_profile_balances_the_surface_stress():
    edges = np.linspace(0, rossby.C, 20_001)
    defects = np.array([rossby.velocity_defect(xi) for xi in (edges[1:] + edges[:-1]) / 2])
    assert defects.mean(axis=0) * rossby.C == pytest.approx([0, 1], abs=1e-3)


def test_the_wind_vanishes_at_z0_is_logarithmic_above_and_geostrophic_aloft():
    u_star, alpha = rossby.drag_law(10.0, F, 0.15)
    assert np.hypot(*westerly_at(0.15)) < 0.01
    assert np.hypot(*westerly_at(5.0)) == pytest.approx(u_star / 0.41 * np.log(5 / 0.15), rel=0.02)
    assert westerly_at(2000.0) == (10, 0)
    assert 20 < np.degrees(alpha) < 35


def test_the_wind_crosses_to_low_pressure_in_both_hemispheres():
    east, north = westerly_at(200.0)
    assert north > 0
    assert westerly_at(200.0, coriolis=-F) == (east, -north)


def test_calm_and_missing():
    assert westerly_at(200.0, speed=0.0) == (0, 0)
    assert westerly_at(200.0, speed=1e-6, z0=2.0) == (1e-6, 0)
    assert np.isnan(westerly_at(200.0, speed=np.nan)).all()
