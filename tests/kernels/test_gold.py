import numpy as np
import pytest

from regiomet.model.times import HOUR, parse_time
from regiomet_kernels import gold

CALORIE = 41_868.0


def amounts(date, latitude=50.0, launch_hour=0):
    midnight = np.array([parse_time(date)])
    heat, correction = gold.heat_and_correction(
        np.array([latitude]), np.zeros(1), midnight, midnight + launch_hour * HOUR
    )
    return heat[0] / CALORIE, correction[0]


@pytest.mark.parametrize(("calories", "depth_hpa"), [(100, 95), (140, 110), (175, 120), (180, 125), (80, 85)])
def test_golds_depths_of_the_warmed_layer_in_isothermal_air(calories, depth_hpa):
    foot = gold.foot_of_adiabat(np.array([1e5, 5e4]), np.array([283.0, 283.0]), calories * CALORIE)
    # The adiabat meets the isotherm at the top of the layer. Gold read his from a chart.
    assert 1000 * (1 - (283 / foot) ** 3.5) == pytest.approx(depth_hpa, rel=0.12)


def test_the_area_between_adiabat_and_sounding_is_the_heat():
    pressure, temperature = (
        np.array([1010e2, 990e2, 900e2, 880e2, 600e2]),
        np.array([280, 287, 281, 284, 265.0]),
    )
    foot = gold.foot_of_adiabat(pressure, temperature, 150 * CALORIE)
    fine = np.arange(600e2, 1010e2, 1.0)
    gain = foot * (fine / pressure[0]) ** (287.05 / 1005) - np.interp(fine, pressure[::-1], temperature[::-1])
    assert 1005 / 9.8 * gain[gain > 0].sum() == pytest.approx(150 * CALORIE, rel=0.002)


def test_no_heat_gives_the_ground_temperature_and_too_much_gives_nothing():
    pressure, temperature = np.array([1e5, 9.5e4]), np.array([270.0, 271.0])
    assert gold.foot_of_adiabat(pressure, temperature, 0.0) == pytest.approx(270, abs=0.1)
    assert np.isnan(gold.foot_of_adiabat(pressure, temperature, 180 * CALORIE))


@pytest.mark.parametrize(
    ("date", "heat", "correction"),
    [
        ("2021-01-16", 40, 1.2),
        ("2021-04-16", 140, 0),
        ("2021-06-16", 180, 0),
        ("2021-11-16", 40, 0.6),
        ("2021-12-16", 30, 0.8),
    ],
)
def test_the_papers_amounts_in_mid_month(date, heat, correction):
    assert amounts(date)[0] == pytest.approx(heat, abs=1)
    assert amounts(date)[1] == pytest.approx(correction, abs=0.02)


def test_seasons_are_reversed_in_the_south():
    assert amounts("2021-07-17", -50.0) == pytest.approx(amounts("2021-01-16"), rel=0.03)


def test_heat_follows_the_sunshine_far_from_fifty_degrees():
    assert amounts("2021-12-16", 78.0)[0] == 0
    heat, correction = amounts("2021-12-16", 0.0)
    assert 80 < heat < 200
    assert correction == 0


def test_a_later_ascent_has_had_the_cooling_and_part_of_the_heating():
    assert amounts("2021-01-16", launch_hour=8) == pytest.approx((amounts("2021-01-16")[0], 0))
    assert 0.65 < amounts("2021-06-16", launch_hour=9)[0] / amounts("2021-06-16")[0] < 0.8
