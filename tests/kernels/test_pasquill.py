import numpy as np
import pytest

from regiomet_kernels.pasquill import pasquill_class


@pytest.mark.parametrize("z0", [0.03, 0.1, 0.25])
def test_the_centres_of_golders_classes(z0):
    # Seinfeld and Pandis's lines 1/L = a + b log10 z0: another reading of the same diagram.
    a, b = (
        np.array([-0.096, -0.037, -0.002, 0, 0.004, 0.035]),
        np.array([0.029, 0.029, 0.018, 0, -0.018, -0.036]),
    )
    assert pasquill_class(a + b * np.log10(z0), z0).tolist() == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("z0", [1e-4, 0.1, 2.0])
def test_classes_follow_stability_over_any_surface(z0):
    classes = pasquill_class(np.linspace(-0.3, 0.3, 2001), z0)
    assert (np.diff(classes) >= 0).all()
    assert np.unique(classes).tolist() == [0, 1, 2, 3, 4, 5]


def test_missing_stays_missing():
    assert np.isnan(pasquill_class(np.array([np.nan, 0.0]), np.array([0.1, np.nan]))).all()
