"""A radiosonde ascent."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Sounding:
    """Levels run from the ground up, by falling pressure. Missing is NaN."""

    station: str
    time: int  # the nominal hour
    pressure_hpa: np.ndarray
    height_m: np.ndarray
    temperature_c: np.ndarray
    dewpoint_c: np.ndarray
    latitude: float = float("nan")
    longitude: float = float("nan")
    part: str = ""  # "A" or "B" for one part of a TEMP report; empty for a whole ascent
