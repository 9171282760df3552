"""How a site lies in its surroundings, from the columns that `regiomet survey` fills."""

import numpy as np

from regiomet.model.columns import Columns
from regiomet.model.site import Sites

SURVEYED = ("above_floor_2km_m", "above_floor_6km_m", "above_mean_20km_m", "relief_m")
MOUNTAINOUS_RELIEF_M = 100.0
# A station that was not surveyed, among others that were, is taken to stand on a slope in the hills.
UNSURVEYED = {"floor_2km": 1.0, "floor_6km": 0.7, "prominence": 0.0, "ruggedness": 2.0}


def landform(sites: Sites) -> Columns:
    """The calibration's LANDFORM descriptors, each of the order of one. Empty for a table with no survey."""
    if not sites.numbers.keys() >= set(SURVEYED):
        return {}
    floor_2km, floor_6km, above_mean, relief = (sites[name].astype(np.float32) for name in SURVEYED)
    return {
        "floor_2km": np.arcsinh(floor_2km / 50),  # cold air lies in the lowest tens of metres
        "floor_6km": np.arcsinh(floor_6km / 150),
        "prominence": np.maximum(above_mean, 0) / (relief + 100),  # a lone ridge is windier than one of many
        "ruggedness": _ruggedness(relief),
    }


def in_mountains(sites: Columns) -> np.ndarray:
    """Where these descriptors show a surveyed site in mountains."""
    return np.asarray(sites.get("ruggedness", np.nan) >= _ruggedness(MOUNTAINOUS_RELIEF_M))


def is_mountainous(stations: Columns) -> bool:
    return bool((in_mountains(stations) & (stations.get("private") != 1)).any())


def _ruggedness(relief_m: np.ndarray | float) -> np.ndarray:
    return np.arcsinh(relief_m / 50)
