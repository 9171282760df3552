"""Scores, as in de Rooy (1995), Appendix A. Arrays are (hours, stations), with NaN for unknown."""

from typing import Any

import numpy as np

from regiomet.model.scorecard import TENTHS, reliability

NINETY_PERCENT = 1.645  # standard deviations either side


def error_scores(errors: np.ndarray) -> dict[str, Any]:
    """Errors are observed less estimated."""
    known = errors[~np.isnan(errors)].astype(np.float64)
    if not len(known):
        return {"n": 0, "bias": None, "sd": None, "rmse": None}
    scores = {"bias": known.mean(), "sd": known.std(), "rmse": np.sqrt(np.mean(known**2))}
    return {"n": len(known)} | {name: round(float(value), 4) for name, value in scores.items()}


def coverage(errors: np.ndarray, sd: np.ndarray) -> float | None:
    known = ~np.isnan(errors + sd)
    return (
        round(float(np.mean(np.abs(errors[known]) <= NINETY_PERCENT * sd[known])), 4) if known.any() else None
    )


def brier_scores(probability: np.ndarray, event: np.ndarray, baseline: np.ndarray) -> dict[str, Any] | None:
    """Skill is against always forecasting the base rate of these same cases."""
    known = ~np.isnan(probability + event)
    if not known.any():
        return None
    forecast, happened, simple = (
        column[known].astype(np.float64) for column in (probability, event, baseline)
    )
    rate = happened.mean()

    def skill(given: np.ndarray) -> float | None:
        error = np.mean((np.where(np.isnan(given), rate, given) - happened) ** 2)
        return round(float(1 - error / (rate * (1 - rate))), 4) if 0 < rate < 1 else None

    return {
        "cases": len(happened),
        "base_rate": round(float(rate), 5),
        "brier": round(float(np.mean((forecast - happened) ** 2)), 6),
        "skill": skill(forecast),
        "baseline_skill": skill(simple),
        "reliability": reliability(tenths(forecast, happened)),
    }


def tenths(probability: np.ndarray, event: np.ndarray) -> np.ndarray:
    """For each tenth of probability: the cases, their summed probability, and the events among them."""
    known = ~np.isnan(probability + event)
    tenth = np.minimum(probability[known] * TENTHS, TENTHS - 1).astype(int)
    return np.column_stack(
        [np.bincount(tenth, each, TENTHS) for each in (None, probability[known], event[known])]
    )
