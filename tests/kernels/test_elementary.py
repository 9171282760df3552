import numpy as np
import pytest

from regiomet_kernels.elementary import atan2, clip, exp, log, soft_clip

RANDOM = np.random.default_rng(0)


def test_log_exp_and_atan_agree_with_the_library():
    x, y = RANDOM.uniform(-80, 80, (2, 50_000)).astype(np.float32).astype(np.float64)
    np.testing.assert_allclose(exp(x), np.exp(x), rtol=5e-7)
    np.testing.assert_allclose(log(np.exp(x)), x, rtol=3e-7, atol=3e-7)
    np.testing.assert_allclose(atan2(y, x), np.arctan2(y, x), atol=5e-7)


def test_missing_and_impossible_arguments_give_nan():
    assert np.isnan([exp(np.nan), log(np.nan), log(0), log(-1), atan2(0, 0), clip(np.nan, 0, 1)]).all()


def test_soft_clip_keeps_order_within_its_bounds():
    held = soft_clip(np.linspace(-30, 30, 61), -3, 4)
    assert (np.diff(held) > 0).all()
    assert held.min() > -3
    assert held.max() < 4
    assert soft_clip(0.1, -3, 4) == pytest.approx(0.1, abs=1e-3)


def test_a_formula_broadcasts_and_leaves_its_arguments_alone():
    frozen = np.arange(3, dtype=np.float32)
    frozen.flags.writeable = False
    assert clip(frozen, [[0], [1]], 1.5).tolist() == [[0, 1, 1.5], [1, 1, 1.5]]
    assert exp(np.empty(0)).shape == (0,)
