"""Read the Cabauw mast's CESAR NetCDF files: ten-minute means, a month and a topic to a file."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from regiomet.model.errors import InputError, RegiometError
from regiomet.model.times import HOUR
from regiomet_kernels.dry_air import ZERO_CELSIUS

INTERVAL_S = 600
LAST_MEASURED_SOURCE = 3  # higher source indexes mark values that fill a gap

# CESAR's names, ours, and the range outside which a value is a fault. Names of levels get their height,
# which for the screen at 1.5 m the files give as 2.
_LEVELS = {
    "F": ("wind", 0, 90),
    "D": ("direction", 0, 360),
    "TA": ("temperature", 200, 340),
    "Q": ("humidity", 0, 50),
}
_SERIES = {
    "F010": ("wind_10", 0, 90),
    "D010": ("direction_10", 0, 360),
    "TA002": ("temperature_2", 200, 340),  # in kelvin, whatever its `units` say
    "Q002": ("humidity_2", 0, 50),
    "P0": ("pressure", 850, 1100),
    "SWD": ("global_radiation", -20, 1500),
    "LWD": ("longwave_down", 100, 600),
    "QN": ("net_radiation", -300, 1200),
    "G0": ("soil_heat", -300, 300),
    "H": ("sensible_heat", -500, 1000),
    "LE": ("latent_heat", -500, 1000),
}


@dataclass(frozen=True)
class MastMonth:
    """Means over the half hour before each hour, as de Rooy used. m/s, degrees, °C, g/kg, hPa and W/m²."""

    name: str  # such as 2020-05
    times: np.ndarray
    columns: dict[str, np.ndarray]

    def __getitem__(self, name: str) -> np.ndarray:
        """A column, all NaN if no file gave it."""
        return self.columns.get(name, np.full(len(self.times), np.nan))


def read_mast(paths: Iterable[str]) -> list[MastMonth]:
    """The months that the files cover, in order. Where two files give a value, the later one counts."""
    months: dict[np.datetime64, dict[str, np.ndarray]] = defaultdict(dict)
    for path in paths:
        starts, series = _read_file(path)
        month_of = starts.astype("datetime64[s]").astype("datetime64[M]")
        for month in np.unique(month_of):
            first, end = _limits(month)
            rows = month_of == month
            for name, values in series.items():
                column = months[month].setdefault(name, np.full((end - first) // INTERVAL_S, np.nan))
                known = rows & ~np.isnan(values)
                column[(starts[known] - first) // INTERVAL_S] = values[known]
    return [
        MastMonth(
            str(month),
            np.arange(*_limits(month), HOUR) + HOUR,
            {name: _half_hour_means(name, values) for name, values in series.items()},
        )
        for month, series in sorted(months.items())
    ]


def _limits(month: np.datetime64) -> tuple[int, int]:
    first, end = np.array([month, month + 1]).astype("datetime64[s]").astype(np.int64).tolist()
    return first, end


def _half_hour_means(name: str, values: np.ndarray) -> np.ndarray:
    last_three = values.reshape(-1, HOUR // INTERVAL_S)[:, 3:]
    if name.startswith("direction"):
        angle = np.radians(last_three)
        return np.degrees(np.arctan2(np.sin(angle).sum(axis=1), np.cos(angle).sum(axis=1))) % 360
    return last_three.mean(axis=1) - (ZERO_CELSIUS if name.startswith("temperature") else 0)


def _read_file(path: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """When each interval starts, and the measured values."""
    try:
        import netCDF4
    except ImportError:
        raise RegiometError("reading mast files needs netCDF4: run `pip install netCDF4`") from None
    try:
        # Read from the disk, the missing end of a file that is cut short would come as zeros.
        with netCDF4.Dataset(path, memory=Path(path).read_bytes()) as dataset:
            variables = dataset.variables
            series = {
                name: _measured(variables, key, *valid)
                for key, (name, *valid) in _SERIES.items()
                if key in variables
            }
            for key, (name, *valid) in _LEVELS.items():
                if key in variables:
                    levels = zip(variables["z"][:], _measured(variables, key, *valid).T, strict=True)
                    series |= {f"{name}_{height:.0f}": values for height, values in levels}
            if not series:
                raise ValueError("it has none of the tower, surface, radiation or flux variables")
            starts = _starts(variables["time"])
            if any(values.shape != starts.shape for values in series.values()):
                raise ValueError("its variables do not run along `time`")
            return starts, series
    except KeyError as error:
        raise InputError(f"{path}: not a CESAR mast file: it has no variable {error}") from None
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(
            f"{path}: not a CESAR mast file, or not all of one: {getattr(error, 'strerror', error)}"
        ) from None


def _starts(time: Any) -> np.ndarray:
    unit, since, date, clock = [*str(getattr(time, "units", "")).split(), "", "", "", ""][:4]
    if (unit, since) != ("hours", "since"):
        raise ValueError("its `time` is not in hours since a date")
    intervals = np.ma.filled(time[:].astype(np.float64), np.nan) * HOUR / INTERVAL_S
    steps = np.diff(np.rint(intervals))
    if not len(steps) or not (steps > 0).all() or steps.min() != 1 or intervals[-1] - intervals[0] > 1e6:
        raise ValueError("its `time` does not rise in steps of ten minutes")
    origin = np.datetime64(f"{date}T{clock or '00'}", "s").astype(np.int64)
    return origin + np.rint(intervals).astype(np.int64) * INTERVAL_S


def _measured(variables: Any, key: str, lowest: float, highest: float) -> np.ndarray:
    values = np.ma.filled(variables[key][:].astype(np.float64), np.nan)
    if f"I{key}" in variables:
        values[np.ma.filled(variables[f"I{key}"][:] > LAST_MEASURED_SOURCE, True)] = np.nan
    return np.where((values >= lowest) & (values <= highest), values, np.nan)
