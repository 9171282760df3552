"""Interpolation to targets that each do without one station: the one that stands there."""

import numpy as np

from regiomet.analysis.aim.weights import Weighting, Weights
from regiomet_kernels.jit import kernel
from regiomet_kernels.neighbours import nearby_order, nearest

SAME_SPOT_KM = 0.05  # a station this close to the one left out is the same under another id
_SPARE = 3  # so many stations may share a spot


def weights_apart(
    weighting: Weighting, targets: np.ndarray, stations: np.ndarray, available: np.ndarray,
    sensors: np.ndarray | None = None,
) -> Weights:  # fmt: skip
    """A row for each hour and target. Neighbours are cells of `available`, which is (hours, stations).

    Sites are kriging rows. A target does without its station in `sensors`; or else without all on its spot.
    """
    order = nearby_order(targets[:, :3])
    without, apart_km = (np.full(len(order), -1), SAME_SPOT_KM) if sensors is None else (sensors[order], -1.0)
    owner, neighbours, km, which = _lists(
        targets[order], without, apart_km, stations, np.ascontiguousarray(available), weighting.count
    )
    weights = weighting.weigh(targets[order[owner]], stations, neighbours, km)
    hourly = Weights(*(column[which[:, np.argsort(order)].ravel()] for column in weights))
    first_cells = np.repeat(len(stations) * np.arange(len(available), dtype=np.int32), len(targets))
    return hourly._replace(neighbours=hourly.neighbours + first_cells[:, None])


@kernel
def _lists(
    targets: np.ndarray, without: np.ndarray, apart_km: float, stations: np.ndarray, available: np.ndarray,
    count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:  # fmt: skip
    """Lists of neighbours with their targets and distances, and the list of each hour and target."""
    most = len(available) * len(targets)
    owner, which = np.empty(most, np.int64), np.empty((len(available), len(targets)), np.int64)
    neighbours, km, lists = np.empty((most, count), np.int32), np.empty((most, count)), 0
    for hour in range(len(available)):
        if hour and (available[hour] == available[hour - 1]).all():
            which[hour] = which[hour - 1]
            continue
        found, distances = nearest(targets, stations, np.flatnonzero(available[hour]), count + _SPARE)
        for target in range(len(targets)):
            taken = 0
            neighbours[lists], km[lists] = 0, np.inf
            for place in range(count + _SPARE):
                station, distance = found[target, place], distances[target, place]
                if taken < count and apart_km < distance < np.inf and station != without[target]:
                    neighbours[lists, taken], km[lists, taken] = station, distance
                    taken += 1
            before, same = which[hour - 1, target] if hour else 0, hour > 0
            for place in range(count if hour else 0):
                same &= neighbours[lists, place] == neighbours[before, place]
                same &= km[lists, place] == km[before, place]
            owner[lists], which[hour, target] = target, before if same else lists
            lists += not same
    return owner[:lists], neighbours[:lists], km[:lists], which
