"""Turn the subsets of one message into observations or soundings."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from regiomet.model.observation import Decoded, Observation, Rejection
from regiomet.model.times import HOUR
from regiomet.readers.dating import nominal_hour
from regiomet.readers.findings import Findings
from regiomet.readers.gts.bufr.framing import UPPER_AIR, Message
from regiomet.readers.gts.bufr.subset import (
    IDENTITY_ELEMENTS,
    MOBILE_ID,
    Subset,
    identity,
    observation_time,
    position,
    station_ids,
)
from regiomet.readers.gts.bufr.surface import SURFACE_ELEMENTS, is_possible, measurements
from regiomet.readers.gts.bufr.upper_air import LEVEL_ELEMENTS, levels
from regiomet.readers.levels import make_sounding

_SEQUENCE = "observationSequenceNumber"  # rises with each correction of one report
ELEMENTS = IDENTITY_ELEMENTS | SURFACE_ELEMENTS | {_SEQUENCE}
UPPER_AIR_ELEMENTS = IDENTITY_ELEMENTS | LEVEL_ELEMENTS


def read_reports(subsets: Iterable[Subset], message: Message, received: float) -> Decoded:
    """A subset that names no station or time costs only itself. A message gives one rejection at most."""
    found, refusals = Findings(), []
    add = _add_sounding if message.category == UPPER_AIR else _add_observation
    for number, subset in enumerate(subsets, 1):
        given = identity(subset)
        if given.get(MOBILE_ID) and not given.get("blockNumber"):
            found.skip("ship")
            continue
        try:
            add(found, subset, given, message, received)
        except ValueError as error:
            refusals.append(f"BUFR subset {number} of {message.subsets}: {error}")
    if refusals:
        more = f"; and {len(refusals) - 1:,} more subsets" if len(refusals) > 1 else ""
        found.add(Decoded(rejections=[Rejection(refusals[0] + more, b"")]))
    return found.decoded()


def _who_and_when(given: dict[str, Any], message: Message, received: float) -> tuple[list[str], int]:
    ids = station_ids(given)
    if not ids:
        raise ValueError("no WMO number, WIGOS id, national number or name")
    try:
        return ids, observation_time(given, message.year_of_century, received)
    except ValueError as error:
        raise ValueError(f"station {ids[0]}: {error}") from None


def _add_observation(
    found: Findings, subset: Subset, given: dict[str, Any], message: Message, received: float
) -> None:
    values = measurements(subset)
    if not values:
        found.skip("nil")
        return
    (station, *aliases), time = _who_and_when(given, message, received)
    hour, offset = nominal_hour(time)
    correction = max(message.correction, dict(subset).get(_SEQUENCE) or 0)
    values.setdefault("sky_obscured", 0)
    values |= position(given, station)
    values |= {"correction": correction or math.nan, "offset_minutes": offset or math.nan}
    possible = {name: value for name, value in values.items() if is_possible(name, value)}
    found.reports.append(Observation(station, hour, possible, *aliases))


def _add_sounding(
    found: Findings, subset: Subset, given: dict[str, Any], message: Message, received: float
) -> None:
    ascent = make_sounding("", 0, levels(subset))
    if ascent is None:  # a pilot balloon or a wind profiler
        found.skip("foreign")
        return
    (station, *_), launch = _who_and_when(given, message, received)
    place = position(given, station)
    latitude, longitude = (place.get(name, math.nan) for name in ("latitude", "longitude"))
    found.soundings.append(
        replace(ascent, station=station, time=_ascent_hour(launch), latitude=latitude, longitude=longitude)
    )


def _ascent_hour(launch: int) -> int:
    """A balloon for 00, 06, 12 or 18 UTC leaves up to an hour and a half before it."""
    wait = -launch % (6 * HOUR)
    return launch + wait if wait <= 1.5 * HOUR else nominal_hour(launch)[0]
