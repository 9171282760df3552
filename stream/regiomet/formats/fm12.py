"""One FM-12 SYNOP report (WMO-No. 306, volume I.1).

The first three groups are known by position alone, so a report in which they may have shifted is refused.
Later groups carry a rising indicator digit, and a bad one costs only itself.
"""

import re
from typing import NamedTuple

from regiomet.formats.code_tables import SKY_OBSCURED, VISIBILITY_M, ReportError
from regiomet.formats.fm12_groups import (
    MISSING,
    NUMBER,
    TEMPERATURE,
    is_group,
    split_groups,
    wind_speed,
)
from regiomet.formats.fm12_section3 import read_section_3

_KNOT_MS = 1852 / 3600
_WIND_UNIT_MS = {"0": 1.0, "1": 1.0, "3": _KNOT_MS, "4": _KNOT_MS}  # table 1855, iw

_STATION = r"[0-9]{5}"
_INDICATORS = r"[0-46-8/][1-7/][0-9/](?:[0-9]{2}|//)"  # iR iX h VV
_WIND = r"[0-9/](?:[0-2][0-9]|3[0-6]|99|//)(?:[0-9]{2}|//)"  # N dd ff
_AIR_TEMPERATURE = r"1(?:[01][0-8][0-9]{2}|[01/]///)"

_is_date = re.compile(r"(0[1-9]|[12][0-9]|3[01])([01][0-9]|2[0-3])(\S)").fullmatch
_is_station = re.compile(_STATION).fullmatch
_is_indicators = re.compile(_INDICATORS).fullmatch
_is_wind = re.compile(_WIND).fullmatch
_is_air_temperature = re.compile(_AIR_TEMPERATURE).fullmatch
_is_later_group = re.compile(r"[2-9][0-9/]{4}|333|444|555").fullmatch
_is_damaged_marker = re.compile(r".?33|33.|3.3|.?55|55.|5.5").fullmatch

# Where another report starts, in text that has lost the "=" between two.
NEXT_REPORT = re.compile(
    rf"\s(?={_STATION}\s++(?:NIL|(?!222){_INDICATORS}\s++{_WIND}\s++{_AIR_TEMPERATURE}(?:\s++[2-9]|\s*+$)))"
)


class ShiftedError(ReportError):
    """A group is missing or extra among those that are known by position."""


class DateGroup(NamedTuple):
    """YYGGiw."""

    day: int
    hour: int
    wind_unit_ms: float | None


def read_date_group(group: str) -> DateGroup:
    if not (match := _is_date(group)):
        raise ReportError(f"AAXX is followed by {group[:12]!r}, not by a day, hour and wind unit (YYGGiw)")
    return DateGroup(int(match[1]), int(match[2]), _WIND_UNIT_MS.get(match[3]))


def read_report(text: str, date: DateGroup) -> tuple[str, dict[str, float]]:
    """The station and the values of a report that starts at its station number."""
    groups = split_groups(text)
    if not _is_station(groups[0]):
        raise ReportError(f"{groups[0][:12]!r} is not a station number")
    if len(groups) < 3:
        raise ReportError(f"{groups[0]}: the report ends before its wind group")
    if groups[0] == groups[1] and len(groups) > 4 and _is_air_temperature(groups[4]):
        del groups[1]  # the station number was sent twice
    values: dict[str, float] = {}
    at = _read_opening(groups, date.wind_unit_ms, values)
    at = _read_section_1(groups, at, date.hour, values)
    if at < len(groups) and groups[at].startswith("222"):
        at = _read_section_2(groups, at + 1, values)
    if at < len(groups) and groups[at].startswith("333"):
        read_section_3(groups, at + 1, date.hour, date.wind_unit_ms, values)
    return groups[0], values


def _read_opening(groups: list[str], unit: float | None, values: dict[str, float]) -> int:
    """iRiXhVV, Nddff and 00fff. Returns where the numbered groups start."""
    indicators, wind = groups[1], groups[2]
    sound_indicators, sound_wind = bool(_is_indicators(indicators)), bool(_is_wind(wind))
    if not _in_place(groups, sound_indicators, sound_wind):
        opening = " ".join(group[:12] for group in groups[:5])
        raise ShiftedError(f"a group is missing or extra in {opening!r}, so the others cannot be trusted")
    if sound_indicators and (code := NUMBER.get(indicators[3:])) in VISIBILITY_M:
        values["visibility_m"] = VISIBILITY_M[code]
    if not sound_wind:
        return 3
    cloud = NUMBER.get(wind[0])
    values["sky_obscured"] = cloud == SKY_OBSCURED
    if cloud is not None and cloud != SKY_OBSCURED:
        values["cloud_okta"] = cloud
    direction = NUMBER.get(wind[1:3])
    if direction and direction <= 36 and wind[3:] != "00":
        values["wind_dir_deg"] = 10 * direction
    speed, at = wind_speed(groups, 2)
    if speed is not None and unit:
        values["wind_speed_ms"] = speed * unit
    return at


