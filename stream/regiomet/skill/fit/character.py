"""Fit the local-character terms, the gains and the uncertainty to leave-one-out errors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regiomet.analysis.aim.character import INSTRUMENT_SD, contrasts, spread_terms, standard_deviation
from regiomet.analysis.aim.corrections import gain_terms, undescribed
from regiomet.analysis.aim.methods import Aim
from regiomet.analysis.fields.core import SD_FIELDS, core_columns
from regiomet.analysis.scoring.scores import NINETY_PERCENT
from regiomet.model.calibration import (
    CONTRASTS,
    GAIN_TERMS,
    GUESS_TERMS,
    HILL_TERMS,
    QUANTITIES,
    SPREAD_TERMS,
    STATES,
    Calibration,
)
from regiomet.model.settings import AnalysisSettings
from regiomet.skill.fit.cases import Case

RIDGE = {"wind": 0.02, "temperature": 0.002, "humidity": 0.02}  # per case, in squared published units
FULL_TRUST_CASES = 200_000  # fewer cases than this shrink the terms further
_TERMS = len(CONTRASTS) * len(STATES)
_MOST_SPREAD_CASES = 400_000
_GAIN_RIDGE = 0.02  # per case, in squared standard deviations
_FLAT = 0.1


def fit_character(settings: AnalysisSettings, calibration: Calibration, cases: Sequence[Case]) -> Calibration:
    """One Gauss-Newton step of a ridge regression. The gain is the last coefficient, held to 0..1."""
    products = {quantity: np.zeros((_TERMS + 2, _TERMS + 2)) for quantity in QUANTITIES}
    counts = dict.fromkeys(QUANTITIES, 0)
    for case in cases:
        lowered = Aim(settings).lower(calibration, case.target, case.time, case.aloft)
        columns = core_columns(calibration, lowered)
        state = _with_constant(lowered.ground.state)
        for quantity, name in QUANTITIES.items():
            estimate = columns[name].ravel()
            contrast = np.array(contrasts(lowered.ground.upwind, case.aloft[quantity])).reshape(
                len(CONTRASTS), -1
            )
            terms = (contrast[:, None] * state).reshape(_TERMS, -1) * (
                1 if quantity == "temperature" else estimate
            )
            rise = lowered.rise_contrast.get(quantity, np.zeros(len(estimate))).ravel()
            design = np.vstack(
                [terms, rise * (1000 if quantity == "humidity" else 1), case.truth[name].ravel() - estimate]
            )
            design = design[:, ~np.isnan(design).any(axis=0)].astype(np.float64)
            products[quantity] += design @ design.T
            counts[quantity] += design.shape[1]

    models = {}
    for quantity, model in calibration.quantities.items():
        ridge = RIDGE[quantity] * max(counts[quantity], FULL_TRUST_CASES) * np.append(np.ones(_TERMS), 0.01)
        now = np.append(model.character, model.profile_gain)
        normal = products[quantity][:-1, :-1] + np.diag(ridge)
        pull = products[quantity][:-1, -1] + products[quantity][:-1, :-1] @ now
        gain = float(np.clip(np.linalg.solve(normal, pull)[-1], 0, 1))
        character = np.linalg.solve(normal[:-1, :-1], pull[:-1] - gain * normal[:-1, -1])
        models[quantity] = replace(
            model, character=character.reshape(len(CONTRASTS), -1).astype(np.float32), profile_gain=gain
        )
    return replace(calibration, quantities=models)


def _with_constant(terms: np.ndarray) -> np.ndarray:
    return np.vstack([np.ones(terms[0].size, np.float32), terms.reshape(len(terms), -1)])


def fit_gains(settings: AnalysisSettings, calibration: Calibration, cases: Sequence[Case]) -> Calibration:
    """One Gauss-Newton step, on errors in standard deviations, so that no network outweighs the others."""
    count = len(GAIN_TERMS)
    products, weights = np.zeros((len(QUANTITIES), count + 1, count + 1)), np.zeros(len(QUANTITIES))
    for case in cases:
        lowered = Aim(settings).lower(calibration, case.target, case.time, case.aloft)
        columns = core_columns(calibration, lowered)
        share = undescribed(lowered.ground)
        for index, (quantity, name) in enumerate(QUANTITIES.items()):
            slope = share * (1 if quantity == "temperature" else columns[name])
            terms = (slope * term for term in gain_terms(quantity, lowered.ground)[:count])
            design = np.array([*terms, case.truth[name] - columns[name]]) / columns[SD_FIELDS[quantity]]
            known = ~np.isnan(design).any(axis=0)
            design = design[:, known].astype(np.float64)
            products[index] += case.weight * design @ design.T
            weights[index] += case.weight * share[known].sum()
    models = {}
    for (quantity, model), product, weight in zip(
        calibration.quantities.items(), products, weights, strict=True
    ):
        ridge = _GAIN_RIDGE * max(weight, FULL_TRUST_CASES) * np.eye(count)
        gains = np.linalg.solve(product[:-1, :-1] + ridge, product[:-1, -1] + product[:-1, :-1] @ model.gains)
        models[quantity] = replace(model, gains=gains.astype(np.float32))
    return replace(calibration, quantities=models)


def fit_spread(settings: AnalysisSettings, calibration: Calibration, cases: Sequence[Case]) -> Calibration:
    """Regress the 90th percentile of the absolute error, so that the 90% interval holds in any weather."""
    samples: dict[str, list[np.ndarray]] = {quantity: [] for quantity in QUANTITIES}
    total = sum(case.weight * case.own["reported"].size for case in cases)
    random = np.random.default_rng(0)
    for case in cases:
        lowered = Aim(settings).lower(calibration, case.target, case.time, case.aloft)
        columns = core_columns(calibration, lowered)
        drawn = random.random(lowered.speed.size) < case.weight * _MOST_SPREAD_CASES / total
        for quantity, predictors in spread_terms(
            case.target, case.aloft, lowered.ground.state, lowered.speed, columns["specific_humidity_gkg"]
        ):
            error = np.abs(case.truth[QUANTITIES[quantity]] - columns[QUANTITIES[quantity]]).ravel()
            sample = np.vstack([error, case.aloft[quantity]["variance"].ravel(), predictors])[:, drawn]
            samples[quantity].append(sample[:, ~np.isnan(sample).any(axis=0)])
    models = {
        quantity: replace(model, spread=_quantile_fit(quantity, np.hstack(samples[quantity]), model.spread))
        for quantity, model in calibration.quantities.items()
    }
    return replace(calibration, quantities=models)


def _quantile_fit(quantity: str, sample: np.ndarray, given: np.ndarray) -> np.ndarray:
    from scipy.optimize import minimize

    error, variance, terms = sample[0], sample[1], np.ascontiguousarray(sample[2:])
    if len(error) < 100:
        return given
    log_error, design = np.log(error / NINETY_PERCENT + 1e-6), _with_constant(terms)
    free = ~np.isin(SPREAD_TERMS, GUESS_TERMS) | (design.std(axis=1) > _FLAT)
    if np.mean(design[SPREAD_TERMS.index("hills")]) < _FLAT:  # flat country cannot tell about hills
        free &= ~np.isin(SPREAD_TERMS, HILL_TERMS)
    start, ridge = given * ~free, 10 / len(error) * np.append(0, np.ones(len(terms)))

    def loss(change: np.ndarray) -> tuple[float, np.ndarray]:
        sd = standard_deviation(quantity, (start + change).astype(np.float32), variance, terms).astype(
            np.float64
        )
        excess = log_error - np.log(sd)
        side = np.where(excess > 0, 0.9, -0.1)
        slope = -side * (1 - (INSTRUMENT_SD[quantity] / sd) ** 2)
        return np.mean(side * excess) + ridge @ change**2, free * (
            design @ slope / len(error) + 2 * ridge * change
        )

    return (start + minimize(loss, np.zeros(len(free)), jac=True, method="BFGS").x).astype(np.float32)
