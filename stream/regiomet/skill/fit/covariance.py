"""Choose the kriging's covariance by its leave-one-out error."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from regiomet.analysis.aim.interpolation import (
    COMPARED,
    REACH_OVER_MAX_DISTANCE,
    kriging,
    mountain_kriging,
    station_rows,
)
from regiomet.analysis.aim.weights import Weighting
from regiomet.analysis.scoring.leave_out import nearest_available
from regiomet.analysis.stations.gaps import Network
from regiomet.analysis.terrain.landform import is_mountainous
from regiomet.model.calibration import QuantityModel
from regiomet.model.station_hours import StationHours

# By COVARIANCE_TERMS. The fit is drawn towards these, so a small network cannot take it far.
PRIOR = np.array([20.0, 0.3, 8.0, 0.2, 0.03, 0.05, 0.05])
LANDFORM_PRIOR = np.array([0.1, 0.1, 0.2, 0.2, 0.6])  # by LANDFORM_TERMS
_PULL = 0.01  # per station scored: what a factor e in a term must gain in ln of the squared error
_LISTS_A_STATION = 20  # the commonest lists of neighbours


def fit_covariances(
    network: Network,
    hours: StationHours,
    scored: np.ndarray,
    models: dict[str, QuantityModel],
    plain: bool = True,
) -> dict[str, QuantityModel]:
    """The `plain` terms, and with surveyed stations in mountains the landform's.

    Weights sum to one, so the squared error is a quadratic form in the neighbours' differences from the
    station. Its matrix is summed once for each list of neighbours.
    """
    fields, places = network.fields(hours), network.places
    reach = REACH_OVER_MAX_DISTANCE * network.settings.max_distance_km
    mountainous = is_mountainous(places.descriptors)
    stations = station_rows(places.position, places.elevation, places.descriptors, mountainous)

    def fitted(quantity: str, model: QuantityModel) -> QuantityModel:
        def weighting(terms: np.ndarray) -> Weighting:
            covariance, landform = np.split(terms, [len(PRIOR)])
            if mountainous:
                return mountain_kriging(quantity, covariance, landform, reach)
            return kriging(covariance, reach, optimal=True)

        start = np.concatenate([PRIOR if plain else model.covariance, LANDFORM_PRIOR])
        free = np.repeat([plain, mountainous], [len(PRIOR), len(LANDFORM_PRIOR)])
        terms = _fit(
            hours.stations.public(fields[COMPARED[quantity]]), stations, scored, weighting, start, free
        )
        landform = terms[len(PRIOR) :] if mountainous else model.landform
        return replace(model, covariance=terms[: len(PRIOR)], landform=landform)

    return {quantity: fitted(quantity, model) for quantity, model in models.items()}


def _fit(
    values: np.ndarray, stations: np.ndarray, scored: np.ndarray,
    weighting: Callable[[np.ndarray], Weighting], start: np.ndarray, free: np.ndarray,
) -> np.ndarray:  # fmt: skip
    from scipy.optimize import minimize

    rows, neighbours, km, products = _products(values, stations, scored, weighting(start).count)
    if not len(rows):
        return start

    def terms(logs: np.ndarray) -> np.ndarray:
        factors = np.ones(len(start))
        factors[free] = np.exp(logs)
        return start * factors

    def objective(logs: np.ndarray) -> float:
        weights = (
            weighting(terms(logs)).weigh(stations[rows], stations, neighbours, km).weights.astype(np.float64)
        )
        error = np.einsum("ci,cij,cj->", weights, products, weights)
        return np.log(error + 1e-30) + _PULL / len(scored) * np.square(logs).sum()

    options = {"eps": 1e-2, "ftol": 1e-6}  # the weights are float32
    return terms(minimize(objective, np.zeros(free.sum()), method="L-BFGS-B", options=options).x)


def _products(
    values: np.ndarray, stations: np.ndarray, scored: np.ndarray, count: int
) -> tuple[np.ndarray, ...]:
    cases = []
    for station in scored:
        known = values[~np.isnan(values[:, station])]
        available = ~np.isnan(known)
        available[:, station] = False
        if not available.any():
            continue
        neighbours, km, which = nearest_available(stations[station], stations, available, count)
        for common in np.argsort(-np.bincount(which))[:_LISTS_A_STATION]:
            chosen = known[which == common]
            differences = np.nan_to_num(chosen[:, neighbours[common]] - chosen[:, [station]]).astype(
                np.float64
            )
            cases.append((station, neighbours[common], km[common], differences.T @ differences))
    return tuple(map(np.array, zip(*cases, strict=True))) if cases else (np.zeros(0),) * 4