def _in_place(groups: list[str], sound_indicators: bool, sound_wind: bool) -> bool:
    """The temperature is the landmark: it should be the fourth group, not the third or fifth."""
    wind = groups[2]
    fourth = groups[3] if len(groups) > 3 else "333"
    fifth = groups[4] if len(groups) > 4 else ""
    if _is_air_temperature(wind) and _is_later_group(fourth):
        return False
    expected = fourth in (fifth, "222//") or (wind.endswith("99") and fourth.startswith("00"))
    if _is_air_temperature(fifth) and _is_wind(fourth) and not expected:
        return False
    return (sound_indicators and (sound_wind or len(wind) == 5)) or fourth[0] == "1"


def _read_section_1(groups: list[str], start: int, hour: int, values: dict[str, float]) -> int:
    """Returns the place of the group that opens the next section."""
    last, strays, end = "0", 0, len(groups)
    for at in range(start, end):
        group = groups[at]
        if group in ("333", "444", "555") or group.startswith("222"):
            return at
        if not is_group(group) or group.startswith("333"):
            if "333" in groups:
                continue
            if group.startswith("333") and last >= "3":
                return at
            if _is_damaged_marker(group):
                return end
            continue
        digit = group[0]
        if digit <= last:
            # Falling digits mean a garbled group, or a section that lost its marker. Two are too many.
            strays += 0 if digit == "/" or group == groups[at - 1] else 2 if digit == "1" else 1
            if strays > 1:
                last = "9"
            continue
        if at + 1 < end and last < groups[at + 1][0] <= digit and _is_stray(groups, at, last):
            if groups[at + 1][0] == digit:
                last = digit  # either of the two may be the garbled one
            continue
        last = digit
        _read_numbered_group(group, hour, values)
    return end


def _is_stray(groups: list[str], at: int, last: str) -> bool:
    """Whether a group whose digit is not below the next one's has itself a garbled digit."""
    group, following = groups[at], groups[at + 1]
    if not is_group(following) or following[:3] in ("222", "333") or following == group:
        return False
    if following[0] == group[0]:
        return int(group[0]) > int(last) + 1
    # Without a marker further on, what follows may as well be section 3. Ask for a second witness.
    return "333" in groups or any(following[0] < other[0] <= group[0] for other in groups[at + 2 : at + 3])


def _read_numbered_group(group: str, hour: int, values: dict[str, float]) -> None:
    digit, code = group[0], group[1:]
    if digit == "1":
        if code in TEMPERATURE:
            values["temperature_c"] = TEMPERATURE[code]
    elif digit == "2":
        if code in TEMPERATURE:
            values["dewpoint_c"] = TEMPERATURE[code]
        elif code[0] == "9" and NUMBER.get(code[1:], 101) <= 100:
            values["rh_percent"] = NUMBER[code[1:]]
    elif digit == "3":
        if code[0] in "056789" and MISSING not in code:
            values["station_pressure_hpa"] = _pressure_hpa(code)
    elif digit == "4":
        if code[0] in "09" and MISSING not in code:  # any other digit names a level, and a height follows
            values["mslp_hpa"] = _pressure_hpa(code)
    elif digit == "7":
        if code[:2] in NUMBER:
            values["present_weather_code"] = NUMBER[code[:2]]
    elif digit == "9" and NUMBER.get(code[:2], 24) < 24 and NUMBER.get(code[2:], 60) < 60:
        minutes = ((NUMBER[code[:2]] - hour) * 60 + NUMBER[code[2:]] + 720) % 1440 - 720
        if 0 < abs(minutes) <= 60:
            values["offset_minutes"] = minutes


def _pressure_hpa(code: str) -> float:
    return int(code) / 10 + (1000 if code[0] == "0" else 0)


def _read_section_2(groups: list[str], start: int, values: dict[str, float]) -> int:
    """Of the maritime groups only 0ssTwTwTw is of use. An odd ss means below zero."""
    group = groups[start] if start < len(groups) else ""
    if len(group) == 5 and group[0] == "0" and group[1] in "01234567" and group[2:] in NUMBER:
        values["sea_temperature_c"] = NUMBER[group[2:]] / (-10 if int(group[1]) % 2 else 10)
    return next((at for at in range(start, len(groups)) if groups[at] in ("333", "444", "555")), len(groups))
