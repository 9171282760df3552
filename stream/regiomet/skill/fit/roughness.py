"""Roughness by sector and season from gustiness (Wieringa 1976, as given by Verkaik 2000).

    ln(z/z0) = NUMERATOR/(G − OFFSET)

G is the hour's highest gust over its mean wind, in winds strong enough to be neutral.
"""

import numpy as np

from regiomet.analysis.terrain.site_surfaces import is_winter
from regiomet.model.site import SECTORS, Sites
from regiomet.model.station_hours import StationHours

# For hourly means (fT = 1.1) and an instrument that passes A = 0.9 of a gust: 1 − A + fT A.
OFFSET = 1.09
NUMERATOR = 2.8  # depends on the instrument. This one gives Cabauw the mean ln z0 of KNMI's table.
STRONG_WIND_MS = 4.5
TYPICAL_GUST_FACTOR = 1.6
FEWEST_HOURS = 200
LEAST_GUST_SHARE = 0.8  # many services send a gust only when it is high, which would inflate G
HALF_LIFE_YEARS = 2.0  # trees grow and towns spread
Z0_RANGE_M = (1e-4, 2.0)
_SECTOR_PRIOR, _SEASON_PRIOR = 3, 10  # hours' worth of the wider mean that a thin sector or season gets


def roughness_from_gusts(hours: StationHours) -> Sites:
    """A table of the stations on land that report enough gusts."""
    stations = hours.stations
    recency = 0.5 ** ((hours.times[-1] - hours.times) / (HALF_LIFE_YEARS * 365.25 * 86_400))
    rows, tables = [], []
    for station in np.flatnonzero(stations.text("terrain") != "sea").tolist():
        speed, gust, direction = (
            hours[name][:, station] for name in ("wind_speed_ms", "gust_ms", "wind_dir_deg")
        )
        # Choosing hours by the mean alone would favour those in which it was rounded up.
        strong = (
            ((speed + gust / TYPICAL_GUST_FACTOR) / 2 >= STRONG_WIND_MS) & (speed > 0) & ~np.isnan(direction)
        )
        windy = speed >= STRONG_WIND_MS
        if strong.sum() < FEWEST_HOURS or (strong & windy).sum() < LEAST_GUST_SHARE * windy.sum():
            continue
        winter = is_winter(hours.times[strong], stations["latitude"][station])
        factor = _gust_factors(speed[strong], gust[strong], direction[strong], winter, recency[strong])
        z0 = _anemometer_height(hours, station) * np.exp(-NUMERATOR / np.maximum(factor - OFFSET, 0.01))
        rows.append(station)
        tables.append([float(f"{value:.2g}") for value in z0.clip(*Z0_RANGE_M)])
    chosen = stations.take(np.array(rows, np.intp))
    position = {name: chosen[name] for name in ("latitude", "longitude")}
    z0 = np.array(tables).reshape(-1, 2 * SECTORS)
    return Sites.from_columns(chosen.ids, name=chosen.text("name"), **position, z0_m=z0)


def _anemometer_height(hours: StationHours, station: int) -> float:
    """The table's, else the reports', else the standard."""
    reported = hours["wind_height_m"][:, station]
    if np.isnan(hours.stations.given("wind_height_m")[station]) and not np.isnan(reported).all():
        return float(np.nanmedian(reported))
    return float(hours.stations["wind_height_m"][station])


def _gust_factors(
    speed: np.ndarray, gust: np.ndarray, direction: np.ndarray, winter: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    """G for 18 summer and 18 winter sectors: the ratio of sums, which whole-number speeds do not bias."""
    # A direction on the border of two sectors counts half in each.
    cells = np.concatenate(
        [winter * SECTORS + ((direction + nudge) // 20).astype(int) % SECTORS for nudge in (-1, 1)]
    )
    weight = np.tile(weight / weight.mean(), 2) / 2
    gusts, speeds = (
        np.bincount(cells, np.tile(column, 2) * weight, 2 * SECTORS).reshape(2, SECTORS) / speed.mean()
        for column in (np.minimum(gust, 3 * speed), speed)
    )
    all_year = (gusts.sum(axis=0) + _SECTOR_PRIOR * gusts.sum() / speeds.sum()) / (
        speeds.sum(axis=0) + _SECTOR_PRIOR
    )
    return ((gusts + _SEASON_PRIOR * all_year) / (speeds + _SEASON_PRIOR)).ravel()
