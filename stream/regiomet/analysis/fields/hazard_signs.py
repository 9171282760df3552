"""What a station's report and its last day say of coming fog and frost."""

import numpy as np

from regiomet.analysis.aim.trends import change, days_mean, running
from regiomet.model.columns import Columns, unknown_where
from regiomet.model.station_hours import ANALYSIS_MEMORY_H, StationHours, earlier
from regiomet_kernels.elementary import clip, known_or, log

FOG_M, MIST_M = 1000.0, 3000.0
_CEILINGS_M, _TIMES_AT_CEILING, _CLEAR_M = (2000, 10_000), 4, 15_000
_CEILING_H = ANALYSIS_MEMORY_H - 6  # the signs look six hours further back

WEATHER = (
    "depression", "saturated", "warming_1h", "drying_1h", "drying_3h", "freshening_3h", "clouding_3h",
    "pressure_rise_3h", "cooling_yesterday", "below_days_highest", "precipitating", "days_sunshine",
)  # fmt: skip
SIGHT = ("log_visibility", "fog", "mist", "fog_1h_ago", "fog_3h_ago", "clearing_1h", "days_fog")


def precipitating(code: np.ndarray, automatic: np.ndarray) -> np.ndarray:
    """Codes 50 to 99 in both tables. 40 to 48 are fog in the manned one, and precipitation in the automatic.

    BUFR's own numbering, which a record may use too, adds 100 for the automatic table.
    """
    automatic, ww = (automatic == 1) | (code >= 100), code % 100
    return (code < 200) & ((ww >= 50) | (automatic & (ww >= 40) & (ww <= 48)))


def beyond_ceiling(visibility: np.ndarray) -> np.ndarray:
    """Road sensors see no farther than 2 km, and a METAR stops at 10. A recurring highest is such a limit."""
    highest = running(np.fmax, visibility, _CEILING_H)
    suspect = (visibility == highest) & (highest >= _CEILINGS_M[0]) & (highest <= _CEILINGS_M[1])
    if not suspect.any():
        return visibility
    times = np.ones(visibility.shape, np.uint8)
    for ago in range(1, _CEILING_H):
        times[ago:] += visibility[ago:] == visibility[:-ago]
    return np.where(suspect & (times >= _TIMES_AT_CEILING), np.float32(_CLEAR_M), visibility)


def at_stations(hours: StationHours) -> Columns:
    temperature, visibility = hours["temperature_c"], beyond_ceiling(hours["visibility_m"])
    code = hours["present_weather_code"]
    pressure = known_or(known_or(hours["mslp_hpa"], hours["station_pressure_hpa"]), hours["qnh_hpa"])
    depression = clip(temperature - hours["dewpoint_c"], 0, 20)
    log_visibility = log(clip(visibility, 50, 30_000) / FOG_M)
    fog = unknown_where(visibility < FOG_M, visibility)
    yesterday, highest = earlier(temperature, 24), running(np.fmax, temperature, ANALYSIS_MEMORY_H)
    return {
        "depression": depression,
        "saturated": unknown_where(depression < 0.35, depression),
        "warming_1h": change(temperature, 1),
        "drying_1h": change(depression, 1),
        "drying_3h": change(depression, 3),
        "freshening_3h": change(hours["wind_speed_ms"], 3),
        "clouding_3h": change(hours["cloud_okta"], 3) / 8,
        "pressure_rise_3h": change(pressure, 3),
        "cooling_yesterday": yesterday - np.fmin(earlier(temperature, 21), earlier(temperature, 18)),
        "below_days_highest": unknown_where(highest - temperature, days_mean(temperature)),
        "precipitating": unknown_where(
            precipitating(code, hours["weather_automatic"]), known_or(code, visibility)
        ),
        "days_sunshine": days_mean(unknown_where(hours["sunshine_wm2"], temperature)),
        "log_visibility": log_visibility,
        "fog": fog,
        "mist": unknown_where(visibility < MIST_M, visibility),
        "fog_1h_ago": earlier(fog, 1),
        "fog_3h_ago": earlier(fog, 3),
        "clearing_1h": change(log_visibility, 1),
        "clearing_3h": change(log_visibility, 3),
        "lowest_sight_6h": unknown_where(running(np.fmin, log_visibility, 7), visibility),
        "days_fog": days_mean(fog),
    }
