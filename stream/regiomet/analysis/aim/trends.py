"""What each station's last day says about its next hours. NaN where the earlier reports are missing."""

import numpy as np

from regiomet.analysis.aim.lifting import Columns
from regiomet.analysis.aim.surface import Air
from regiomet.model.station_hours import ANALYSIS_MEMORY_H, StationHours, earlier
from regiomet_kernels.deep_profile import COOLING_HOURS
from regiomet_kernels.elementary import clip, known_or, log

FOG_M, MIST_M = 1000.0, 3000.0
TRENDS = ("warm_for_the_day", "moist_for_the_day", "warming_3h")
WEATHER = (
    "depression", "saturated", "warming_1h", "drying_1h", "drying_3h", "freshening_3h", "clouding_3h",
    "pressure_rise_3h", "cooling_yesterday", "below_days_highest", "precipitating", "days_sunshine",
)  # fmt: skip
SIGHT = ("log_visibility", "fog", "mist", "fog_1h_ago", "fog_3h_ago", "clearing_1h", "days_fog")
_FEWEST_OF_A_DAY = 4  # what a six-hourly station gives


def _running(combine: np.ufunc, column: np.ndarray, hours: int) -> np.ndarray:
    """Each row combined with those before it, `hours` in all. Every row adds in the same order."""
    if hours == 1:
        return column
    half = _running(combine, column, hours // 2)
    whole, rest = half.copy(), hours - hours % 2
    combine(half[hours // 2 :], half[: -(hours // 2)], out=whole[hours // 2 :])
    if hours % 2:
        combine(whole[rest:], column[:-rest], out=whole[rest:])
    return whole


def _days_mean(column: np.ndarray) -> np.ndarray:
    known = _running(np.add, (~np.isnan(column)).view(np.uint8), ANALYSIS_MEMORY_H)
    total = _running(np.add, known_or(column, 0), ANALYSIS_MEMORY_H)
    return total / np.where(known >= _FEWEST_OF_A_DAY, known, np.float32(np.nan))


def cooling(temperature: np.ndarray) -> np.ndarray:
    return _running(np.fmax, temperature, COOLING_HOURS + 1) - temperature


def _change(column: np.ndarray, hours: int) -> np.ndarray:
    return column - earlier(column, hours)


def trend_fields(hours: StationHours) -> Columns:
    temperature, humidity = hours["temperature_c"], 1000 * hours["humidity"]
    return {
        "warm_for_the_day": temperature - _days_mean(temperature),
        "moist_for_the_day": humidity - _days_mean(humidity),
        "warming_3h": _change(temperature, 3),
    }


def hazard_fields(hours: StationHours, air: Air) -> Columns:
    temperature, visibility, code = (
        hours["temperature_c"],
        hours["visibility_m"],
        hours["present_weather_code"],
    )
    depression = clip(temperature - hours["dewpoint_c"], 0, 20)
    log_visibility = log(clip(visibility, 50, 30_000) / FOG_M)
    fog = (visibility < FOG_M) + 0 * visibility
    yesterday = earlier(temperature, 24)
    return {
        "depression": depression,
        "saturated": (depression < 0.35) + 0 * depression,
        "warming_1h": _change(temperature, 1),
        "drying_1h": _change(depression, 1),
        "drying_3h": _change(depression, 3),
        "freshening_3h": _change(hours["wind_speed_ms"], 3),
        "clouding_3h": _change(hours["cloud_okta"], 3) / 8,
        "pressure_rise_3h": _change(known_or(hours["mslp_hpa"], hours["station_pressure_hpa"]), 3),
        "cooling_yesterday": yesterday - np.fmin(earlier(temperature, 21), earlier(temperature, 18)),
        "below_days_highest": _running(np.fmax, temperature, ANALYSIS_MEMORY_H)
        - temperature
        + 0 * _days_mean(temperature),
        # Codes 50 to 99 are drizzle, rain, snow and showers in the manned and the automatic table alike.
        "precipitating": ((code % 100 >= 50) & (code < 200)) + 0 * known_or(code, visibility),
        "days_sunshine": _days_mean(air.global_radiation + 0 * temperature),
        "log_visibility": log_visibility,
        "fog": fog,
        "mist": (visibility < MIST_M) + 0 * visibility,
        "fog_1h_ago": earlier(fog, 1),
        "fog_3h_ago": earlier(fog, 3),
        "clearing_1h": _change(log_visibility, 1),
        "days_fog": _days_mean(fog),
    }
