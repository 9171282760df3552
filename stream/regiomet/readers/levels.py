"""Turn the levels that a reader found into a sounding."""

from math import nan
from typing import NamedTuple

import numpy as np

from regiomet.model.sounding import Sounding


class Level(NamedTuple):
    pressure_hpa: float
    height_m: float
    temperature_c: float
    dewpoint_c: float


def make_sounding(
    station: str, time: int, levels: list[Level], position: tuple[float, float] = (nan, nan), part: str = ""
) -> Sounding | None:
    """Levels with a temperature or a height, once each and from the ground up. None without a temperature."""
    table = np.array(levels, float).reshape(-1, len(Level._fields))
    table = table[(table[:, 0] > 0) & ~np.isnan(table[:, 1:3]).all(axis=1)]
    table = table[np.argsort(np.isnan(table[:, 2]), kind="stable")]  # of two at one pressure, the fuller
    _, rows = np.unique(-table[:, 0], return_index=True)
    pressure, height, temperature, dewpoint = np.ascontiguousarray(table[rows].round(2).T)
    if np.isnan(temperature).all():
        return None
    return Sounding(station, time, pressure, height, temperature, dewpoint, *position, part)
