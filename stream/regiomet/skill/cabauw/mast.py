"""Profiles and fluxes at the Cabauw mast, beside de Rooy (1995), tables 3.1 to 3.3.

The mast's 10 m wind and screen values go through `replay` as one station's reports. The targets stand
at the same place, with the heights of the mast's levels.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from regiomet.analysis.terrain.site_surfaces import (
    STANDARD_SCREEN_HEIGHT_M,
    STANDARD_WIND_HEIGHT_M,
    SiteSurfaces,
)
from regiomet.model.errors import InputError
from regiomet.model.observation import Decoded, Observations
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import NUMBER_COLUMNS
from regiomet.model.times import HOUR
from regiomet.model.variables import estimated_variables
from regiomet.readers.containers import PathLike
from regiomet.skill.cabauw.mast_files import MastMonth
from regiomet.skill.cabauw.mast_inputs import CABAUW, MastInputs
from regiomet.skill.tables import aligned
from regiomet.stages.replay import replay
from regiomet.stages.setup import Setup
from regiomet.tables.calibration_files import read_calibration
from regiomet_kernels.constants import DRY_LAPSE_RATE
from regiomet_kernels.dry_air import ZERO_CELSIUS
from regiomet_kernels.profile_fluxes import bowen_ratio_method, profile_method

MAST_SCHEMA = 1
RUNS = {
    "aim": AnalysisSettings(fields=()),
    "aim, penman-monteith": AnalysisSettings(fields=(), evaporation="penman-monteith"),
    "aim-1995": AnalysisSettings(fields=(), method="aim-1995"),
}
MOST_LATENT_OVER_SUNSHINE = 150.0  # W/m²
HEIGHTS_M = (20, 40, 80, 200)
SENSIBLE, LATENT = "sensible_heat_wm2", "latent_heat_wm2"
PUBLISHED = "KNMI's fluxes"
Fluxes = dict[str, tuple[np.ndarray, np.ndarray]]  # H and LE, by how they were found
PROFILES = {
    "wind_speed_ms": ("wind", HEIGHTS_M),
    "temperature_c": ("temperature", (40, 80)),
    "specific_humidity_gkg": ("humidity", (40, 80)),
}

# The lowest and highest of the paper's months of 1992. Its bias, too, is observed less estimated.
PAPER_RMSE = {
    ("wind_speed_ms", "20 m"): (0.29, 0.42),
    ("wind_speed_ms", "40 m"): (0.49, 0.74),
    ("wind_speed_ms", "80 m"): (0.86, 1.29),
    ("wind_speed_ms", "200 m"): (1.75, 2.57),
    ("temperature_c", "40 m"): (0.31, 0.74),
    ("temperature_c", "80 m"): (0.40, 1.04),
    ("specific_humidity_gkg", "40 m"): (0.11, 0.41),
    ("specific_humidity_gkg", "80 m"): (0.18, 0.62),
    (SENSIBLE, "profile method"): (8.7, 19.4),
    (LATENT, "profile method"): (7.5, 30.2),
    (SENSIBLE, "Bowen ratio"): (15.4, 37.8),
    (LATENT, "Bowen ratio"): (15.7, 43.9),
}
PAPER_BIAS = {
    ("wind_speed_ms", "80 m"): (-0.78, -0.14),
    ("temperature_c", "80 m"): (-0.21, 0.43),
    ("specific_humidity_gkg", "80 m"): (-0.22, 0.06),
}


def verify_mast(paths: Iterable[PathLike]) -> dict[str, Any]:
    """Scores for each month of the CESAR files among `paths`, ready for JSON.

    Files of Dutch reports add cloud and radiation; KNMI's table of z0 by sector replaces the calibrated one.
    """
    inputs = MastInputs.read(paths)
    setups = {name: mast_setup(inputs, settings) for name, settings in RUNS.items()}
    months = []
    for month in inputs.months:
        if np.isnan(month["wind_10"] + month["temperature_2"]).all():
            raise InputError(
                f"{month.name}: no 10 m wind with a screen temperature; add its tower or surface meteo file"
            )
        reports, cloud_source = inputs.reports(month)
        estimates = {name: mast_estimates(setup, reports, month) for name, setup in setups.items()}
        fluxes = _observed_fluxes(month, upwind_roughness(setups["aim"], month))
        scores = [
            {
                "variable": variable,
                "against": against,
                "methods": {
                    name: _score(observed - run[variable][:, level]) for name, run in estimates.items()
                },
                "paper_rmse": PAPER_RMSE.get((variable, against)),
                "paper_bias": PAPER_BIAS.get((variable, against)),
            }
            for variable, against, level, observed in _observed(month, fluxes)
            if not np.isnan(observed).all()
        ]
        if not scores:
            raise InputError(f"{month.name}: nothing to compare with; add its tower or flux file")
        months.append(
            {"month": month.name, "cloud": cloud_source, "scores": scores, "references": _agreement(fluxes)}
        )
    return {"schema": MAST_SCHEMA, "roughness": inputs.roughness_file or "calibration", "months": months}


def mast_setup(inputs: MastInputs, settings: AnalysisSettings) -> Setup:
    """The targets are Cabauw with standard heights, and then once for each of HEIGHTS_M."""
    stations, heights = inputs.stations, np.array(HEIGHTS_M, float)
    screens = heights.clip(max=NUMBER_COLUMNS["screen_height_m"].maximum)
    levels = stations.take([stations.row_of[CABAUW]] * (1 + len(heights))).with_numbers(
        wind_height_m=np.append(STANDARD_WIND_HEIGHT_M, heights),
        screen_height_m=np.append(STANDARD_SCREEN_HEIGHT_M, screens),
    )
    return Setup.of(settings, stations, levels, read_calibration())


def mast_estimates(setup: Setup, reports: Observations, month: MastMonth) -> dict[str, np.ndarray]:
    """Each core field as (hours, targets), for the hours in which the mast gave wind and temperature."""
    shape = len(month.times), len(setup.targets)
    columns = {variable.name: np.full(shape, np.nan) for variable in estimated_variables(())}
    for estimates, _ in replay(setup, [Decoded(reports)]):
        row = (estimates.time - month.times[0]) // HOUR
        if not np.isnan(estimates.columns["wind_speed_ms"][0] + estimates.columns["temperature_c"][0]):
            for name, column in columns.items():
                column[row] = estimates.columns[name]
    return columns


def upwind_roughness(setup: Setup, month: MastMonth) -> np.ndarray:
    direction = month["direction_10"].astype(np.float32)[:, None]
    return np.exp(
        SiteSurfaces.of(setup.targets.take([0])).upwind(direction, month.times[:, None])["log_z0"][:, 0]
    )


def _observed(month: MastMonth, fluxes: Fluxes) -> Iterator[tuple[str, str, int, np.ndarray]]:
    """The variable, what it is compared with, the target's row, and the mast's values."""
    for variable, (name, heights) in PROFILES.items():
        for height in heights:
            yield variable, f"{height} m", 1 + HEIGHTS_M.index(height), month[f"{name}_{height}"]
    for index, variable in enumerate((SENSIBLE, LATENT)):
        for against, pair in fluxes.items():
            yield variable, against, 0, pair[index]


def _agreement(fluxes: Fluxes) -> list[dict[str, Any]]:
    """Wessels' methods are estimates too: KNMI's fluxes less theirs."""
    scores = [
        {"variable": variable, "method": method} | _score(fluxes[PUBLISHED][index] - pair[index])
        for index, variable in enumerate((SENSIBLE, LATENT))
        for method, pair in fluxes.items()
        if method != PUBLISHED
    ]
    return [score for score in scores if score["count"]]


def _observed_fluxes(month: MastMonth, z0: np.ndarray) -> Fluxes:
    """Wessels' two methods between the screen and 10 m, and the fluxes in KNMI's files."""
    lower, upper = STANDARD_SCREEN_HEIGHT_M, STANDARD_WIND_HEIGHT_M
    d_theta = month["temperature_10"] - month["temperature_2"] + DRY_LAPSE_RATE * (upper - lower)
    d_humidity = (month["humidity_10"] - month["humidity_2"]) / 1000
    temperature = month["temperature_2"] + ZERO_CELSIUS
    _, sensible, latent = profile_method(
        month["wind_10"], z0, temperature, d_theta, d_humidity, upper, lower, upper
    )
    available = month["net_radiation"] - month["soil_heat"]
    # A wet hygrometer reports far more evaporation than there is energy for.
    impossible = month["latent_heat"] > month["global_radiation"] + MOST_LATENT_OVER_SUNSHINE
    return {
        "profile method": (sensible, latent),
        "Bowen ratio": bowen_ratio_method(available, d_theta, d_humidity, sensible),
        PUBLISHED: (month["sensible_heat"], np.where(impossible, np.nan, month["latent_heat"])),
    }


def _score(errors: np.ndarray) -> dict[str, Any]:
    errors = errors[~np.isnan(errors)]
    if not len(errors):
        return {"count": 0, "bias": None, "rmse": None}
    bias, rmse = float(errors.mean()), float(np.sqrt(np.mean(errors**2)))
    return {"count": len(errors), "bias": round(bias, 3), "rmse": round(rmse, 3)}


def mast_table(result: dict[str, Any]) -> str:
    """`verify_mast`'s result for a terminal."""
    lines = [f"Cabauw mast: RMSE (bias, observed less estimated). Roughness: {result['roughness']}"]
    for month in result["months"]:
        rows = [["variable", "against", "hours", *RUNS, "1992 RMSE", "1992 bias"]]
        for score in month["scores"]:
            decimals = 1 if score["variable"] in (SENSIBLE, LATENT) else 2
            runs = list(score["methods"].values())
            rows.append(
                [score["variable"], score["against"], str(runs[0]["count"])]
                + [
                    f"{run['rmse']:.{decimals}f} ({run['bias']:+.{decimals}f})" if run["count"] else ""
                    for run in runs
                ]
                + [
                    f"{limits[0]:.{decimals}f} to {limits[1]:.{decimals}f}" if limits else ""
                    for limits in (score["paper_rmse"], score["paper_bias"])
                ]
            )
        lines += ["", f"{month['month']}, cloud cover: {month['cloud']}", aligned(rows, labels=len(rows[0]))]
        reference = "{variable}, {method} against {published}: {rmse:.1f} ({bias:+.1f})"
        lines += [reference.format(published=PUBLISHED, **score) for score in month["references"]]
    return "\n".join(lines)
