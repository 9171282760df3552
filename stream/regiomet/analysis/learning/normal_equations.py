"""Least squares by station. A row of sums has the lower triangle of XᵀWX, row by row, and then XᵀWy.

These loops add in a fixed order and call no BLAS, so every replica learns the same bits.
"""

import numpy as np

from regiomet_kernels.jit import kernel


def size(terms: int) -> int:
    return terms * (terms + 3) // 2


@kernel
def summed(terms: np.ndarray, weight: np.ndarray, pull: np.ndarray, fewest: int) -> np.ndarray:
    """The mean over each station's cases, but over no fewer than `fewest`. `pull` is the weight times y.

    Arrays end in (hours, stations). A case with anything unknown is left out.
    """
    count, hours, stations = terms.shape
    sums = np.zeros((stations, count * (count + 3) // 2))
    for station in range(stations):
        cases = 0
        for hour in range(hours):
            probe = weight[hour, station] + pull[hour, station]
            for i in range(count):
                probe += terms[i, hour, station]
            if not np.isfinite(probe):
                continue
            cases, cell = cases + 1, 0
            for i in range(count):
                term = np.float64(terms[i, hour, station])
                sums[station, sums.shape[1] - count + i] += term * pull[hour, station]
                for j in range(i + 1):
                    sums[station, cell] += term * terms[j, hour, station] * weight[hour, station]
                    cell += 1
        for cell in range(sums.shape[1]):
            sums[station, cell] /= max(cases, fewest)
    return sums


@kernel
def solved(
    sums: np.ndarray, members: np.ndarray, shares: np.ndarray, ridges: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """Coefficients (terms, stations), each station's from the sums of its `members` times their `shares`."""
    count = len(ridges)
    found, total = np.empty((count, len(members))), np.empty(sums.shape[1])
    factor, x = np.empty((count, count)), np.empty(count)
    for station in range(len(members)):
        total[:] = 0.0
        for place in range(members.shape[1]):
            for cell in range(len(total)):
                total[cell] += shares[station, place] * sums[members[station, place], cell]
        cell = 0
        for i in range(count):  # Cholesky's factor, and the forward substitution
            x[i] = total[len(total) - count + i]
            for j in range(i + 1):
                rest, cell = total[cell], cell + 1
                for k in range(j):
                    rest -= factor[i, k] * factor[j, k]
                if j < i:
                    factor[i, j] = rest / factor[j, j]
                    x[i] -= factor[i, j] * x[j]
                else:
                    factor[i, i] = np.sqrt(max(rest, 0.0) + ridges[i])
            x[i] /= factor[i, i]
        for i in range(count - 1, -1, -1):
            for k in range(i + 1, count):
                x[i] -= factor[k, i] * x[k]
            x[i] /= factor[i, i]
            found[i, station] = min(max(x[i], -bounds[i]), bounds[i])
    return found
