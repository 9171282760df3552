"""The levels of a radiosonde ascent: template 309052 and its relatives, and the older 309007."""

import numpy as np

from regiomet.formats.bufr.subset import Subset
from regiomet.formats.bufr.surface import ZERO_CELSIUS_K

_STANDARD_GRAVITY = 9.80665
_LEVEL_START = "pressure"
_PRESSURE, _HEIGHT, _TEMPERATURE, _DEWPOINT = range(4)

# The column of each element, and the scale and offset that give its unit.
_COLUMNS = {
    _LEVEL_START: (_PRESSURE, 0.01, 0.0),
    "nonCoordinateGeopotentialHeight": (_HEIGHT, 1.0, 0.0),
    "nonCoordinateGeopotential": (_HEIGHT, 1 / _STANDARD_GRAVITY, 0.0),
    "airTemperature": (_TEMPERATURE, 1.0, -ZERO_CELSIUS_K),
    "dewpointTemperature": (_DEWPOINT, 1.0, -ZERO_CELSIUS_K),
}
LEVEL_ELEMENTS = frozenset(_COLUMNS)


def levels(subset: Subset) -> np.ndarray:
    """Rows of pressure (hPa), height (m), temperature and dew point (°C), by falling pressure.

    Levels of wind alone are left out, and a pressure that is given twice becomes one level.
    """
    by_pressure: dict[float, list[float]] = {}
    level = None
    for name, value in subset:
        if name == _LEVEL_START:
            level = by_pressure.setdefault(value, [np.nan] * 4) if value and value > 0 else None
        if level and name in _COLUMNS and value is not None:
            column, scale, offset = _COLUMNS[name]
            if np.isnan(level[column]):
                level[column] = round(value * scale + offset, 2)
    rows = np.array([by_pressure[pressure] for pressure in sorted(by_pressure, reverse=True)]).reshape(-1, 4)
    return rows[~np.isnan(rows[:, _HEIGHT:]).all(axis=1)]


def has_temperature(rows: np.ndarray) -> bool:
    return not np.isnan(rows[:, _TEMPERATURE]).all()
