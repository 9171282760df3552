"""Section 3 of an FM-12 report: extremes, the ground, snow, radiation and gusts."""

from regiomet.formats.fm12_groups import MISSING, NUMBER, TEMPERATURE, is_group, wind_speed

_ENDS = frozenset(("444", "555", "5555", "55555", "80000"))
_KJ_AN_HOUR_WM2 = 1000 / 3600
_SNOW_TRACE, _SNOW_PATCHY = 997, 998  # table 3889

# The ground minimum is coded by regional or national choice. These are the starts of station numbers.
_GROUND_IN_TENTHS = ("5", "76", "840", "841", "842")  # China, Mexico and Ecuador send 3snTgTgTg
_GROUND_IN_GROUP_0 = ("60", "61", "62", "63", "64", "65", "66", "67", "68")  # Africa sends 0TgTgRcRt
_GROUND_MAXIMUM_AT_18 = ("150", "151", "152", "153", "154")  # Romania


def read_section_3(
    groups: list[str], start: int, hour: int, unit: float | None, values: dict[str, float]
) -> None:
    station, last, after_damage = groups[0], "", False
    for at in range(start, len(groups)):
        group = groups[at]
        digit = group[0]
        if group in _ENDS:
            return
        if not is_group(group) or digit == MISSING:
            if group.startswith("55"):
                last = max(last, "5")
            after_damage = True
        elif digit == "9":
            _read_gust(groups, at, hour, unit, values)
            return
        elif digit >= "5":
            last = digit
            if group.startswith("553"):
                _read_hourly_radiation(groups, at + 1, values)
        elif digit > last:
            last = digit
            if after_damage and digit <= "2" and not _could_be_extreme(group, values):
                last = "5"  # the damaged group was 55SSS, and this is radiation
            else:
                _read_early_group(group, station, hour, values)


def _could_be_extreme(group: str, values: dict[str, float]) -> bool:
    if group[0] == "0":
        return True
    extreme, now = TEMPERATURE.get(group[1:]), values.get("temperature_c")
    if extreme is None or now is None:
        return MISSING in group
    return -1 <= (extreme - now if group[0] == "1" else now - extreme) <= 30


def _read_early_group(group: str, station: str, hour: int, values: dict[str, float]) -> None:
    digit = group[0]
    if digit == "0":
        if station.startswith(_GROUND_IN_GROUP_0) and (code := NUMBER.get(group[1:3])) is not None:
            values["ground_tmin_c"] = code if code < 50 else 50 - code
    elif digit == "3":
        if (minimum := _ground_minimum(group, station, hour, values)) is not None:
            values["ground_tmin_c"] = minimum
    elif digit == "4":
        if (depth_cm := NUMBER.get(group[2:], _SNOW_PATCHY)) < _SNOW_PATCHY:
            values["snow_depth_m"] = 0 if depth_cm == _SNOW_TRACE else depth_cm / 100
    elif group[1:] in TEMPERATURE:
        values["tmax_c" if digit == "1" else "tmin_c"] = TEMPERATURE[group[1:]]


def _ground_minimum(group: str, station: str, hour: int, values: dict[str, float]) -> float | None:
    if station.startswith(_GROUND_IN_TENTHS):
        return TEMPERATURE.get(group[1:])
    # In an evening report the same group holds the ground's present or highest temperature.
    if "tmax_c" in values and "tmin_c" not in values:
        return None
    if hour == 18 and station.startswith(_GROUND_MAXIMUM_AT_18):
        return None
    return TEMPERATURE.get(f"{group[2:]}0")  # 3EsnTgTg, in whole degrees


def _read_hourly_radiation(groups: list[str], start: int, values: dict[str, float]) -> None:
    """After 553SS come groups jFFFF with rising j, in kJ/m² over the past hour; j = 2 is global."""
    for group in groups[start : start + 3]:
        if group[0] == "2" and is_group(group) and MISSING not in group:
            values["global_radiation_wm2"] = int(group[1:]) * _KJ_AN_HOUR_WM2
        if "2" <= group[0] <= "9":
            return


def _read_gust(
    groups: list[str], start: int, hour: int, unit: float | None, values: dict[str, float]
) -> None:
    """The highest gust (911ff) of the shortest period given, else that of the last ten minutes (910ff)."""
    usual_period = 60 if hour % 6 == 0 else 30 if hour % 3 == 0 else 10  # tenths of an hour, as in 907tt
    period, gusts, at = usual_period, [], start
    while at < len(groups) and (group := groups[at]) not in _ENDS:
        if len(group) == 5 and group.startswith(("910", "911")):
            speed, at = wind_speed(groups, at)
            if speed is not None:
                gusts.append((group[2] == "0", period, speed))
            period = usual_period
        elif group[0] < "9" and is_group(group) and group[0] != MISSING and not group.startswith("00"):
            break  # a later section that lost its marker
        else:
            period = NUMBER.get(group[3:], usual_period) if group.startswith("907") else usual_period
            at += 1
    if gusts and unit:
        values["gust_ms"] = min(gusts)[-1] * unit
