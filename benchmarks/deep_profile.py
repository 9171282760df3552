"""Fit the constants of regiomet_kernels.deep_profile to the Cabauw mast in July 2006.

python -m benchmarks.deep_profile [DATA_FOLDER]
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from benchmarks.boundary_layer import data_folder
from regiomet.analysis.aim.trends import cooling
from regiomet.skill.cabauw.mast import RUNS, mast_estimates, mast_setup, upwind_roughness
from regiomet.skill.cabauw.mast_inputs import MastInputs
from regiomet_kernels import deep_profile
from regiomet_kernels.constants import DRY_LAPSE_RATE, KARMAN, RHO_CP, RHO_LAMBDA
from regiomet_kernels.stability import heat_shape, momentum_shape

SCREEN_M = 1.5
SCALAR_HEIGHTS, WIND_HEIGHTS = np.array([10, 20, 40, 80, 140]), np.array([20, 40, 80, 140, 200])


def main() -> None:
    folder = data_folder(__doc__) / "cabauw"
    inputs = MastInputs.read([*folder.glob("*200607.nc"), folder / "z0_sectors.csv"])
    (month,), setup = inputs.months, mast_setup(inputs, RUNS["aim"])
    core = {
        name: column[:, :1] for name, column in mast_estimates(setup, inputs.reports(month)[0], month).items()
    }
    z0, wind = upwind_roughness(setup, month)[:, None], month["wind_10"][:, None]
    cooled = cooling(month["temperature_2"][:, None].astype(np.float32))
    inverse_length = core["inverse_obukhov_length_per_m"]

    def observed(name: str, heights: np.ndarray) -> np.ndarray:
        return np.column_stack([month[f"{name}_{height}"] for height in heights])

    def fit(errors: Callable[..., np.ndarray], **guesses: float) -> np.ndarray:
        """Least squares over all hours but the first day's, whose cooling is not known."""
        fitted = least_squares(
            lambda x: np.nan_to_num(errors(*x)[24:]).ravel(),
            list(guesses.values()),
            diff_step=1e-3,
            bounds=(0, np.inf),
        ).x
        for name, value in zip(guesses, fitted, strict=True):
            print(f"{name:18} fitted {value:6.2f}   in use {getattr(deep_profile, name):6.2f}")
        return fitted

    def remembered(
        lower: float, upper: np.ndarray, share: float, depth: float, stirring: float
    ) -> np.ndarray:
        return (
            share * cooled * (np.exp(-lower / depth) - np.exp(-upper / depth)) / (1 + (wind / stirring) ** 2)
        )

    per_flux = -heat_shape(SCREEN_M, SCALAR_HEIGHTS, inverse_length) / (KARMAN * core["friction_velocity_ms"])
    theory = per_flux * core["sensible_heat_wm2"] / RHO_CP
    rise = observed("temperature", SCALAR_HEIGHTS) - month["temperature_2"][:, None]
    rise += DRY_LAPSE_RATE * (SCALAR_HEIGHTS - SCREEN_M)
    _, *inversion = fit(
        lambda share, *shape: (
            rise - theory * np.where(theory > 0, share, 1) - remembered(SCREEN_M, SCALAR_HEIGHTS, *shape)
        ),
        STABLE_SHARE=1,
        COOLING_SHARE=0.3,
        INVERSION_DEPTH=100,
        STIRRING_WIND=1,
    )

    coupled = np.clip(1 - inverse_length / deep_profile.DECOUPLED, 0, 1)
    drying = 1000 * coupled * per_flux * core["latent_heat_wm2"] / RHO_LAMBDA
    moistening = observed("humidity", SCALAR_HEIGHTS) - month["humidity_2"][:, None]
    fit(lambda share: moistening - share * drying, HUMIDITY_SHARE=1)

    ratio = momentum_shape(z0, WIND_HEIGHTS, inverse_length) / momentum_shape(z0, 10, inverse_length)
    stable_excess = np.maximum(ratio - np.log(WIND_HEIGHTS / z0) / np.log(10 / z0), 0)
    excess, sliding = observed("wind", WIND_HEIGHTS) - wind * ratio, remembered(10, WIND_HEIGHTS, *inversion)
    typical_error = WIND_HEIGHTS**0.75
    fit(
        lambda share, shear: (excess + (1 - share) * wind * stable_excess - shear * sliding) / typical_error,
        STABLE_SHEAR_SHARE=1,
        SHEAR_PER_KELVIN=1,
    )


if __name__ == "__main__":
    main()
