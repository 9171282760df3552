import numpy as np
import pytest

from regiomet_kernels.profile_fluxes import bowen_ratio_method, profile_method


def profile(wind, d_theta, d_humidity):
    inputs = (np.array([value]) for value in (wind, 0.1, 288.0, d_theta, d_humidity))
    return [column[0] for column in profile_method(*inputs, 10.0, 1.5, 10.0)]


def bowen(energy, d_theta, d_humidity, profile_heat=np.nan):
    inputs = (np.array([value]) for value in (energy, d_theta, d_humidity, profile_heat))
    return [column[0] for column in bowen_ratio_method(*inputs)]


@pytest.mark.parametrize(("u_star", "sensible", "latent"), [(0.3, 150, 250), (0.5, 20, 80), (0.35, -30, 10)])
def test_fluxes_come_back_from_profiles_integrated_numerically(u_star, sensible, latent):
    t_star, q_star = -sensible / (1220 * u_star), -latent / (1220 * 2488 * u_star)
    length = u_star**2 * 288 / (0.41 * 9.8 * t_star)

    def integral(lower, upper, power):
        z = np.geomspace(lower, upper, 2000)
        gradient = 1 + 5.2 * z / length if length > 0 else (1 - 16 * z / length) ** power
        return np.trapezoid(gradient, np.log(z)) / 0.41

    heat = integral(1.5, 10, -0.5)
    result = profile(u_star * integral(0.1, 10, -0.25), t_star * heat, q_star * heat)
    assert result == pytest.approx([u_star, sensible, latent], rel=0.005)


def test_neutral_air_has_no_heat_flux_and_unknown_evaporation():
    assert profile(5.0, 0.0, -1e-4) == pytest.approx([0.41 * 5 / np.log(100), 0, np.nan], nan_ok=True)


def test_a_calm_inversion_is_refused():
    assert np.isnan(profile(0.8, 3.0, 0.0)).all()


def test_the_bowen_ratio_shares_the_energy():
    assert bowen(300.0, -0.5, -1 / 2488) == pytest.approx([100, 200])
    assert bowen(300.0, 0.0, -1e-3) == pytest.approx([0, 300])


def test_ratios_near_minus_one_and_contradicted_signs_are_refused():
    assert np.isnan(bowen(20.0, 0.9, -1 / 2488)).all()
    assert np.isnan(bowen(300.0, -0.5, -1 / 2488, profile_heat=-20.0)).all()
