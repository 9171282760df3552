"""Train the fog and frost network with Adam, on cross-entropy and the squared error of the cooling.

A share of each batch has a kind of input taken away, which teaches the network to do without it.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from regiomet.analysis.aim.methods import Aim
from regiomet.analysis.fields.core import core_columns
from regiomet.analysis.fields.hazards import (
    MAY_BE_UNKNOWN,
    NEED_WIND,
    RANGES,
    SIGHT,
    network_inputs,
    predictors,
)
from regiomet.analysis.scoring.truth import below, later, lowest_ahead
from regiomet.model.calibration import HAZARD_OUTPUTS, Calibration, HazardModel
from regiomet.model.settings import AnalysisSettings
from regiomet.model.station_hours import StationHours
from regiomet.skill.fit.character import Case

PREDICTORS = (*RANGES, *(f"no_{name}" for name in MAY_BE_UNKNOWN))
HIDDEN = (48, 24)
FEWEST_EVENTS = 1000  # of each hazard; with fewer, the built-in network is the better one
EPOCHS, BATCH, LEARNING_RATE, WEIGHT_DECAY = 8, 1024, 4e-3, 0.05
LOSS_WEIGHTS = np.array([1, 1, 1, 1, 1, 1, 0.03], np.float32)

_HOURLY = ("warming_1h", "drying_1h", "fog_1h_ago", "clearing_1h")
_THREE_HOURLY = ("warming_3h", "drying_3h", "freshening_3h", "clouding_3h", "pressure_rise_3h", "fog_3h_ago")
_DAILY = ("warm_for_the_day", "moist_for_the_day", "below_days_highest", "days_sunshine", "days_fog")
_MOISTURE = (
    "dewpoint",
    "log_depression",
    "depression",
    "saturated",
    "drying_1h",
    "drying_3h",
    "moist_for_the_day",
)
OUTAGES = {
    (*SIGHT, "sight_km", "precipitating"): 0.08,
    ("cloud", "clouding_3h"): 0.06,
    ("log_wind", "log_wind_aloft", "freshening_3h", *NEED_WIND): 0.02,
    _MOISTURE: 0.02,
    _HOURLY: 0.04,
    (*_HOURLY, *_THREE_HOURLY): 0.03,
    ("cooling_yesterday",): 0.03,
    ("cooling_yesterday", *_DAILY): 0.03,
    ("cooling_yesterday", *_DAILY, *_THREE_HOURLY): 0.02,
    ("cooling_yesterday", *_DAILY, *_THREE_HOURLY, *_HOURLY): 0.04,
    ("pressure", "pressure_rise_3h", "precipitating"): 0.03,
}
# These are fixed for a station. Noise keeps the network from recognising stations by them.
BLURRED = ("mean_exposure", "shore", "sight_km", "temperature_sd", "near_water", "far_water", "exposure")
BLUR = 0.6


def ground_frost_at_every_hour(hours: StationHours) -> np.ndarray:
    """Labels for training only. The ground minimum is reported for six-hour periods; in between, the air's
    hourly temperature less that period's difference stands in. At the periods' starts this is the report."""
    temperature = hours["temperature_c"]
    difference = lowest_ahead(temperature, 6) - later(hours["ground_tmin_c"], 6)
    held = np.full_like(difference, np.nan)
    for step in range(6, 0, -1):
        held[step:] = np.where(np.isnan(difference[:-step]), held[step:], difference[:-step])
    return below(np.round(lowest_ahead(temperature - held, 6), 2), 0)


def training_set(
    settings: AnalysisSettings, calibration: Calibration, cases: Sequence[Case]
) -> tuple[np.ndarray, np.ndarray]:
    """Inputs and labels, a row a case. A label is NaN where the station does not report it."""
    inputs, labels = [], []
    for case in cases:
        lowered = Aim(settings).lower(calibration, case.target, case.time, case.aloft)
        core = core_columns(calibration, lowered)
        temperature = core["temperature_c"][:, 0]
        found = predictors(case.time, lowered, core)
        cooling = temperature - case.truth["min_temperature_6h_c"]
        wanted = np.column_stack([*(case.truth[name] for name in HAZARD_OUTPUTS[:-1]), cooling])
        usable = ~np.isnan(temperature) & ~np.isnan(wanted).all(axis=1)
        inputs.append(network_inputs(PREDICTORS, found).T[usable].astype(np.float16))
        labels.append(wanted[usable])
    return np.concatenate(inputs), np.concatenate(labels)


def has_enough_events(labels: np.ndarray) -> bool:
    return bool(((labels[:, :-1] == 1).sum(axis=0) >= FEWEST_EVENTS).all())


def fit_network(inputs: np.ndarray, labels: np.ndarray, progress: Callable[[float], None]) -> HazardModel:
    random = np.random.default_rng(0)
    widths = (len(PREDICTORS), *HIDDEN, len(HAZARD_OUTPUTS))
    layers = [
        np.column_stack([np.zeros(outputs), random.normal(0, width**-0.5, (outputs, width))]).astype(
            np.float32
        )
        for width, outputs in pairwise(widths)
    ]
    layers[-1][:-1, 0] = -3  # the hazards are rare
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    steps = max(EPOCHS * len(inputs) // BATCH, 2000)
    for step in range(steps):
        rows = random.integers(len(inputs), size=BATCH)
        gradients = _gradients(layers, _degraded(inputs[rows].astype(np.float32), random), labels[rows])
        rate = LEARNING_RATE * min(step / 200, 1 - step / steps)
        for layer, gradient, mean, square in zip(layers, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.005 * (gradient**2 - square)
            layer -= rate * mean / (np.sqrt(square / (1 - 0.995 ** (step + 1))) + 1e-8)
            layer[:, 1:] *= 1 - rate * WEIGHT_DECAY
        progress(step / steps)
    return HazardModel(PREDICTORS, tuple(layers))


_OUTAGE_COLUMNS = [
    (
        [PREDICTORS.index(name) for name in names],
        [PREDICTORS.index(f"no_{name}") for name in names if name in MAY_BE_UNKNOWN],
        round(share * BATCH),
    )
    for names, share in OUTAGES.items()
]
_BLURRED_COLUMNS = [PREDICTORS.index(name) for name in BLURRED]


def _degraded(batch: np.ndarray, random: np.random.Generator) -> np.ndarray:
    batch[:, _BLURRED_COLUMNS] += BLUR * random.standard_normal((BATCH, len(BLURRED)), np.float32)
    for lost, told, count in _OUTAGE_COLUMNS:
        start = random.integers(BATCH - count)  # the rows are in random order, and outages may overlap
        batch[start : start + count, lost], batch[start : start + count, told] = 0, 1
    return batch


def _gradients(layers: list[np.ndarray], batch: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
    activations = [batch]
    for layer in layers:
        total = activations[-1] @ layer[:, 1:].T + layer[:, 0]
        activations.append(total if layer is layers[-1] else np.maximum(total, 0))
    outputs = activations.pop()
    outputs[:, :-1] = 0.5 + 0.5 * np.tanh(outputs[:, :-1] / 2)  # the logistic function
    error = np.where(np.isnan(labels), 0, outputs - labels) * (LOSS_WEIGHTS / BATCH)
    gradients = []
    for layer, given in zip(layers[::-1], activations[::-1], strict=True):
        gradients.append(np.column_stack([error.sum(axis=0), error.T @ given]))
        if given is not batch:
            error = (error @ layer[:, 1:]) * (given > 0)
    return gradients[::-1]
