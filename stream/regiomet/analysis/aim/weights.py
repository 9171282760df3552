"""Each target's neighbours and their weights, kept from hour to hour."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regiomet.analysis.terrain.site_surfaces import upland
from regiomet.model.calibration import DESCRIPTORS
from regiomet_kernels.jit import kernel
from regiomet_kernels.kriging import inverse_distance_weights, kriging_weights
from regiomet_kernels.neighbours import nearest, renumber

_ELEVATION, _UPLAND, _LANDFORM = 3, 4 + DESCRIPTORS.index("upland"), 4 + len(DESCRIPTORS)  # in a site's row
_MOST_ARRIVALS = 200  # with more new stations than this, searching afresh is quicker
# A summit's cloud says nothing of the plain's. Beyond the first 150 m, a metre of height counts as so many.
_SAME_LEVEL_KM, _HEIGHT_STRETCH = 0.15, 300.0
_RELIEF_KM = 20.0  # stations nearer than this tell equally of the relief around a target
_OWN_GROUND_KM = 1.5  # within about this of a station, the ground is as high as the station's

Searches = dict[tuple[int, bytes, bytes], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Weighting:
    """How one set of fields is interpolated."""

    count: int
    reach_km: float
    shape: np.ndarray | None = None  # the covariance's, if the error variance is wanted
    scales: np.ndarray | None = None  # of the descriptors
    optimal: bool = False  # kriging, rather than inverse distance squared
    level_with_target: bool = False  # inverse distance prefers stations at the target's height
    softening_km: float = 0.0  # and counts those within about this alike
    unsurveyed: Weighting | None = None  # for targets that lack the landform, with no more neighbours

    def weigh(
        self, targets: np.ndarray, stations: np.ndarray, neighbours: np.ndarray, km: np.ndarray
    ) -> Weights:
        """Sites are rows as in `regiomet_kernels.kriging`, with their descriptors not yet scaled."""
        if self.unsurveyed and np.isnan(targets[:, _LANDFORM:]).any():
            return self._weigh_apart(self.unsurveyed, targets, stations, neighbours, km)
        used = (km <= self.reach_km).sum(axis=1, dtype=np.int32)
        if self.level_with_target:
            apart = _farther_by_height(targets, stations, neighbours, km, used)
        else:
            apart = np.where(km <= self.reach_km, km, np.inf)
        if self.softening_km:
            apart = np.sqrt(apart * apart + self.softening_km**2)
        weights = inverse_distance_weights(apart, 1e9)
        variance, relief = np.zeros((2, len(km)), np.float32)
        if self.shape is not None and self.scales is not None:
            targets = _with_elevations(targets, stations, neighbours, weights)
            relief = _relief_m(targets, stations, neighbours, km)
            scale = np.append(np.ones(4), self.scales)
            width = len(scale)
            variance = kriging_weights(
                targets[:, :width] * scale, stations[:, :width] * scale, neighbours, used, self.shape,
                weights, self.optimal,
            )  # fmt: skip
        nearest_km, farthest_km = km[:, 0].astype(np.float32), km[:, -1].copy()
        return Weights(neighbours, weights, used, nearest_km, farthest_km, variance, relief)

    def _weigh_apart(
        self,
        plain: Weighting,
        targets: np.ndarray,
        stations: np.ndarray,
        neighbours: np.ndarray,
        km: np.ndarray,
    ) -> Weights:
        """A guess at how a target lies does more harm than good."""
        fewer = (np.ascontiguousarray(column[:, : plain.count]) for column in (neighbours, km))
        found = plain.weigh(targets, stations, *fewer)
        padded = np.pad(found.weights, ((0, 0), (0, self.count - plain.count)))
        found = found._replace(neighbours=neighbours, weights=padded, farthest_km=km[:, -1].copy())
        (rows,) = np.nonzero(~np.isnan(targets[:, _LANDFORM:]).any(axis=1))
        for column, part in zip(
            found, self.weigh(targets[rows], stations, neighbours[rows], km[rows]), strict=True
        ):
            column[rows] = part
        return found


def _with_elevations(
    targets: np.ndarray, stations: np.ndarray, neighbours: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """A target of unknown elevation stands as high as its neighbours."""
    (rows,) = np.isnan(targets[:, _ELEVATION]).nonzero()
    filled = targets.copy()
    filled[rows, _ELEVATION] = (weights[rows] * stations[neighbours[rows], _ELEVATION]).sum(axis=1)
    filled[rows, _UPLAND] = upland(1000 * filled[rows, _ELEVATION])
    return filled


@kernel
def _farther_by_height(
    targets: np.ndarray, stations: np.ndarray, neighbours: np.ndarray, km: np.ndarray, used: np.ndarray
) -> np.ndarray:
    """Distances that grow with the difference in height, beyond that of the most level neighbour."""
    farther = np.full(km.shape, np.inf)
    for point in range(len(km)):
        height, least = targets[point, _ELEVATION], np.inf
        for place in range(used[point]):
            least = min(least, abs(stations[neighbours[point, place], _ELEVATION] - height))
        for place in range(used[point]):
            excess = abs(stations[neighbours[point, place], _ELEVATION] - height) - least - _SAME_LEVEL_KM
            distance = km[point, place]
            farther[point, place] = np.hypot(distance, _HEIGHT_STRETCH * excess) if excess > 0 else distance
    return farther


@kernel
def _relief_m(
    targets: np.ndarray, stations: np.ndarray, neighbours: np.ndarray, km: np.ndarray
) -> np.ndarray:
    """The root mean square difference in height. It fades beside a station, whose ground is known."""
    relief = np.empty(len(km), np.float32)
    for point in range(len(km)):
        total, squares = 1e-30, 0.0
        for place in range(km.shape[1]):
            weight = 1 / (km[point, place] ** 2 + _RELIEF_KM**2)
            total += weight
            squares += (
                weight * (stations[neighbours[point, place], _ELEVATION] - targets[point, _ELEVATION]) ** 2
            )
        relief[point] = 1000 * np.sqrt(squares / total * (1 - np.exp(-km[point, 0] / _OWN_GROUND_KM)))
    return relief


class Weights(NamedTuple):
    neighbours: np.ndarray  # (targets, count) station numbers, nearest first
    weights: np.ndarray  # (targets, count); zero beyond reach
    used: np.ndarray
    nearest_km: np.ndarray
    farthest_km: np.ndarray
    variance: np.ndarray  # of the error, in the covariance's units
    relief_m: np.ndarray  # how far the stations around are from the target's height


class Change(NamedTuple):
    """From one hour's available stations to the next's."""

    new_number: np.ndarray  # for each former station; −1 if it went
    added: np.ndarray  # positions
    nothing: bool

    @classmethod
    def between(
        cls, successor: np.ndarray, was_available: np.ndarray, available: np.ndarray, stations: np.ndarray
    ) -> Change:
        """`successor` is each former station's number in the new table, or −1."""
        new_number = np.where(was_available & (successor >= 0) & available[successor], successor, -1)
        arrived = available.copy()
        arrived[new_number[new_number >= 0]] = False
        unmoved = np.array_equal(new_number[was_available], np.flatnonzero(was_available))
        return cls(new_number, np.ascontiguousarray(stations[arrived, :3]), unmoved and not arrived.any())


def updated(
    known: Weights | None,
    change: Change | None,
    weighting: Weighting,
    targets: np.ndarray,
    order: np.ndarray,
    stations: np.ndarray,
    available: np.ndarray,
    searches: Searches,
) -> Weights:
    """Search and solve again only for the targets near a station that came or went.

    `known` is changed in place. `order` is the targets' `nearby_order`. The hour's sets of fields share
    their `searches`, as they mostly have the same stations.
    """
    if known is None or change is None or len(change.added) > _MOST_ARRIVALS:
        known, rows = None, order
    elif change.nothing:
        return known
    else:
        rows = order[
            renumber(known.neighbours, known.farthest_km, change.new_number, targets, change.added)[order]
        ]
    chosen, search = targets[rows], (weighting.count, available.tobytes(), rows.tobytes())
    if search not in searches:
        searches[search] = nearest(chosen, stations, np.flatnonzero(available), weighting.count)
    fresh = weighting.weigh(chosen, stations, *searches[search])
    if known is None:
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return Weights(*(np.take(column, place, axis=0) for column in fresh))
    for column, part in zip(known, fresh, strict=True):
        column[rows] = part
    return known
