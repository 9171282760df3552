"""Interpolation weights: inverse distance squared, and kriging, which minimises the expected error.

Two sites covary by
    C = C0 − (√(d² + smooth²) − smooth)/100 km + local e^(−d/local_km) − vertical |Δz| + Σ f g.
The second term is the weather's pattern, the third a site's own quirks. With the fourth, values are
interpolated in height as well, which lets the stations show an inversion. In the last, f and g are
the two sites' scaled descriptors (coast, roughness): a linear drift whose slopes the neighbours
estimate each hour, shrunk towards zero. The large C0 makes the weights sum to one.

A site is a row: x, y, z in km, elevation in km, then its descriptors.
"""

import math

import numpy as np

from regiomet_kernels.elementary import exp
from regiomet_kernels.jit import inner, kernel
from regiomet_kernels.neighbours import squared_distance

_UNKNOWN_MEAN = 1e4  # C0
_NUGGET = 1e-6  # keeps two stations at one spot solvable
_FIRST_DESCRIPTOR = 4


@kernel
def inverse_distance_weights(distances: np.ndarray, reach_km: float) -> np.ndarray:
    weights = np.empty(distances.shape, np.float32)
    for point in range(distances.shape[0]):
        total = np.float32(1e-30)
        for place in range(distances.shape[1]):
            distance = np.float32(distances[point, place])
            weight = np.float32(1) / (distance * distance + np.float32(1e-8))
            weights[point, place] = weight if distance <= reach_km else 0
            total += weights[point, place]
        for place in range(distances.shape[1]):
            weights[point, place] /= total
    return weights


@inner
def covariance(sites: np.ndarray, site: int, others: np.ndarray, other: int, shape: np.ndarray) -> float:
    smooth_km, local, local_km, vertical = shape[0], shape[1], shape[2], shape[3]
    squared = squared_distance(sites, site, others, other)
    total = _UNKNOWN_MEAN - 0.01 * (math.sqrt(squared + smooth_km * smooth_km) - smooth_km)
    total += local * exp(-np.sqrt(np.float32(squared)) / np.float32(local_km))
    total -= vertical * abs(sites[site, 3] - others[other, 3])
    for column in range(_FIRST_DESCRIPTOR, sites.shape[1]):
        total += sites[site, column] * others[other, column]
    return total


@kernel
def covariance_matrix(stations: np.ndarray, shape: np.ndarray) -> np.ndarray:
    matrix = np.empty((len(stations), len(stations)))
    for i in range(len(stations)):
        for j in range(len(stations)):
            matrix[i, j] = covariance(stations, i, stations, j, shape) + _NUGGET * (i == j)
    return matrix


@inner
def _factorise(stations: np.ndarray, members: np.ndarray, shape: np.ndarray, factor: np.ndarray) -> None:
    """Cholesky's L of the members' covariances, with the reciprocals on its diagonal."""
    for i in range(len(members)):
        for j in range(i + 1):
            factor[i, j] = covariance(stations, members[i], stations, members[j], shape)
    for j in range(len(members)):
        for i in range(j, len(members)):
            rest = factor[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = 1 / math.sqrt(max(rest, 0.0) + _NUGGET) if i == j else rest * factor[j, j]


@kernel
def kriging_weights(
    targets: np.ndarray,
    stations: np.ndarray,
    neighbours: np.ndarray,
    usable: np.ndarray,
    shape: np.ndarray,
    weights: np.ndarray,
    optimise: bool,
) -> np.ndarray:
    """The error variance at each target, from the first `usable` of its neighbours.

    With `optimise`, the best weights are written into `weights`; without, those given are judged.
    Successive targets with the same neighbours share one factorisation.
    """
    count = neighbours.shape[1]
    variance = np.empty(len(targets), np.float32)
    factor, solved = np.empty((count, count)), np.empty(count)
    members, slot = np.empty(count, np.int32), np.full(len(stations), -1, np.int32)
    size = 0
    for target in range(len(targets)):
        same = usable[target] == size
        for place in range(usable[target]):
            same &= slot[neighbours[target, place]] >= 0
        if not same:
            for i in range(size):
                slot[members[i]] = -1
            size = usable[target]
            for place in range(size):  # sorted by number, so that the set alone decides the result
                rank = 0
                for other in range(size):
                    rank += neighbours[target, other] < neighbours[target, place]
                members[rank], slot[neighbours[target, place]] = neighbours[target, place], rank
            _factorise(stations, members[:size], shape, factor)

        left = covariance(targets, target, targets, target, shape)
        for i in range(size):
            solved[i] = covariance(targets, target, stations, members[i], shape)
        for j in range(size):  # L y = c
            solved[j] *= factor[j, j]
            left -= solved[j] * solved[j]
            for i in range(j + 1, size):
                solved[i] -= factor[i, j] * solved[j]
        if optimise:
            total = 0.0
            for j in range(size - 1, -1, -1):  # Lᵀ w = y
                solved[j] *= factor[j, j]
                total += solved[j]
                for i in range(j):
                    solved[i] -= factor[j, i] * solved[j]
            for place in range(count):
                weights[target, place] = (
                    solved[slot[neighbours[target, place]]] / total if place < size else 0
                )
        else:
            for place in range(size):  # other weights add |Lᵀ w − y|²
                i = slot[neighbours[target, place]]
                for j in range(i + 1):
                    solved[j] -= weights[target, place] * (1 / factor[i, i] if i == j else factor[i, j])
            for j in range(size):
                left += solved[j] * solved[j]
        variance[target] = max(left, 0.0)
    return variance
