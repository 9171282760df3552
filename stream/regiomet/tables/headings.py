"""Which column a heading means."""

import difflib
import logging
import re
import unicodedata
from collections.abc import Sequence

from regiomet.model.site import NUMBER_COLUMNS, TEXT_COLUMNS

log = logging.getLogger(__name__)

# The first that a row fills is its id. The others are aliases.
ID_COLUMNS = ("id", "wigos_id", "wmo_id")

# Where a table has two headings for one column, the earlier here is taken.
_SYNONYMS = {
    "id": "station_id site_id target_id location_id identifier station stn site target code",
    "wigos_id": "wigos_station_identifier wigos wsi",
    "wmo_id": "traditional_station_identifier wmo wmo_number wmo_index wmo_code",
    "name": "station_name site_name target_name location label",
    "latitude": "lat y",
    "longitude": "lon long lng x",
    "elevation_m": "elevation elev elev_m altitude altitude_m alt alt_m",
    "z0_m": "z0 roughness_m roughness_length roughness_length_m",
    "aliases": "alias",
}
_COLUMNS = (*ID_COLUMNS, *NUMBER_COLUMNS, *TEXT_COLUMNS)
_DEGREES = re.compile(r"(?<=[a-z])(_(decimal|degrees?|deg|dd|wgs_?84|north|east|n|e))+$")


def _spellings(column: str) -> list[str]:
    return [column, *_SYNONYMS.get(column, "").split(), column.removesuffix("_m")]


_MEANINGS = {
    spelling.replace("_", ""): (column, rank)
    for column in _COLUMNS
    for rank, spelling in reversed(list(enumerate(_spellings(column))))
}


def plain(heading: str) -> str:
    """Without case, spacing and punctuation: `Elev (m)` is `elevm`."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading[:100]).casefold())
    joined = "_".join(words)
    return (_DEGREES.sub("", joined) if joined.startswith(("lat", "lon", "lng")) else joined).replace("_", "")


def column_of(heading: str) -> str | None:
    return _MEANINGS.get(plain(heading), (None,))[0]


def find_columns(headings: Sequence[str]) -> dict[str, int]:
    """The position of each column that we know. Raises ValueError where one is given twice."""
    found: dict[str, tuple[int, int]] = {}
    for position, heading in enumerate(headings):
        if meaning := _MEANINGS.get(plain(heading)):
            column, rank = meaning
            if column in found and found[column][0] == rank:
                raise ValueError(f"the column {heading.strip()!r} is given twice")
            found[column] = min(found.get(column, (rank, position)), (rank, position))
    return {column: position for column, (_, position) in found.items()}


def warn_of_unused(headings: Sequence[str], source: str) -> None:
    """A misspelt heading would silently give every site the default."""
    notes = []
    for heading in [heading.strip() for heading in headings if heading.strip()][:20]:
        close = [] if column_of(heading) else difflib.get_close_matches(plain(heading), _MEANINGS, 1, 0.8)
        notes.append(repr(heading[:40]) + (f" (is it {_MEANINGS[close[0]][0]}?)" if close else ""))
    if notes:
        log.warning("%s: columns not used: %s", source, ", ".join(notes))
