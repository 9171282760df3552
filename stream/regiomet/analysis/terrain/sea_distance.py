"""Distance to the sea, from a land mask stored as runs of sea cells."""

import math

import numpy as np

from regiomet_kernels.constants import SECTORS
from regiomet_kernels.earth import EARTH_RADIUS_KM
from regiomet_kernels.jit import inline, kernel

ROWS = 21_600  # from the north pole down
COLUMNS = 43_200  # from 180° W eastward
CELLS_PER_DEGREE = 120
BAND_ROWS = 16
EARTH_DIAMETER_KM = 2 * EARTH_RADIUS_KM
CELL_KM = math.pi * EARTH_DIAMETER_KM / COLUMNS
_HALF_CELL_RAD = math.pi / COLUMNS


@inline
def _columns_to_sea(edges: np.ndarray, starts: np.ndarray, line: int, column: float) -> float:
    """Along one line of the mask, whose `edges` are the alternating starts and ends of its runs of sea."""
    first, last = starts[line], starts[line + 1]
    if first == last:
        return math.inf
    low, high = first, last
    while low < high:
        middle = (low + high) // 2
        if edges[middle] <= column:
            low = middle + 1
        else:
            high = middle
    if (low - first) % 2:
        return 0.0
    west = edges[low - 1] if low > first else edges[last - 1] - COLUMNS
    east = edges[low] if low < last else edges[first] + COLUMNS
    return min(column - west, east - column)


@inline
def _haversine_to_rows(row: float, top: int, bottom: int) -> float:
    return math.sin(max(top - row, row - bottom, 0.0) * _HALF_CELL_RAD) ** 2


@inline
def _cos_latitude(row: float) -> float:
    return math.sin(2 * row * _HALF_CELL_RAD)


@kernel
def distance_to_sea_km(
    rows: np.ndarray,
    columns: np.ndarray,
    edges: np.ndarray,
    starts: np.ndarray,
    band_edges: np.ndarray,
    band_starts: np.ndarray,
    cap_km: float,
) -> np.ndarray:
    """Great-circle distance from fractional mask positions to the nearest cell of sea.

    A band is the union of the sea in BAND_ROWS rows. It bounds their distance from below,
    so that most rows need no look.
    """
    distance = np.empty(len(rows))
    cap = math.sin(cap_km / EARTH_DIAMETER_KM) ** 2
    reach = int(cap_km / CELL_KM) // BAND_ROWS + 2
    bounds = np.empty(2 * reach + 1)
    for point in range(len(rows)):
        row, column = rows[point], columns[point]
        if _columns_to_sea(edges, starts, int(row), column) == 0.0:
            distance[point] = 0.0
            continue
        cos_here, first_band = _cos_latitude(row), int(row) // BAND_ROWS - reach
        bounds[:] = math.inf
        for band in range(max(first_band, 0), min(first_band + len(bounds), ROWS // BAND_ROWS)):
            gap = _columns_to_sea(band_edges, band_starts, band, column)
            top, bottom = band * BAND_ROWS, (band + 1) * BAND_ROWS
            if gap * cos_here * CELL_KM < math.pi * cap_km:
                narrowest = min(_cos_latitude(top), _cos_latitude(bottom))
                across = cos_here * narrowest * math.sin(gap * _HALF_CELL_RAD) ** 2
                bounds[band - first_band] = _haversine_to_rows(row, top, bottom) + across
        best = cap
        while True:
            nearest = int(np.argmin(bounds))
            if bounds[nearest] >= best:
                break
            bounds[nearest] = math.inf
            top = (first_band + nearest) * BAND_ROWS
            for line in range(top, top + BAND_ROWS):
                gap = _columns_to_sea(edges, starts, line, column)
                if gap < math.inf:
                    across = cos_here * _cos_latitude(line + 0.5) * math.sin(gap * _HALF_CELL_RAD) ** 2
                    best = min(best, _haversine_to_rows(row, line, line + 1) + across)
        distance[point] = EARTH_DIAMETER_KM * math.asin(math.sqrt(best)) if best < cap else cap_km
    return distance


@kernel
def sea_share_by_sector(
    rows: np.ndarray, columns: np.ndarray, edges: np.ndarray, starts: np.ndarray, radii_km: np.ndarray
) -> np.ndarray:
    """The share of sea among points at the given radii in each sector, in 255ths."""
    shares = np.empty((len(rows), SECTORS), np.uint8)
    bearings = (np.arange(SECTORS) + 0.5) * (2 * math.pi / SECTORS)
    east, north = np.sin(bearings) / CELL_KM, np.cos(bearings) / CELL_KM
    wet = np.empty(SECTORS)
    for point in range(len(rows)):
        stretch = 1 / max(_cos_latitude(rows[point]), 0.01)
        wet[:] = 0
        for sector in range(SECTORS):
            for radius in radii_km:
                line = min(max(int(rows[point] - radius * north[sector]), 0), ROWS - 1)
                column = (columns[point] + radius * east[sector] * stretch) % COLUMNS
                wet[sector] += _columns_to_sea(edges, starts, line, column) == 0.0
        for sector in range(SECTORS):  # the wind meanders, so the sectors beside count too
            smoothed = (wet[sector - 1] + 2 * wet[sector] + wet[(sector + 1) % SECTORS]) / 4
            shares[point, sector] = round(255 * smoothed / len(radii_km))
    return shares
