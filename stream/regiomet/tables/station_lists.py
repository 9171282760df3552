"""Published station lists, whose untidy rows are not the user's to mend: NOAA's and wis2box's."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from regiomet.model.observation import canonical_station_id
from regiomet.model.site import NUMBER_COLUMNS
from regiomet.tables.builder import TableBuilder
from regiomet.tables.delimited import Delimited
from regiomet.tables.headings import plain
from regiomet.tables.limits import MAX_SITES

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Entry:
    id: str
    aliases: str
    name: str
    latitude: str
    longitude: str
    elevation_m: str
    last_report: str = ""


def _isd_entry(row: dict[str, str]) -> _Entry:
    usaf = row["usaf"].zfill(6)  # the WMO number and a zero; other endings are stations without one
    wmo = usaf[:5] if re.fullmatch(r"[0-9]{5}0", usaf) and not usaf.startswith("00") else ""
    name, elevation = row.get("stationname", ""), row.get("elevm", "")
    return _Entry(wmo, "", name, row["lat"], row["lon"], elevation, row.get("end", ""))


def _wis2box_entry(row: dict[str, str]) -> _Entry:
    wigos = canonical_station_id(row["wigosstationidentifier"])
    wmo = canonical_station_id(row["traditionalstationidentifier"])
    alias = wmo if wigos and wmo != wigos and re.fullmatch(r"[0-9]{5}", wmo) else ""
    name, elevation = row.get("stationname", ""), row.get("elevation", "")
    return _Entry(wigos or wmo, alias, name, row["latitude"], row["longitude"], elevation)


_LISTS: dict[frozenset[str], Callable[[dict[str, str]], _Entry]] = {
    frozenset(("usaf", "wban", "lat", "lon")): _isd_entry,
    frozenset(
        ("wigosstationidentifier", "traditionalstationidentifier", "facilitytype", "latitude", "longitude")
    ): _wis2box_entry,
}


def add_station_list(table: Delimited, builder: TableBuilder) -> bool:
    """Add the table's stations if it is one of these lists. Of repeated rows, the newest or first counts."""
    headings = [plain(heading) for heading in table.headings]
    read = next((read for marks, read in _LISTS.items() if marks <= set(headings)), None)
    if read is None:
        return False
    kept: dict[str, tuple[int, _Entry]] = {}
    left_out: Counter[str] = Counter()
    for line, row in _rows(table, headings):
        entry = read(row)
        if not entry.id:
            left_out["without a WMO or WIGOS id"] += 1
        elif not _has_position(entry):
            left_out["without a position"] += 1
        else:
            left_out["repeated"] += entry.id in kept
            if entry.id not in kept or entry.last_report > kept[entry.id][1].last_report:
                kept[entry.id] = (line, entry)
        if len(kept) > MAX_SITES:
            break
    if counts := ", ".join(f"{count:,} {why}" for why, count in left_out.items() if count):
        log.info("%s: rows left out: %s", builder.source, counts)
    entries = [entry for _, entry in kept.values()]
    claims = Counter(name for entry in entries for name in (entry.id, entry.aliases))
    cells = {name: [getattr(e, name) for e in entries] for name in ("id", "name", "latitude", "longitude")}
    cells["aliases"] = [entry.aliases if claims[entry.aliases] == 1 else "" for entry in entries]
    cells["elevation_m"] = [
        "" if _number("elevation_m", e.elevation_m) is None else e.elevation_m for e in entries
    ]
    builder.add(cells, [line for line, _ in kept.values()])
    return True


def _rows(table: Delimited, headings: list[str]) -> Iterator[tuple[int, dict[str, str]]]:
    for rows, lines in table.batches:
        for line, row in zip(lines, rows, strict=True):
            yield line, dict(zip(headings, map(str.strip, row), strict=True))


def _has_position(entry: _Entry) -> bool:
    position = (_number("latitude", entry.latitude), _number("longitude", entry.longitude))
    return None not in position and position != (0, 0)


def _number(name: str, cell: str) -> float | None:
    """None for what these lists write when they do not know, such as -999.9."""
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if NUMBER_COLUMNS[name].minimum <= value <= NUMBER_COLUMNS[name].maximum else None
