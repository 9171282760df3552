"""One report of a BUFR message, and who, when and where it says it is."""

from datetime import UTC, datetime
from typing import Any

from regiomet.model.observation import canonical_station_id
from regiomet.model.times import DAY
from regiomet.readers.dating import calendar_time

Subset = list[tuple[str, Any]]  # ecCodes' name and the value, None if missing

PERIOD = "timePeriod"
MOBILE_ID = "shipOrMobileLandStationIdentifier"
_WIGOS = ("wigosIdentifierSeries", "wigosIssuerOfIdentifier", "wigosIssueNumber")
_WIGOS_LOCAL = "wigosLocalIdentifierCharacter"
_NAMES = ("shortStationName", "icaoLocationIndicator", "stationOrSiteName", "longStationName")
_DATE = ("year", "month", "day", "hour")
_ELEVATIONS = ("heightOfStationGroundAboveMeanSeaLevel", "heightOfStation")
_LAST_EUROPEAN_BLOCK = 17

TEXT_ELEMENTS = frozenset((_WIGOS_LOCAL, MOBILE_ID, *_NAMES))
IDENTITY_ELEMENTS = TEXT_ELEMENTS | {
    *("blockNumber", "stationNumber", "stateIdentifier", "nationalStationNumber", *_WIGOS),
    *(*_DATE, "minute", "latitude", "longitude", *_ELEVATIONS),
}


def identity(subset: Subset) -> dict[str, Any]:
    """The first of each identifying element. Later dates are those of extremes and other events."""
    return {name: value for name, value in reversed(subset) if name in IDENTITY_ELEMENTS}


def station_ids(given: dict[str, Any]) -> list[str]:
    """Best first: the WMO number, the WIGOS id, the national number; failing all three, a name."""
    ids = []
    block, number = given.get("blockNumber"), given.get("stationNumber")
    if block and number is not None and block < 100 and number < 1000:
        ids.append(f"{block:02.0f}{number:03.0f}")
    wigos = [given.get(name) for name in _WIGOS]
    if None not in wigos and wigos[1] and given.get(_WIGOS_LOCAL):
        ids.append(canonical_station_id("-".join([*(f"{part:.0f}" for part in wigos), given[_WIGOS_LOCAL]])))
    state = f"{given.get('stateIdentifier') or 0:.0f}"
    if not ids and given.get("nationalStationNumber"):
        ids.append(f"{state}-{given['nationalStationNumber']:.0f}")
    if not ids and (name := next(filter(None, map(given.get, _NAMES)), None)):
        ids.append(f"{state}-{name}" if name.isdigit() else name)  # never to be taken for a WMO number
    return list(dict.fromkeys(ids))


def observation_time(given: dict[str, Any], header_year_of_century: int, received: float) -> int:
    """Raises ValueError for a time that is incomplete or impossible."""
    if missing := [name for name in _DATE if given.get(name) is None]:
        raise ValueError(f"no {' or '.join(missing)}")
    year, month, day, hour, minute = (int(given.get(name) or 0) for name in (*_DATE, "minute"))
    if year < 200:  # two digits, or years since 1900
        if year % 100 != header_year_of_century:
            raise ValueError(f"the year {year} is not in full, and the message's header gives another")
        latest = datetime.fromtimestamp(received + DAY, UTC).year
        year = latest - (latest - year) % 100
    time = calendar_time(year, month, day, hour, minute) if 1800 <= year < 2200 else None
    if time is None:
        raise ValueError(f"impossible time {year:04}-{month:02}-{day:02} {hour:02}:{minute:02}")
    return time


def position(given: dict[str, Any], station: str) -> dict[str, float]:
    """Latitude, longitude and elevation_m; nothing where the position is missing, impossible or 0, 0."""
    latitude, longitude = given.get("latitude"), given.get("longitude")
    if latitude is None or longitude is None or max(abs(latitude), abs(longitude)) < 1e-6:
        return {}
    european = len(station) == 5 and station.isdigit() and int(station[:2]) <= _LAST_EUROPEAN_BLOCK
    if european and latitude < 34 < longitude < 82:  # as some European services send them
        latitude, longitude = longitude, latitude
    if abs(latitude) > 90 or longitude > 360:
        return {}
    place = {"latitude": latitude, "longitude": longitude - 360 if longitude > 180 else longitude}
    elevation = next((given[name] for name in _ELEVATIONS if given.get(name) is not None), None)
    return place if elevation is None else place | {"elevation_m": elevation}
