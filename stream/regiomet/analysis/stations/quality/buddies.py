"""Set each station's value beside its nearest neighbours', now and at its last reports."""

import numpy as np

from regiomet_kernels.jit import inner, kernel

NEIGHBOURS = 8
FEWEST_NEIGHBOURS = 3
REACH_KM = 400.0
EARLIER_REPORTS = 2  # two, so that one bad value leaves a good one to go by
_CLOSE_KM2 = 20.0**2  # neighbours nearer than this weigh about the same
# This near may be one station under two ids, its position rounded in one of them. It cannot vouch for itself.
_TWIN_KM2, _TWIN_STRETCHED_KM = 2.0**2, 5.0

COMPARISON = np.dtype(
    [
        ("row", np.int32),
        ("station", np.int32),
        ("departure", np.float32),  # the value less the neighbours' weighted mean
        ("spread", np.float32),  # their mean absolute deviation
        ("distance", np.float32),  # their mean distance
        ("relief", np.float32),  # their mean absolute difference in the fourth coordinate
        # For each earlier report: the hours since, the station's change, and that less the neighbours'
        # change. Lag and jump are NaN where there is no such report.
        ("lag", np.float32, (EARLIER_REPORTS,)),
        ("change", np.float32, (EARLIER_REPORTS,)),
        ("jump", np.float32, (EARLIER_REPORTS,)),
    ]
)


@kernel
def compare(
    values: np.ndarray,
    place: np.ndarray,
    witness: np.ndarray,
    agreement: float,
    first_row: int,
    memory: int,
    found: np.ndarray,
) -> int:
    """Describe in `found` the values (hours, stations) that no neighbour agrees with, and count them.

    `place` is (stations, 4) in km, and sorted by its first coordinate. Neighbours are sought among
    the `witness` stations that have a value in that very row, so silent stations change nothing.
    """
    heard = np.empty(len(place), np.int64)
    near = np.empty(NEIGHBOURS, np.int64)
    only = np.empty(1, np.int64)
    distance2 = np.empty(NEIGHBOURS, np.float64)
    closest = np.empty(len(place), np.int64)  # by rank among those present; itself if none is in reach
    count = 0
    for row in range(first_row, len(values)):
        reporting, same_stations = 0, row > first_row
        for station in range(len(place)):
            silent = np.isnan(values[row, station])
            same_stations = same_stations and silent == np.isnan(values[row - 1, station])
            if not silent:
                heard[reporting] = station
                reporting += 1
        present = heard[:reporting]

        for rank in range(len(present)):
            station = present[rank]
            # Most values agree with the very nearest station, which is quick to find and seldom changes.
            if not same_stations:
                closest[rank] = (
                    only[0] if _nearest(place, witness, present, rank, only, distance2) else station
                )
            if abs(values[row, station] - values[row, closest[rank]]) <= agreement:
                continue
            used, gap = _nearest(place, witness, present, rank, near, distance2), np.inf
            for index in range(used):
                gap = min(gap, abs(values[row, station] - values[row, near[index]]))
            if gap > agreement and used >= FEWEST_NEIGHBOURS:
                result = found[count]
                result["row"], result["station"] = row, station
                _describe(values, place, near, distance2, used, memory, result)
                count += 1
    return count


@inner
def _nearest(
    place: np.ndarray,
    witness: np.ndarray,
    present: np.ndarray,
    rank: int,
    near: np.ndarray,
    distance2: np.ndarray,
) -> int:
    """Fill `near`, walking both ways along the first coordinate until it alone is too far off."""
    station, wanted, used, farthest = present[rank], len(near), 0, REACH_KM**2
    a, b, c, d = place[station, 0], place[station, 1], place[station, 2], place[station, 3]
    for step in (-1, 1):
        other = rank + step
        while 0 <= other < len(present):
            candidate = present[other]
            other += step
            squared = (place[candidate, 0] - a) ** 2
            if squared >= farthest:
                break
            squared += (place[candidate, 1] - b) ** 2 + (place[candidate, 2] - c) ** 2
            twin = squared < _TWIN_KM2 and abs(place[candidate, 3] - d) < _TWIN_STRETCHED_KM
            squared += (place[candidate, 3] - d) ** 2
            if squared < farthest and witness[candidate] and not twin:
                used = min(used + 1, wanted)
                slot = used - 1
                while slot and distance2[slot - 1] > squared:
                    near[slot], distance2[slot] = near[slot - 1], distance2[slot - 1]
                    slot -= 1
                near[slot], distance2[slot] = candidate, squared
                if used == wanted:
                    farthest = distance2[used - 1]
    return used


@inner
def _describe(
    values: np.ndarray,
    place: np.ndarray,
    near: np.ndarray,
    distance2: np.ndarray,
    used: int,
    memory: int,
    result: np.void,
) -> None:
    row, station = int(result["row"]), result["station"]
    total = mean = distance = relief = spread = 0.0
    for index in range(used):
        weight = _weight(distance2[index])
        total += weight
        mean += weight * values[row, near[index]]
        distance += weight * np.sqrt(distance2[index])
        relief += weight * abs(place[near[index], 3] - place[station, 3])
    mean /= total
    for index in range(used):
        spread += _weight(distance2[index]) * abs(values[row, near[index]] - mean)
    result["departure"], result["spread"] = values[row, station] - mean, spread / total
    result["distance"], result["relief"] = distance / total, relief / total

    earlier = row - 1
    for report in range(EARLIER_REPORTS):
        lag = change = jump = np.nan
        while np.isnan(jump) and earlier >= max(row - memory, 0):
            change = values[row, station] - values[earlier, station]
            jump = change - _mean_change(values, row, earlier, near, distance2, used)
            lag = np.nan if np.isnan(jump) else float(row - earlier)
            earlier -= 1
        result["lag"][report], result["change"][report], result["jump"][report] = lag, change, jump


@inner
def _mean_change(
    values: np.ndarray, row: int, earlier: int, near: np.ndarray, distance2: np.ndarray, used: int
) -> float:
    total, weighted, known = 0.0, 0.0, 0
    for index in range(used):
        change = values[row, near[index]] - values[earlier, near[index]]
        if not np.isnan(change):
            weighted += _weight(distance2[index]) * change
            total += _weight(distance2[index])
            known += 1
    return weighted / total if known >= FEWEST_NEIGHBOURS else np.nan


@inner
def _weight(distance2: float) -> float:
    return 1.0 / (distance2 + _CLOSE_KM2)
