"""Choose the kriging's covariance by its leave-one-out error."""

import numpy as np

from regiomet.analysis.aim.interpolation import (
    COMPARED,
    KRIGING_NEIGHBOURS,
    REACH_OVER_MAX_DISTANCE,
    kriging,
    site_rows,
)
from regiomet.analysis.scoring.leave_out import nearest_available
from regiomet.analysis.stations.gaps import Network
from regiomet.model.station_hours import StationHours

# By COVARIANCE_TERMS. The fit is drawn towards these, so a small network cannot take it far.
PRIOR = np.array([20.0, 0.3, 8.0, 0.2, 0.03, 0.05, 0.05])
_PULL = 0.01  # per station scored: what a factor e in a term must gain in ln of the squared error
_LISTS_A_STATION = 20  # the commonest lists of neighbours


def fit_covariances(network: Network, hours: StationHours, scored: np.ndarray) -> dict[str, np.ndarray]:
    """Weights sum to one, so the squared error is a quadratic form in the neighbours' differences from
    the station. Its matrix is summed once for each list of neighbours."""
    fields = network.fields(hours)
    stations = site_rows(network.places.position, network.places.elevation, network.places.descriptors)
    reach = REACH_OVER_MAX_DISTANCE * network.settings.max_distance_km
    return {quantity: _fit(fields[name], stations, scored, reach) for quantity, name in COMPARED.items()}


def _fit(values: np.ndarray, stations: np.ndarray, scored: np.ndarray, reach_km: float) -> np.ndarray:
    from scipy.optimize import minimize

    rows, neighbours, km, products = _products(values, stations, scored)
    if not len(rows):
        return PRIOR

    def objective(logs: np.ndarray) -> float:
        weighting = kriging(np.exp(logs), reach_km, optimal=True)
        weights = weighting.weigh(stations[rows], stations, neighbours, km).weights.astype(np.float64)
        error = np.einsum("ci,cij,cj->", weights, products, weights)
        return np.log(error + 1e-30) + _PULL / len(scored) * np.square(logs - np.log(PRIOR)).sum()

    options = {"eps": 1e-2, "ftol": 1e-6}  # the weights are float32
    return np.exp(minimize(objective, np.log(PRIOR), method="L-BFGS-B", options=options).x)


def _products(values: np.ndarray, stations: np.ndarray, scored: np.ndarray) -> tuple[np.ndarray, ...]:
    cases = []
    for station in scored:
        known = values[~np.isnan(values[:, station])]
        available = ~np.isnan(known)
        available[:, station] = False
        if not available.any():
            continue
        neighbours, km, which = nearest_available(stations[station], stations, available, KRIGING_NEIGHBOURS)
        for common in np.argsort(-np.bincount(which))[:_LISTS_A_STATION]:
            chosen = known[which == common]
            differences = np.nan_to_num(chosen[:, neighbours[common]] - chosen[:, [station]]).astype(
                np.float64
            )
            cases.append((station, neighbours[common], km[common], differences.T @ differences))
    return tuple(map(np.array, zip(*cases, strict=True))) if cases else (np.zeros(0),) * 4
