"""The nearest stations. Positions are (n, 3), in km from the Earth's centre; distances are chords.

Ties go to the earlier station, so that a result never depends on how the search went.
By hand, since it measured 1.3 to 3 times as fast as SciPy's cKDTree.
"""

import math

import numpy as np

from regiomet_kernels.jit import inner, kernel

_TILE = 64
_NUMBER_BITS = (1 << 24) - 1
_NO_STATION = 0x7FF << 52  # the bits of infinity
_MARGIN_KM = 1e-3  # more than a key's rounding


def nearby_order(positions: np.ndarray) -> np.ndarray:
    """An order in which successive points are mostly close: along Morton's curve."""
    corner = positions.min(axis=0, initial=np.inf)
    cells = ((positions - corner) * (1023 / (positions - corner).max(initial=1e-9))).astype(np.int32)
    for shift, mask in ((16, 0x30000FF), (8, 0x300F00F), (4, 0x30C30C3), (2, 0x9249249)):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells[:, 0] | cells[:, 1] << 1 | cells[:, 2] << 2)


@inner
def squared_distance(points: np.ndarray, point: int, others: np.ndarray, other: int) -> float:
    x = points[point, 0] - others[other, 0]
    y = points[point, 1] - others[other, 1]
    z = points[point, 2] - others[other, 2]
    return x * x + y * y + z * z


@inner
def _offer(squared: float, station: int, best: np.ndarray, found: np.ndarray) -> None:
    """Put a station into a list that is sorted by distance, if it belongs there."""
    place = len(best) - 1
    if squared > best[place] or (squared == best[place] and station > found[place]):
        return
    while place and (
        squared < best[place - 1] or (squared == best[place - 1] and station < found[place - 1])
    ):
        best[place], found[place] = best[place - 1], found[place - 1]
        place -= 1
    best[place], found[place] = squared, station


@inner
def _squared_distances(columns: np.ndarray, point: np.ndarray, squared: np.ndarray) -> None:
    x, y, z = point[0], point[1], point[2]
    for i in range(len(squared)):
        squared[i] = (columns[0, i] - x) ** 2 + (columns[1, i] - y) ** 2 + (columns[2, i] - z) ** 2


@inner
def _rank(keys: np.ndarray, station: int, ranked: np.ndarray) -> None:
    """Sort one station into every point's list at once, without a branch.

    A key is the bits of the squared distance, which sort as it does, with the station's number in the lowest.
    """
    last, wanted = ranked[len(ranked) - 1], 0
    for t in range(len(keys)):
        keys[t] = (keys[t] & ~_NUMBER_BITS) | station
        wanted += keys[t] < last[t]
    for place in range(len(ranked) if wanted else 0):
        held = ranked[place]
        for t in range(len(keys)):
            held[t], keys[t] = min(held[t], keys[t]), max(held[t], keys[t])


@kernel
def nearest(
    points: np.ndarray, stations: np.ndarray, available: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest among the `available` station numbers, nearest first, and their distances.

    Places left over hold station 0 at an infinite distance. Points go in tiles, which share one
    pass over the stations, so give them in `nearby_order`.
    """
    neighbours, distances = np.empty((len(points), count), np.int32), np.empty((len(points), count))
    places, tile = np.empty((3, len(available))), np.empty((3, _TILE))
    for i in range(len(available)):
        for axis in range(3):
            places[axis, i] = stations[available[i], axis]
    from_centre, best, found = np.empty(len(available)), np.empty(count), np.empty(count, np.int64)
    ranked = np.empty((count, _TILE), np.int64)
    squared = np.empty(_TILE)
    keys = squared.view(np.int64)
    for start in range(0, len(points), _TILE):
        size = min(_TILE, len(points) - start)
        centre, radius = start + size // 2, 0.0
        for t in range(_TILE):
            point = start + min(t, size - 1)
            radius = max(radius, squared_distance(points, point, points, centre))
            for axis in range(3):
                tile[axis, t] = points[point, axis]
        _squared_distances(places, points[centre], from_centre)
        best[:], found[:], ranked[:] = math.inf, 0, _NO_STATION
        for i in range(len(available)):
            _offer(from_centre[i], i, best, found)
        # By the triangle inequality, no point of the tile needs a station beyond this.
        limit = (math.sqrt(best[count - 1]) + 2 * math.sqrt(radius) + _MARGIN_KM) ** 2
        for low, high in ((-1.0, best[count - 1]), (best[count - 1], limit)):  # the likeliest go first
            for i in range(len(available)):
                if low < from_centre[i] <= high:
                    _squared_distances(tile, stations[available[i]], squared)
                    _rank(keys, available[i], ranked)
        for place in range(count):
            for t in range(size):
                neighbours[start + t, place] = ranked[place, t] & _NUMBER_BITS
                keys[t] = ranked[place, t] & ~_NUMBER_BITS
                distances[start + t, place] = math.sqrt(squared[t])
    return neighbours, distances


@kernel
def renumber(
    neighbours: np.ndarray,
    farthest: np.ndarray,
    new_number: np.ndarray,
    points: np.ndarray,
    added: np.ndarray,
) -> np.ndarray:
    """Carry neighbour lists over to a changed network, and say which points need a new search.

    `new_number` is −1 for a station that went; `added` holds the positions of those that came.
    """
    stale = np.zeros(len(points), np.bool_)
    for point in range(len(points)):
        changed = farthest[point] == math.inf
        for place in range(neighbours.shape[1]):
            neighbours[point, place] = new_number[neighbours[point, place]]
            changed |= neighbours[point, place] < 0
        limit = (farthest[point] + _MARGIN_KM) ** 2
        for station in range(len(added)):
            changed |= squared_distance(points, point, added, station) <= limit
        stale[point] = changed
    return stale


@kernel
def borrow(
    values: np.ndarray, stations: np.ndarray, neighbours: np.ndarray, distances: np.ndarray, reach_km: float
) -> np.ndarray:
    """Fill each NaN of (hours, stations) by inverse distance squared from the four nearest within reach."""
    filled = values.copy()
    known = np.empty(values.shape[1], np.int64)
    best, found = np.empty(4), np.empty(4, np.int64)
    for hour in range(values.shape[0]):
        lenders = 0
        for station in range(values.shape[1]):
            known[lenders] = station
            lenders += not math.isnan(values[hour, station])
        for station in range(values.shape[1] if lenders else 0):
            if not math.isnan(values[hour, station]):
                continue
            used, complete = 0, False
            for place in range(neighbours.shape[1]):
                complete = used == 4 or distances[station, place] > reach_km
                if complete:
                    break
                found[used], best[used] = neighbours[station, place], distances[station, place]
                used += not math.isnan(values[hour, found[used]])
            if not complete:
                best[:], found[:] = math.inf, 0
                for lender in known[:lenders]:
                    _offer(squared_distance(stations, station, stations, lender), lender, best, found)
                used = 0
                for place in range(4):
                    best[place] = math.sqrt(best[place])
                    used += best[place] <= reach_km
            total = weights = 0.0
            for place in range(used):
                weight = 1.0 / (best[place] * best[place] + 1e-6)
                total, weights = total + weight * values[hour, found[place]], weights + weight
            filled[hour, station] = total / weights
    return filled
