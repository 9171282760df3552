import numpy as np
import pytest

from regiomet_kernels import canopy

HEIGHTS = np.array([0.5, 1.0, 1.5, 2.0, 2.5])


@pytest.mark.parametrize(
    ("formula", "printed"),
    [
        (canopy.roughness_monteith, [0.05, 0.1, 0.15, 0.2, 0.25]),
        (canopy.roughness_tanner_pelton, [0.065, 0.130, 0.196, 0.261, 0.326]),
        (canopy.displacement_monteith, [0.315, 0.630, 0.945, 1.260, 1.575]),
        (canopy.displacement_stanhill, [0.356, 0.702, 1.044, 1.384, 1.722]),
    ],
)
def test_hunkar_table_1(formula, printed):
    # The table cuts its values off after three decimals.
    assert formula(HEIGHTS) == pytest.approx(printed, abs=0.001)


def test_reference_height_of_her_grown_maize():
    z0, d = canopy.roughness_monteith(2.2), canopy.displacement_monteith(2.2)
    assert canopy.reference_height(z0, d) == pytest.approx(3.6, abs=0.01)
