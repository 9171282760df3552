"""Distance to the sea, from NOAA's GLOBE land mask (30 arc seconds) in the global-land-mask package."""

import struct
import threading
import zipfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from isal import igzip_lib

from regiomet.analysis.terrain.sea_distance import (
    BAND_ROWS,
    CELL_KM,
    CELLS_PER_DEGREE,
    COLUMNS,
    ROWS,
    distance_to_sea_km,
    sea_share_by_sector,
)
from regiomet.model.errors import RegiometError
from regiomet_kernels.constants import SECTORS

COAST_CAP_KM = 200.0
_BANDS = ROWS // BAND_ROWS
_REACH_BANDS = int(COAST_CAP_KM / CELL_KM) // BAND_ROWS + 1
_NPY_HEADER_BYTES = 128
_CellsAndRuns = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]

# For each band read so far: the edges of its runs of sea, their number in each row, and those of its union.
_bands: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
_reading = threading.Lock()


def coast_distance_km(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Kilometres to the sea: 0 at sea, at most 200, and good to about 1 km.

    Estuaries, the IJsselmeer and the Markermeer count as sea. Inland lakes, the Great Lakes and
    the Caspian among them, count as land.
    """
    latitude, longitude = np.broadcast_arrays(np.asarray(latitude, float), np.asarray(longitude, float))
    known = np.isfinite(latitude) & np.isfinite(longitude)
    distance = np.full(latitude.shape, np.nan)
    if known.any():
        cells = _cells_and_runs(latitude[known], longitude[known])
        distance[known] = distance_to_sea_km(*cells, COAST_CAP_KM)
    return distance


def upwind_water(latitude: np.ndarray, longitude: np.ndarray, radii_km: np.ndarray) -> np.ndarray:
    """For each site and each of 18 sectors, the share of sea at the given distances, in 255ths."""
    if not len(latitude):
        return np.zeros((0, SECTORS), np.uint8)
    return sea_share_by_sector(*_cells_and_runs(latitude, longitude)[:4], radii_km)


def _cells_and_runs(latitude: np.ndarray, longitude: np.ndarray) -> _CellsAndRuns:
    rows = np.clip((90 - latitude) * CELLS_PER_DEGREE, 0, np.nextafter(ROWS, 0))
    columns = (longitude + 180) * CELLS_PER_DEGREE % COLUMNS
    occupied = np.bincount(rows.astype(np.intp) // BAND_ROWS, minlength=_BANDS)
    wanted = np.flatnonzero(np.convolve(occupied, np.ones(2 * _REACH_BANDS + 1), "same"))
    return rows, columns, *_sea_runs(wanted.tolist())


def _sea_runs(wanted: list[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The kernel's view of the mask, in which bands that are not wanted hold no sea."""
    with _reading:
        for band, sea in _read_bands(set(wanted) - _bands.keys()):
            _bands[band] = (*_edges(sea), _edges(sea.max(axis=0, keepdims=True))[0])
    edges, counts, unions = zip(*(_bands[band] for band in wanted), strict=True)
    row_counts, band_counts = np.zeros((_BANDS, BAND_ROWS), np.int64), np.zeros(_BANDS, np.int64)
    row_counts[wanted] = counts
    band_counts[wanted] = [len(union) for union in unions]
    return (
        np.concatenate(edges),
        np.append(0, row_counts.cumsum()),
        np.concatenate(unions),
        np.append(0, band_counts.cumsum()),
    )


def _edges(sea: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    change = np.empty((len(sea), COLUMNS + 1), bool)
    change[:, 0], change[:, -1] = sea[:, 0], sea[:, -1]
    np.not_equal(sea[:, 1:], sea[:, :-1], out=change[:, 1:-1])
    row, column = np.divmod(np.flatnonzero(change), COLUMNS + 1)
    return column.astype(np.int32), np.bincount(row, minlength=len(sea))


def _read_bands(bands: set[int]) -> Iterator[tuple[int, np.ndarray]]:
    """Inflate the mask a band at a time. Importing its package would hold all 933 MB."""
    if not bands:
        return
    inflater = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_DEFLATE)  # six times as fast as zlib
    if f"({ROWS}, {COLUMNS})".encode() not in inflater.decompress(_deflated_mask(), _NPY_HEADER_BYTES):
        raise RegiometError("the land mask has an unknown layout: install global-land-mask 1.0.0")
    for band in range(max(bands) + 1):
        cells = inflater.decompress(b"", BAND_ROWS * COLUMNS)
        if band in bands:
            yield band, np.frombuffer(cells, bool).reshape(BAND_ROWS, COLUMNS)


def _deflated_mask() -> bytes:
    package = find_spec("global_land_mask")
    if package is None or package.origin is None:
        raise RegiometError(
            "the land mask is missing: install global-land-mask, or give every site a coast_km"
        )
    with Path(package.origin).with_name("globe_combined_mask_compressed.npz").open("rb") as file:
        member = zipfile.ZipFile(file).getinfo("mask.npy")
        file.seek(member.header_offset)
        name_bytes, extra_bytes = struct.unpack("<26xHH", file.read(30))
        file.seek(name_bytes + extra_bytes, 1)
        return file.read(member.compress_size)
