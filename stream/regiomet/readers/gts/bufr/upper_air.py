"""The levels of a radiosonde ascent: template 309052 and its relatives, and the older 309007."""

from math import nan

from regiomet.readers.gts.bufr.subset import Subset
from regiomet.readers.levels import Level
from regiomet_kernels.dry_air import ZERO_CELSIUS

_STANDARD_GRAVITY = 9.80665
_LEVEL_START = "pressure"
_PRESSURE, _HEIGHT, _TEMPERATURE, _DEWPOINT = range(4)

# The column of each element, and the scale and offset that give its unit.
_COLUMNS = {
    _LEVEL_START: (_PRESSURE, 0.01, 0.0),
    "nonCoordinateGeopotentialHeight": (_HEIGHT, 1.0, 0.0),
    "nonCoordinateGeopotential": (_HEIGHT, 1 / _STANDARD_GRAVITY, 0.0),
    "airTemperature": (_TEMPERATURE, 1.0, -ZERO_CELSIUS),
    "dewpointTemperature": (_DEWPOINT, 1.0, -ZERO_CELSIUS),
}
LEVEL_ELEMENTS = frozenset(_COLUMNS)


def levels(subset: Subset) -> list[Level]:
    rows: list[list[float]] = []
    for name, value in subset:
        if name == _LEVEL_START:
            rows.append([nan] * len(Level._fields))
        if rows and name in _COLUMNS and value is not None:
            column, scale, offset = _COLUMNS[name]
            rows[-1][column] = value * scale + offset
    return [Level(*row) for row in rows]
