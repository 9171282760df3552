"""Make the Cabauw mast an ordinary station: its lowest levels become hourly reports."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from regiomet.model.errors import InputError
from regiomet.model.observation import COLUMN, Observations
from regiomet.model.site import NUMBER_COLUMNS, SECTORS, Sites
from regiomet.readers.containers import PathLike, list_files
from regiomet.readers.files import read_in_time_order
from regiomet.skill.cabauw.mast_files import MastMonth, read_mast
from regiomet.tables.encoding import open_text
from regiomet.tables.site_table import builtin_stations
from regiomet_kernels.constants import STEFAN_BOLTZMANN
from regiomet_kernels.dry_air import ZERO_CELSIUS
from regiomet_kernels.humidity import dewpoint, vapour_pressure
from regiomet_kernels.sun import CLOUD_LONGWAVE

_log = logging.getLogger(__name__)

CABAUW = "06348"
STANDARD_PRESSURE_HPA = 1013.25
SWINBANK = 9.35e-6  # the clear sky's emissivity over T², as in the flux library

# What the mast lacks and other reports may give. Their wind, temperature and humidity are not used.
_SKY = ("cloud_okta", "sky_obscured", "global_radiation_wm2", "mslp_hpa")
_NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_SECTOR_HEADINGS = ["dd_from_deg", "dd_to_deg", "z0_summer_m", "z0_winter_m"]


@dataclass(frozen=True)
class MastInputs:
    months: list[MastMonth]
    report_files: list[str]
    stations: Sites  # the built-in ones
    roughness_file: str | None

    @classmethod
    def read(cls, paths: Iterable[PathLike]) -> "MastInputs":
        """CESAR files, a table of z0 by sector and files of reports, told apart by content."""
        starts = [(file, _start_of(file)) for file in list_files(paths)]
        masts = [file for file, start in starts if start.startswith(_NETCDF_MARKS)]
        if not masts:
            raise InputError("none of the files is a CESAR NetCDF file of the Cabauw mast")
        tables = [file for file, start in starts if b"dd_from_deg" in start.replace(b"\0", b"").lower()]
        if len(tables) > 1:
            raise InputError(f"{tables[0]} and {tables[1]} both give the roughness by sector; name one")
        stations = builtin_stations()
        if tables:
            z0 = np.full((len(stations), 2 * SECTORS), np.nan, np.float32)
            z0[stations.row_of[CABAUW]] = read_sector_roughness(tables[0])
            stations = stations.with_numbers(z0_m=z0)
        others = [file for file, _ in starts if file not in masts + tables]
        return cls(read_mast(masts), others, stations, tables[0] if tables else None)

    def reports(self, month: MastMonth) -> tuple[Observations, str]:
        """The mast's reports with the network's sky, and where the cloud cover comes from."""
        blocks = list(read_in_time_order(self.report_files, int(month.times[0]), int(month.times[-1])))
        if refused := [rejection for block in blocks for rejection in block.rejections]:
            first = refused[0]
            _log.warning(
                "%s: %d unreadable, such as %s: %s", month.name, len(refused), first.place, first.reason
            )
        network = Observations.concatenate(block.observations for block in blocks)
        network = replace(network, values=np.where([name in _SKY for name in COLUMN], network.values, np.nan))
        own = network.station == CABAUW

        def measured(column: np.ndarray, name: str) -> np.ndarray:
            reported = np.full(len(column), np.nan)
            reported[np.searchsorted(month.times, network.time[own])] = network[name][own]
            return np.where(np.isnan(column), reported, column)

        pressure = measured(month["pressure"], "mslp_hpa")
        vapour = vapour_pressure(
            month["humidity_2"] / 1000, 100 * np.nan_to_num(pressure, nan=STANDARD_PRESSURE_HPA)
        )
        columns = {
            "wind_speed_ms": month["wind_10"],
            "wind_dir_deg": month["direction_10"],
            "temperature_c": month["temperature_2"],
            "dewpoint_c": np.minimum(dewpoint(vapour), month["temperature_2"]),
            "global_radiation_wm2": measured(
                np.maximum(month["global_radiation"], 0), "global_radiation_wm2"
            ),
            "mslp_hpa": pressure,
        }
        cloud_source = "reports"
        if np.isnan(network["cloud_okta"]).all():
            columns["cloud_okta"] = 8 * _cloud_from_longwave(month)
            cloud_source = "assumed" if np.isnan(columns["cloud_okta"]).all() else "longwave radiation"
        mast = Observations.from_columns([CABAUW] * len(month.times), month.times, columns)
        return Observations.concatenate([mast, network.take(~own)]), cloud_source


def _start_of(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(2000)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _cloud_from_longwave(month: MastMonth) -> np.ndarray:
    """The cover for which the flux library's L↓ = 9.35e-6 σ T⁶ + 60 N is the measured one."""
    clear_sky = SWINBANK * STEFAN_BOLTZMANN * (month["temperature_2"] + ZERO_CELSIUS) ** 6
    return np.clip((month["longwave_down"] - clear_sky) / CLOUD_LONGWAVE, 0, 1)


def read_sector_roughness(path: str) -> np.ndarray:
    """KNMI's table of 18 sectors, as the 36 values of a site's `z0_m`."""
    valid, width = NUMBER_COLUMNS["z0_m"], 360 // SECTORS
    z0 = np.full((2, SECTORS), np.nan)
    headings: list[str] = []
    separator = ","
    for number, line in enumerate(open_text(Path(path).read_bytes(), path).read().splitlines(), 1):
        if _SECTOR_HEADINGS[0] in line.lower():
            separator = max(",;\t|", key=line.count)
            headings = re.sub(r"[^\w,;\t|]", "", line.lower()).rstrip(separator).split(separator)
        elif headings and re.search(r"\d", line) and not line.startswith("#"):
            row = line.replace('"', "").rstrip(separator + " ").split(separator)
            try:
                cells = dict(zip(headings, row, strict=True))
                start, end, *values = (float(cells[name].replace(",", ".")) for name in _SECTOR_HEADINGS)
            except (KeyError, ValueError):
                raise InputError(
                    f"{path}, line {number}: expected numbers under {', '.join(_SECTOR_HEADINGS)}"
                ) from None
            if start not in range(0, 360, width) or end != start + width:
                raise InputError(f"{path}, line {number}: sectors are {width}° wide and start at 0°")
            if not all(valid.minimum <= value <= valid.maximum for value in values):
                raise InputError(
                    f"{path}, line {number}: z0 must be from {valid.minimum:g} to {valid.maximum:g} m"
                )
            if not np.isnan(z0[0, int(start) // width]):
                raise InputError(f"{path}, line {number}: the sector from {start:g}° is given twice")
            z0[:, int(start) // width] = values
    if np.isnan(z0).any():
        raise InputError(f"{path}: no row for the sector from {width * np.isnan(z0[0]).argmax()}°")
    return z0.ravel()
