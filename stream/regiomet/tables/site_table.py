"""Read and write tables of stations and targets."""

import gzip
import os
import zlib
from importlib.resources import files
from typing import TextIO

import numpy as np

from regiomet.model.errors import SettingsError
from regiomet.model.region import Region
from regiomet.model.site import NUMBER_COLUMNS, SECTORS, TEXT_COLUMNS, Sites
from regiomet.tables.builder import TableBuilder
from regiomet.tables.delimited import Delimited, read_delimited
from regiomet.tables.encoding import open_text
from regiomet.tables.geojson import add_geojson
from regiomet.tables.headings import ID_COLUMNS, find_columns, warn_of_unused
from regiomet.tables.limits import MAX_TABLE_BYTES
from regiomet.tables.spreadsheet import text_cell
from regiomet.tables.station_lists import add_station_list

FilePath = str | os.PathLike[str]


def read_sites(path: FilePath) -> Sites:
    """A table whose ids stay as they are written."""
    return parse_sites(_read_bytes(path), str(path))


def read_stations(path: FilePath | None, region: str | None = None) -> Sites:
    """A table whose ids are spelt as reports give them: 6260 and 0-20000-0-06260 are 06260.

    None is the built-in table. `region` is SOUTH,WEST,NORTH,EAST.
    """
    source = "the built-in stations" if path is None else str(path)
    sites = builtin_stations() if path is None else parse_sites(_read_bytes(path), source, stations=True)
    if not region:
        return sites
    inside = Region.parse(region).holds(sites)
    if not inside.any():
        raise SettingsError(
            f"{source}: none of the {len(sites):,} sites lies in SOUTH,WEST,NORTH,EAST {region}"
        )
    return sites.take(inside)


def builtin_stations() -> Sites:
    return _builtin("stations.csv")


def builtin_targets() -> Sites:
    return _builtin("targets.csv")


def parse_sites(data: bytes, source: str, stations: bool = False) -> Sites:
    """CSV or GeoJSON, told apart by content. Errors name `source`, the line and the cause."""
    text = open_text(data, source)
    start = "".join(text.read(4096).split())
    text.seek(0)
    if start.startswith(('{"', "{}", "[{", "[]")):
        builder = TableBuilder(source, "feature", stations)
        add_geojson(text.read(), builder)
    else:
        builder = TableBuilder(source, "line", stations)
        _add_rows(read_delimited(text, source), builder)
    return builder.finish()


def sites_from_cells(headings: list[str], rows: list[list[str]], source: str, stations: bool) -> Sites:
    """Checked as a file's rows are."""
    builder, numbers = TableBuilder(source, "row", stations), [n for n, row in enumerate(rows, 1) if any(row)]
    _add_rows(Delimited(headings, 1, iter([([rows[n - 1] for n in numbers], numbers)])), builder)
    return builder.finish()


def write_sites(sites: Sites, file: TextIO) -> None:
    """As CSV that `read_sites` reads back to the same table."""
    columns = {"id": map(text_cell, sites.ids)}
    for name in dict.fromkeys(("name", *NUMBER_COLUMNS, *TEXT_COLUMNS)):
        if name in sites.texts:
            columns[name] = map(text_cell, sites.texts[name])
        elif name in sites.numbers:
            columns[name] = map(
                _sector_cell if NUMBER_COLUMNS[name].by_sector else _cell, sites.numbers[name]
            )
    file.write(",".join(columns) + "\n")
    file.writelines(",".join(row) + "\n" for row in zip(*columns.values(), strict=True))


def _cell(value: np.floating) -> str:
    return "" if np.isnan(value) else np.format_float_positional(value, trim="-")


def _sector_cell(values: np.ndarray) -> str:
    cells = [_cell(value) for value in values]
    if cells[:SECTORS] == cells[SECTORS:]:
        del cells[SECTORS:]
    return cells[0] if len(set(cells)) == 1 else " ".join(cells)


def _add_rows(table: Delimited, builder: TableBuilder) -> None:
    if add_station_list(table, builder):
        return
    try:
        columns = find_columns(table.headings)
    except ValueError as error:
        raise builder.error(table.header_line, str(error)) from None
    if not columns.keys() & ID_COLUMNS:
        raise builder.error(table.header_line, "no id column; every site needs an id of its own")
    if missing := [name for name in ("latitude", "longitude") if name not in columns]:
        raise builder.error(table.header_line, f"no {missing[0]} column")
    unused = [heading for position, heading in enumerate(table.headings) if position not in columns.values()]
    warn_of_unused(unused, builder.source)
    for rows, lines in table.batches:
        builder.add({name: [row[position] for row in rows] for name, position in columns.items()}, lines)


def _builtin(name: str) -> Sites:
    return parse_sites((files("regiomet") / "data" / name).read_bytes(), name)


def _read_bytes(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            content = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = content.read(MAX_TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise SettingsError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_TABLE_BYTES:
        raise SettingsError(f"{path}: a site table may be {MAX_TABLE_BYTES // 2**20} MiB, unpacked")
    return data
