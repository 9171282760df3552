"""The spatial check: a value fails when it lies far from its neighbours' and got there suddenly."""


import numpy as np

from regiomet.analysis.quality.verdict import Verdict
from regiomet.model.site import Sites
from regiomet.model.station_hours import StationHours
from regiomet_kernels.buddies import COMPARISON, compare
from regiomet_kernels.sun import unit_vectors

NEIGHBOUR_MEMORY_H = 6
EARTH_RADIUS_KM = 6371.0
KM_PER_METRE_OF_HEIGHT = 0.1


def places(stations: Sites) -> np.ndarray:
    x, y, z = EARTH_RADIUS_KM * unit_vectors(stations["latitude"], stations["longitude"])
    return np.column_stack([z, x, y, KM_PER_METRE_OF_HEIGHT * np.nan_to_num(stations["elevation_m"])])


def comparisons(values: np.ndarray, place: np.ndarray, agreement: float, first_row: int) -> np.ndarray:
    found = np.empty(values[first_row:].size, COMPARISON)
    order = np.lexsort(place.T[::-1])
    values = np.ascontiguousarray(values, np.float32)
    return found[: compare(values, place, order, agreement, first_row, NEIGHBOUR_MEMORY_H, found)]


def check_with_neighbours(hours: StationHours, first_row: int = 0) -> Verdict:
    values = hours["temperature_c"] + (0.0065 * np.nan_to_num(hours.stations["elevation_m"])).astype(
        np.float32
    )
    found = comparisons(values, places(hours.stations), 2.0, first_row)
    found = found[np.abs(found["departure"]) > 9 + 2 * found["spread"] + 0.1 * found["relief"]]
    failed = np.zeros(values[first_row:].shape, bool)
    failed[found["row"] - first_row, found["station"]] = True
    verdict = Verdict(hours.take_hours(slice(first_row, None)))
    return verdict.rejecting("temperature_c", "spatial", failed, "{value:g} °C is far from the neighbours")
