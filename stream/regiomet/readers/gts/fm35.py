"""Parts A and B of an FM-35 TEMP report (WMO-No. 306, volume I.1): the ascent up to 100 hPa."""

import re
from math import isnan, nan

from regiomet.model.sounding import Sounding
from regiomet.readers.code_tables import ReportError
from regiomet.readers.dating import latest_time
from regiomet.readers.gts.groups import split_groups
from regiomet.readers.levels import Level, make_sounding

# Indicator: pressure in hPa, the unit of hhh in metres, and a middling height, which gives hhh its thousands.
_STANDARD_LEVELS = {
    "00": (1000, 1, 0),
    "92": (925, 1, 650),
    "85": (850, 1, 1300),
    "70": (700, 1, 2850),
    "50": (500, 10, 5500),
    "40": (400, 10, 7100),
    "30": (300, 10, 9100),
    "25": (250, 10, 10_300),
    "20": (200, 10, 11_700),
    "15": (150, 10, 13_500),
    "10": (100, 10, 16_000),
}
_LAST_WIND_HPA = dict(zip("123457890", (100, 200, 300, 400, 500, 700, 850, 925, 1000), strict=True))  # Id
_LATER_SECTIONS = ("21212", "31313", "41414", "51515", "61616")
_is_date = re.compile(r"([05][1-9]|[1267][0-9]|[38][01])([01][0-9]|2[0-3])(\S)").fullmatch
_is_station = re.compile(r"[0-9]{5}").fullmatch


def read_temp(part: str, text: str, received: float) -> Sounding:
    """`text` follows TTAA (part "A") or TTBB (part "B")."""
    date_group, station, *groups = [*split_groups(text), "", ""]
    if not (date := _is_date(date_group)):
        raise ReportError(f"TT{part}{part} is followed by {date_group[:12]!r}, not by a day and hour")
    if not _is_station(station):
        raise ReportError(f"{station[:12]!r} is not a station number")
    time = latest_time(int(date[1]) % 50, int(date[2]), received)  # 50 is added to the day for knots
    levels = _standard_levels(groups, date[3]) if part == "A" else _significant_levels(groups)
    sounding = make_sounding(station, time, levels, part=part)
    if sounding is None:
        raise ReportError(f"{station}: the TEMP report has no level with a temperature")
    return sounding


def _standard_levels(groups: list[str], last_wind: str) -> list[Level]:
    """The surface, the standard levels and the tropopauses, each two groups and perhaps a wind."""
    if not groups[0].startswith("99"):
        raise ReportError("part A does not start with the surface group 99PPP")
    surface = _pressure_hpa(groups[0])
    levels = [Level(surface, nan, *_temperatures(groups[1]))]
    buried = [indicator for indicator, level in _STANDARD_LEVELS.items() if level[0] > surface]
    coming, at, latest, steps = [*_STANDARD_LEVELS, "88"], 0, 0, (3, 2)
    while (following := _find_level(groups, at, steps, coming, buried)) is not None:
        if following - at < steps[0] and latest == at:
            # A group is lost, and what passed for the temperature may be the wind.
            levels[-1] = levels[-1]._replace(temperature_c=nan, dewpoint_c=nan)
        at, indicator = following, groups[following][:2]
        if indicator == "88":
            if groups[at] == "88999":  # no tropopause
                break
            coming, pressure, height = ["88"], _pressure_hpa(groups[at], above=0), nan
        else:
            coming = coming[coming.index(indicator) + 1 :]
            pressure, height = _STANDARD_LEVELS[indicator][0], _height_m(groups[at])
        if not pressure >= surface:  # levels under the ground are extrapolated
            levels.append(Level(pressure, height, *_temperatures(groups[at + 1])))
            latest = at
        has_wind = indicator == "88" or pressure >= _LAST_WIND_HPA.get(last_wind, 2000)
        steps = (3, 2) if has_wind else (2, 3)
    return levels


def _find_level(
    groups: list[str], at: int, steps: tuple[int, int], coming: list[str], buried: list[str]
) -> int | None:
    """The next level is looked for where the code puts it, then a group off, then past a lost level."""
    due = coming[: 1 + sum(indicator in buried for indicator in coming)]  # buried levels may be left out
    usual, other = steps
    for step, indicators in ((usual, due), (other, coming[:1]), (usual, coming), (2 * usual, coming[1:2])):
        place = at + step
        if place < len(groups) and len(groups[place]) == 5 and groups[place][:2] in indicators:
            return place
    return None


def _significant_levels(groups: list[str]) -> list[Level]:
    """Pairs nnPPP TTTDD, where nn runs 00, 11, 22, ... 99, 11, ..."""
    levels: list[Level] = []
    number, misses, below = 0, 0, 1100.0
    for group, temperatures in zip(groups[::2], groups[1::2], strict=False):
        if group in _LATER_SECTIONS or misses == 2:  # two in a row: the pairs have shifted
            break
        misses = 0 if group[:2] == 2 * str(number) else misses + 1
        number = number % 9 + 1
        if not misses and (pressure := _pressure_hpa(group)) < below:
            levels.append(Level(pressure, nan, *_temperatures(temperatures)))
            below = pressure
    return levels


def _pressure_hpa(group: str, above: int = 100) -> float:
    """The thousand is left out, so that a code under `above` stands for 1000 hPa more."""
    code = _number(group, 2, 5)
    return code + 1000 if code < above else code


def _height_m(group: str) -> float:
    pressure, unit, middle = _STANDARD_LEVELS[group[:2]]
    if isnan(code := _number(group, 2, 5)):
        return nan
    if pressure == 1000:
        return code if code < 500 else 500 - code
    return unit * (code + 1000 * round((middle / unit - code) / 1000))


def _temperatures(group: str) -> tuple[float, float]:
    """TTTDD: odd tenths mean below zero; the depression is in tenths up to 5 K, then in degrees plus 50."""
    tenths, code = _number(group, 0, 3), _number(group, 3, 5)
    temperature = tenths / (-10 if tenths % 2 else 10)
    return temperature, temperature - (code / 10 if code <= 50 else code - 50 if code > 55 else nan)


def _number(group: str, start: int, end: int) -> float:
    digits = group[start:end]
    return int(digits) if len(group) == 5 and digits.isascii() and digits.isdigit() else nan
