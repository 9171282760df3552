import numpy as np
import pytest

from regiomet_kernels.earth import unit_vectors
from regiomet_kernels.energy_balance import heat_fluxes, priestley_taylor
from regiomet_kernels.fluxes import FLAT_SLOPE, land_fluxes
from regiomet_kernels.humidity import dewpoint, frost_point, saturation_humidity, saturation_pressure
from regiomet_kernels.stability import heat_shape, momentum_shape, wind_speed
from regiomet_kernels.sun import global_radiation_from_cloud, isothermal_net_radiation, sun_sine
from regiomet_kernels.water import neutral_water_roughness, water_fluxes
from regiomet_kernels.wind import turned, turning_at_200m
from tests.kernels import reference


def solve(speed, height, z0, *surface):
    return land_fluxes(speed, height, z0, priestley_taylor(*surface))


@pytest.mark.parametrize(
    ("speed", "temperature", "radiation", "cloud", "sun", "friction_velocity", "length"),
    [  # from the tests of RIVM's ModMet
        (5, 15, 200, 0.1, 0.8, 0.436866, -1411.459),
        (2, 8, 0, 0, -0.5, 0.070044, 5.64502),
        (5, 15, None, 0.5, 0.6, 0.463041, -97.0649),
        (12, 10, 50, 1, 0.3, 1.038016, 2703.605),
        (4, 30, 800, 0, 0.95, 0.386141, -48.6207),
    ],
)
def test_independent_check_values(speed, temperature, radiation, cloud, sun, friction_velocity, length):
    radiation = global_radiation_from_cloud(sun, cloud) if radiation is None else radiation
    fluxes = solve(speed, 10, 0.1, isothermal_net_radiation(radiation, sun, cloud, 0.23), temperature, 1, 5)
    assert fluxes.friction_velocity == pytest.approx(friction_velocity, rel=1e-5)
    assert 1 / fluxes.inverse_length == pytest.approx(length, rel=1e-5)


@pytest.mark.parametrize("height", [10.0, 60.0])
def test_the_solver_agrees_with_the_plain_reference(height):
    weather = reference.random_weather(20_000, seed=1, height=height)
    np.testing.assert_allclose(solve(*weather).friction_velocity, reference.solve(*weather)[0], rtol=1e-4)


def test_a_row_does_not_depend_on_the_rows_around_it():
    weather = reference.random_weather(1000, seed=2)
    together = np.array(solve(*weather))
    for rows in (slice(3, 4), slice(5, 22), slice(999, None)):
        assert (np.array(solve(*(column[rows] for column in weather))) == together[:, rows]).all()


def test_of_three_roots_the_largest_is_taken_and_marked():
    fluxes = solve(5.58, 60, 1, -91.3, 30, 1, 5)  # the others are 0.178 and 0.235
    assert fluxes.friction_velocity == pytest.approx(0.312, abs=0.01)
    assert fluxes.slope < FLAT_SLOPE


def test_the_solver_ends_on_a_root_all_through_a_fold():
    speeds = np.linspace(1, 9, 4001)
    for z0 in (0.5, 1, 2):
        fluxes = solve(speeds, 60, z0, -91.3, 30, 1, 0.2)
        np.testing.assert_allclose(
            wind_speed(60, z0, fluxes.friction_velocity, fluxes.inverse_length), speeds, rtol=2e-4
        )
        assert (np.diff(fluxes.friction_velocity) > -1e-4).all()


def test_a_calm_is_finite_and_a_missing_input_is_nan():
    assert np.isfinite(solve(0, 10, 0.1, [-90, 600], 10, 1, 5)).all()
    assert np.isnan(solve([np.nan, 3], 10, 0.1, [100, np.nan], 10, 1, 5).friction_velocity).all()


@pytest.mark.parametrize("length", [-2, -50, 1e9, 80, 3])
def test_profile_shapes_are_those_of_the_stability_functions(length):
    for shape, psi in ((momentum_shape, reference.psi_m), (heat_shape, reference.psi_h)):
        expected = np.log(60 / 1.5) - psi(60 / length) + psi(1.5 / length)
        assert shape(1.5, 60, 1 / length) == pytest.approx(expected, rel=1e-5)


def test_the_wind_veers_with_height_in_the_north_and_backs_in_the_south():
    assert turning_at_200m([-1, -0.01, 0, 1 / 60, 1]).tolist() == pytest.approx([12, 10, 12, 35, 39])
    north, south = turned(355, 10, 200, 0, [0.8, -0.8])
    assert (north, south) == pytest.approx((6.06, 343.94), abs=0.01)


def test_the_sun_at_noon_in_polar_night_and_over_the_date_line():
    def sine(latitude, longitude, time):
        return sun_sine(unit_vectors(latitude, longitude), np.datetime64(time, "s").astype(int))

    assert sine(52, 0, "2020-06-21T12") == pytest.approx(np.sin(np.radians(90 - 52 + 23.4)), abs=0.005)
    assert sine(80, 15, "2020-12-21T11") < 0
    assert sine(-17, 179.99, "2020-01-01T00") == pytest.approx(sine(-17, -179.99, "2020-01-01T00"), abs=1e-3)


def test_humidity_formulas_invert_each_other():
    temperature = np.linspace(-60, 45, 22)
    np.testing.assert_allclose(dewpoint(saturation_pressure(temperature)), temperature, atol=1e-4)
    assert saturation_humidity(20, 101_325) == pytest.approx(0.01444, abs=5e-5)
    assert frost_point(saturation_pressure(-10)) == pytest.approx(-8.9, abs=0.05)


def test_water_is_rougher_in_a_gale_and_heats_colder_air():
    breeze, gale = neutral_water_roughness([5, 25], 10)
    assert 1e-5 < breeze < 2e-4 < 1e-3 < gale < 5e-3
    fluxes = water_fluxes(8, 10, 2e-4, 5, 0.004, 2, [10, 2, np.nan], 101_325)
    over_warm, over_cold, over_unknown = heat_fluxes(*fluxes[:3])[0]
    assert 45 < over_warm < 90  # a bulk coefficient of 1.2e-3 gives 60
    assert over_cold < 0
    assert over_unknown == 0
