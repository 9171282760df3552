"""Train the fog and frost network with Adam, on cross-entropy and the squared error of the cooling.

A share of each batch has a kind of input taken away, which teaches the network to do without it.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regiomet.analysis.aim.methods import Aim
from regiomet.analysis.aim.sensors import with_sensors
from regiomet.analysis.fields.core import core_columns
from regiomet.analysis.fields.hazard_inputs import (
    MAY_BE_UNKNOWN,
    NEED_WIND,
    RANGES,
    SENSOR_RANGES,
    network_inputs,
    predictors,
)
from regiomet.analysis.fields.hazard_signs import SIGHT
from regiomet.analysis.fields.hill_fog import LOWEST_HILL_M, rise_m
from regiomet.model.calibration import HAZARD_OUTPUTS, PROBABILITIES, Calibration, HazardModel
from regiomet.model.settings import AnalysisSettings
from regiomet.skill.fit.cases import Case

PREDICTORS = (*RANGES, *(f"no_{name}" for name in MAY_BE_UNKNOWN))
SENSOR_PREDICTORS = (*PREDICTORS, *SENSOR_RANGES)
HIDDEN, SENSOR_HIDDEN = (64, 32), (96, 32)
FEWEST_EVENTS = 1000  # of each hazard; with fewer, the built-in network is the better one
EPOCHS, BATCH, LEARNING_RATE, WEIGHT_DECAY = 8, 1024, 5e-3, 0.05
MILD_C, DRY_K, MILD_CASES_FOR_ONE = 7.0, 2.5, 10  # most hours are mild and dry, and one stands for many
BLIND_SENSORS = 0.25  # the share that is trained without its visibility
LOSS_WEIGHTS = np.array([1, 1, 1, 1, 1, 1, 0.03], np.float32)

_HOURLY = ("warming_1h", "drying_1h", "fog_1h_ago", "clearing_1h")
_THREE_HOURLY = (
    "warming_3h",
    "drying_3h",
    "freshening_3h",
    "clouding_3h",
    "pressure_rise_3h",
    "fog_3h_ago",
    "clearing_3h",
)
_DAILY = ("warm_for_the_day", "moist_for_the_day", "below_days_highest", "days_sunshine", "days_fog")
_MOISTURE = (
    "dewpoint",
    "log_depression",
    "depression",
    "saturated",
    "drying_1h",
    "drying_3h",
    "moist_for_the_day",
    "own_humidity",
)
_SIGHTED = ("above_sighted", "more_upland", "more_coastal", "more_sheltered")
OUTAGES = {
    (*SIGHT, "sight_km", "precipitating", *_SIGHTED, "clearing_3h", "lowest_sight_6h", "own_sight"): 0.06,
    ("cloud", "clouding_3h"): 0.06,
    ("log_wind", "log_wind_aloft", "freshening_3h", *NEED_WIND): 0.02,
    _MOISTURE: 0.02,
    _HOURLY: 0.01,
    ("above_nearby", "above_sighted", "more_upland"): 0.08,
    (*_HOURLY, *_THREE_HOURLY): 0.03,
    ("cooling_yesterday",): 0.03,
    ("cooling_yesterday", *_DAILY): 0.03,
    ("cooling_yesterday", *_DAILY, *_THREE_HOURLY): 0.02,
    ("cooling_yesterday", *_DAILY, *_THREE_HOURLY, *_HOURLY): 0.04,
    ("pressure", "pressure_rise_3h", "precipitating"): 0.03,
}
# These are fixed for a station. Noise keeps the network from recognising stations by them.
BLURRED = (
    "mean_exposure",
    "shore",
    "sight_km",
    "temperature_sd",
    "near_water",
    "far_water",
    "exposure",
    "upland",
    "above_nearby",
    *_SIGHTED,
)
BLUR = 0.4


class Examples(NamedTuple):
    """A row a case. A label is NaN where the station does not report it."""

    inputs: np.ndarray
    labels: np.ndarray
    weights: np.ndarray


def has_enough_events(cases: Sequence[Case]) -> bool:
    return all(
        sum((case.truth[name] == 1).sum() for case in cases) >= FEWEST_EVENTS for name in PROBABILITIES
    )


def examples(
    settings: AnalysisSettings, calibration: Calibration, cases: Sequence[Case], sensed: bool
) -> Examples:
    random, parts = np.random.default_rng(0), []
    for case in cases:
        aloft, shape = case.aloft, case.own["reported"].shape
        sighted = np.zeros(shape, bool)
        if sensed:
            sighted = ~np.isnan(case.own["fog"]) & (random.random(shape) > BLIND_SENSORS)
            unseen = np.where(sighted, 0, np.nan).astype(np.float32)
            own = case.own | {
                name: case.own[name] + unseen for name in (*SIGHT, "clearing_3h", "lowest_sight_6h")
            }
            aloft = with_sensors(case.sets, aloft, own)
        lowered = Aim(settings).lower(calibration, case.target, case.time, aloft)
        core = core_columns(calibration, lowered)
        temperature, found = core["temperature_c"], predictors(case.time, lowered, core)
        cooling = np.clip(temperature - case.truth["min_temperature_6h_c"], -15, 15)
        labels = np.stack([*(case.truth[name] for name in PROBABILITIES), cooling], axis=-1)
        labels[(rise_m(lowered.ground) > LOWEST_HILL_M) & ~sighted, :3] = np.nan  # hill fog is added later
        mild = (temperature > MILD_C) & ~(found["depression"] < DRY_K) & ~(labels[..., :-1] == 1).any(axis=-1)
        weights = case.weight * np.where(mild, MILD_CASES_FOR_ONE, 1)
        usable = ~np.isnan(temperature) & ~np.isnan(labels).all(axis=-1)
        if sensed:
            usable &= sighted | ~np.isnan(case.own["level_temperature"])
        usable &= random.random(shape) < np.minimum(case.weight, 1) * np.where(
            mild, 1 / MILD_CASES_FOR_ONE, 1
        )
        chosen = {name: np.broadcast_to(column, shape)[usable] for name, column in found.items()}
        inputs = network_inputs(SENSOR_PREDICTORS if sensed else PREDICTORS, chosen).T.astype(np.float16)
        parts.append((inputs, labels[usable], (weights[usable] / min(case.weight, 1)).astype(np.float32)))
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def fit_network(given: Examples, sensed: bool, progress: Callable[[float], None]) -> HazardModel:
    names, hidden = (SENSOR_PREDICTORS, SENSOR_HIDDEN) if sensed else (PREDICTORS, HIDDEN)
    random, degrade = np.random.default_rng(0), _Degrader(names)
    layers = [
        np.column_stack([np.zeros(outputs), random.normal(0, width**-0.5, (outputs, width))]).astype(
            np.float32
        )
        for width, outputs in pairwise((len(names), *hidden, len(HAZARD_OUTPUTS)))
    ]
    layers[-1][:-1, 0] = -3  # the hazards are rare
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    steps = max(EPOCHS * len(given.inputs) // BATCH, 2000)
    for step in range(steps):
        rows = random.integers(len(given.inputs), size=BATCH)
        batch = degrade(given.inputs[rows].astype(np.float32), random)
        gradients = _gradients(layers, batch, given.labels[rows], given.weights[rows])
        rate = LEARNING_RATE * min(step / 200, 1 - step / steps)
        for layer, gradient, mean, square in zip(layers, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.005 * (gradient**2 - square)
            layer -= rate * mean / (np.sqrt(square / (1 - 0.995 ** (step + 1))) + 1e-8)
            layer[:, 1:] *= 1 - rate * WEIGHT_DECAY
        progress(step / steps)
    return HazardModel(names, tuple(layers))


class _Degrader:
    def __init__(self, names: tuple[str, ...]) -> None:
        def columns(lost: tuple[str, ...]) -> list[int]:
            plain = (name.removeprefix("wide_").removeprefix("others_") for name in names)
            return [column for column, name in enumerate(plain) if name in lost]

        self._blurred = columns(BLURRED)
        self._noise = BLUR * np.random.default_rng(1).standard_normal((50 * BATCH, len(BLURRED)), np.float32)
        self._outages = [
            (columns(lost), columns(tuple(f"no_{name}" for name in lost)), round(share * BATCH))
            for lost, share in OUTAGES.items()
        ]

    def __call__(self, batch: np.ndarray, random: np.random.Generator) -> np.ndarray:
        batch[:, self._blurred] += self._noise[random.integers(len(self._noise) - BATCH) :][:BATCH]
        for lost, told, count in self._outages:
            start = random.integers(BATCH - count)  # the rows are in random order, and outages may overlap
            batch[start : start + count, lost], batch[start : start + count, told] = 0, 1
        return batch


def _gradients(
    layers: list[np.ndarray], batch: np.ndarray, labels: np.ndarray, weights: np.ndarray
) -> list[np.ndarray]:
    activations = [batch]
    for layer in layers:
        total = activations[-1] @ layer[:, 1:].T + layer[:, 0]
        activations.append(total if layer is layers[-1] else np.maximum(total, 0))
    outputs = activations.pop()
    outputs[:, :-1] = 0.5 + 0.5 * np.tanh(outputs[:, :-1] / 2)  # the logistic function
    error = np.where(np.isnan(labels), 0, outputs - labels) * (LOSS_WEIGHTS / BATCH) * weights[:, None]
    gradients = []
    for layer, given in zip(layers[::-1], activations[::-1], strict=True):
        gradients.append(np.column_stack([error.sum(axis=0), error.T @ given]))
        if given is not batch:
            error = (error @ layer[:, 1:]) * (given > 0)
    return gradients[::-1]
