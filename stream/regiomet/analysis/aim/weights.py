"""Each target's neighbours and their weights, kept from hour to hour."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regiomet.analysis.terrain.site_surfaces import upland
from regiomet.model.calibration import DESCRIPTORS
from regiomet_kernels.kriging import inverse_distance_weights, kriging_weights
from regiomet_kernels.neighbours import nearest, renumber

_ELEVATION, _UPLAND = 3, 4 + DESCRIPTORS.index("upland")  # columns of a site's row
_MOST_ARRIVALS = 200  # with more new stations than this, searching afresh is quicker


@dataclass(frozen=True)
class Weighting:
    """How one set of fields is interpolated."""

    count: int
    reach_km: float
    shape: np.ndarray | None = None  # the covariance's, if the error variance is wanted
    scales: np.ndarray | None = None  # of the descriptors
    optimal: bool = False  # kriging, rather than inverse distance squared

    def weigh(
        self, targets: np.ndarray, stations: np.ndarray, neighbours: np.ndarray, km: np.ndarray
    ) -> Weights:
        """Sites are rows as in `regiomet_kernels.kriging`, with their descriptors not yet scaled."""
        used = (km <= self.reach_km).sum(axis=1, dtype=np.int32)
        weights = inverse_distance_weights(km, self.reach_km)
        variance = np.zeros(len(km), np.float32)
        if self.shape is not None:
            targets = _with_elevations(targets, stations, neighbours, weights)
            scale = np.append(np.ones(4), self.scales)  # type: ignore[arg-type]
            variance = kriging_weights(
                targets * scale, stations * scale, neighbours, used, self.shape, weights, self.optimal
            )
        return Weights(neighbours, weights, used, km[:, 0].astype(np.float32), km[:, -1].copy(), variance)


def _with_elevations(
    targets: np.ndarray, stations: np.ndarray, neighbours: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """A target of unknown elevation stands as high as its neighbours."""
    (rows,) = np.isnan(targets[:, _ELEVATION]).nonzero()
    filled = targets.copy()
    filled[rows, _ELEVATION] = (weights[rows] * stations[neighbours[rows], _ELEVATION]).sum(axis=1)
    filled[rows, _UPLAND] = upland(1000 * filled[rows, _ELEVATION])
    return filled


class Weights(NamedTuple):
    neighbours: np.ndarray  # (targets, count) station numbers, nearest first
    weights: np.ndarray  # (targets, count); zero beyond reach
    used: np.ndarray
    nearest_km: np.ndarray
    farthest_km: np.ndarray
    variance: np.ndarray  # of the error, in the covariance's units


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
) -> Weights:
    """Search and solve again only for the targets near a station that came or went.

    `known` is changed in place. `order` is the targets' `nearby_order`.
    """
    if known is None or change is None or len(change.added) > _MOST_ARRIVALS:
        known, rows = None, order
    elif change.nothing:
        return known
    else:
        rows = order[
            renumber(known.neighbours, known.farthest_km, change.new_number, targets, change.added)[order]
        ]
    chosen = targets[rows]
    fresh = weighting.weigh(
        chosen, stations, *nearest(chosen, stations, np.flatnonzero(available), weighting.count)
    )
    if known is None:
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return Weights(*(np.take(column, place, axis=0) for column in fresh))
    for column, part in zip(known, fresh, strict=True):
        column[rows] = part
    return known
