"""What is learned, on simulated weeks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regiomet.analysis.learning.memory import REGRESSIONS, Memory
from regiomet.analysis.learning.normal_equations import solved, summed
from regiomet.model.observation import Decoded
from regiomet.model.times import DAY
from regiomet.stages.replay import Tally, learn
from tests.analysis.learning.weeks import MIDDLE, START, STATIONS, near, observations, series, warmer, weather
from tests.networks import hours, setup_of

LAST_DAYS = slice(-72, None)


def run(columns, targets=None, **chosen):
    return hours(STATIONS, targets or near(MIDDLE), observations(columns), **chosen)


def memory_of(columns, stations=STATIONS, **chosen):
    return learn(setup_of(stations, near(0), **chosen), [Decoded(observations(columns, stations))], Tally())


@settings(max_examples=30)
@given(st.integers(0, 1000), st.integers(1, 5))
def test_the_normal_equations_give_numpys_ridge_regression(seed, count):
    random = np.random.default_rng(seed)
    terms, weight, wanted = (
        random.normal(size=(count, 12, 1)),
        random.random((12, 1)),
        random.normal(size=(12, 1)),
    )
    wanted[3] = np.nan
    sums, ridges = summed(terms, weight, weight * wanted, 1), random.random(count)
    found = solved(sums, np.zeros((1, 1), np.int32), np.ones((1, 1)), ridges, np.full(count, 1e9))
    x, w, y = (np.delete(column[..., 0], 3, axis=-1) for column in (terms, weight, wanted))
    np.testing.assert_allclose(
        found[:, 0], np.linalg.solve(x * w @ x.T / 11 + np.diag(ridges), x * w @ y / 11)
    )


@pytest.mark.parametrize("noise_k", [0.25, 1.3])
def test_the_band_comes_to_hold_nine_in_ten_whether_it_began_too_wide_or_too_narrow(noise_k):
    columns, others = weather(25, noise_k), np.arange(len(STATIONS)) != MIDDLE
    reports = observations(
        {name: column[:, others] for name, column in columns.items()}, STATIONS.take(others)
    )

    def inside(learning):
        found = hours(STATIONS, near(MIDDLE, km=0, sensor="none"), reports, learning=learning)
        errors = columns["temperature_c"][:, MIDDLE] - series(found, "temperature_c")
        return np.mean((np.abs(errors) <= 1.645 * series(found, "temperature_sd_k"))[-360:])

    assert abs(inside(True) - 0.9) < 0.07 < abs(inside(False) - 0.9)


def test_a_sheltered_mast_and_a_warm_screen_no_longer_mislead_their_neighbours():
    spoilt = warmer(weather(20), 3)
    spoilt["wind_speed_ms"][:, MIDDLE] *= 0.4
    sound, unlearned, learned = run(weather(20)), run(spoilt, learning=False), run(spoilt)
    for name in ("temperature_c", "wind_speed_ms"):
        before, after = (
            np.mean((series(one, name) - series(sound, name))[LAST_DAYS]) for one in (unlearned, learned)
        )
        assert abs(before) > 0.8 and abs(after) < 0.35 * abs(before)


def test_a_foggy_pond_no_longer_misleads_its_neighbours_but_stays_foggy():
    columns = weather(20)
    damp = columns["temperature_c"][:, MIDDLE] - columns["dewpoint_c"][:, MIDDLE] < 1.5
    pond = damp & (columns["visibility_m"] > 1000).all(axis=1)
    columns["visibility_m"][damp, MIDDLE] = 200 + np.arange(damp.sum())
    pond[:-120] = False
    before, after = (series(run(columns, learning=on), "fog_prob_0h")[pond].mean() for on in (False, True))
    assert before > 0.1 and after < 0.4 * before
    assert series(run(columns, near(MIDDLE, km=0)), "fog_prob_0h")[pond].mean() > 0.9


def test_a_week_of_junk_at_every_station_leaves_little_trace():
    junk, random = weather(27), np.random.default_rng(2)
    week = slice(14 * 24, 21 * 24)
    offsets = random.uniform(-12, 12, len(STATIONS))
    junk["temperature_c"][week] += offsets
    junk["dewpoint_c"][week] += offsets - 6
    junk["wind_speed_ms"][week] *= random.choice([0.1, 4], len(STATIONS))
    junk["visibility_m"][week] /= 1000  # sent in km
    sound, spoilt = run(weather(27)), run(junk)
    for name, most in (
        ("temperature_c", 0.15),
        ("wind_speed_ms", 0.15),
        ("fog_prob_3h", 0.05),
        ("frost_prob_6h", 0.05),
    ):
        assert np.abs(series(spoilt, name) - series(sound, name))[LAST_DAYS].mean() < most, name
    assert np.mean((series(spoilt, "temperature_sd_k") / series(sound, "temperature_sd_k"))[LAST_DAYS]) < 1.6


def test_a_fault_is_kept_apart_from_the_habits_until_it_has_lasted_a_month():
    def learned(days):
        found = memory_of(warmer(weather(days), 4, slice(10 * 24, None))).lesson().at(STATIONS)
        return found["temperature/habit/0"][MIDDLE], found["temperature/fault"][MIDDLE]

    assert learned(16) == pytest.approx((0, 4), abs=0.4)
    assert learned(52) == pytest.approx((4, 0), abs=0.8)


def test_a_sensor_that_broke_and_was_unplugged_leaves_the_habits_of_its_good_days():
    columns = warmer(weather(28), 5, slice(10 * 24, None))
    for column in columns.values():
        column[23 * 24 :, MIDDLE] = np.nan
    errors = weather(28)["temperature_c"][:, MIDDLE] - series(
        run(columns, near(MIDDLE, km=0)), "temperature_c"
    )
    assert abs(errors[LAST_DAYS].mean()) < 0.4


def test_odd_hours_to_learn_from_and_days_with_nothing_to_score_do_no_harm():
    columns = weather(5) | {"mslp_hpa": np.full((120, len(STATIONS)), 1013.0)}
    for name in weather(5):
        columns[name][24:60] = np.nan
    assert memory_of(columns, learn_from=START + DAY - 1800).days == 2


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_whatever_is_reported_the_coefficients_stay_within_their_bounds(seed):
    random, columns = np.random.default_rng(seed), weather(5)
    for name, (low, high) in {
        "temperature_c": (-40, 45),
        "wind_speed_ms": (0, 60),
        "visibility_m": (0, 3000),
    }.items():
        columns[name] = random.uniform(low, high, columns[name].shape)
        columns[name][random.random(columns[name].shape) < 0.3] = np.nan
    found = memory_of(columns, quality_control=False).lesson().at(STATIONS)
    for regression in REGRESSIONS:
        for key, bound in zip(regression.keys, regression.bounds, strict=True):
            assert (np.abs(found[key]) <= bound + 0.01).all(), key


def test_nothing_is_learned_from_the_future():
    changed = warmer(weather(8), 2, slice(6 * 24, None))
    for one, other in zip(run(weather(8))[: 6 * 24], run(changed), strict=False):
        np.testing.assert_equal(one.columns, other.columns)


@pytest.mark.parametrize("method", ["aim-1995", "direct"])
def test_the_papers_methods_learn_nothing(method):
    columns = warmer(weather(6), 3)
    np.testing.assert_equal(*(run(columns, method=method, learning=on)[-1].columns for on in (True, False)))


def test_learning_from_a_later_hour_is_as_if_cold_until_two_days_after():
    columns = warmer(weather(8), 3)
    late, off = run(columns, learn_from=START + 4 * DAY), run(columns, learning=False)
    np.testing.assert_equal(late[6 * 24 - 1].columns, off[6 * 24 - 1].columns)
    assert late[6 * 24].differs_from(off[6 * 24]).all()


def test_the_memory_survives_being_stored_and_does_not_grow_with_time():
    short, long = (memory_of(weather(days)) for days in (5, 20))
    assert (short.days, long.days) == (4, 19)
    assert Memory.from_bytes(long.to_bytes()).lesson().to_bytes() == long.lesson().to_bytes()
    assert len(long.to_bytes()) < 1.1 * len(short.to_bytes()) < 2000 * len(STATIONS)
