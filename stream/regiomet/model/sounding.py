"""A radiosonde ascent."""

from dataclasses import dataclass
from typing import Any

import numpy as np

SOUNDING_MEMORY_H = 32  # an evening ascent serves until the next day ends, also at sites to its west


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


_LEVELS = ("pressure_hpa", "height_m", "temperature_c", "dewpoint_c")


def sounding_record(sounding: Sounding) -> dict[str, Any]:
    """Ready for orjson, which writes NaN as null."""
    return vars(sounding) | {name: getattr(sounding, name).tolist() for name in _LEVELS}


def sounding_from_record(record: dict[str, Any]) -> Sounding:
    levels = {name: np.array(record[name], np.float64) for name in _LEVELS}
    position = {name: np.nan if record[name] is None else record[name] for name in ("latitude", "longitude")}
    fields: dict[str, Any] = record | levels | position
    return Sounding(**fields)
