"""Radiosonde reports made fit for use: parts merged, placed, checked and thinned."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from regiomet.model.site import Sites
from regiomet.model.sounding import SOUNDING_MEMORY_H, Sounding
from regiomet.model.times import DAY, HOUR
from regiomet_kernels.dry_air import POISSON, ZERO_CELSIUS, heights_above_ground
from regiomet_kernels.earth import unit_vectors
from regiomet_kernels.solar_day import nearest_ascent, solar_offset

# An ascent describes the air before a day's heating if it is launched between these solar times.
# Sixteen hours hold 00 or 12 UTC at every longitude.
EARLIEST_S, LATEST_S = -6 * HOUR, 10 * HOUR

REACH_M = 400e3
MOST_HEIGHT_DIFFERENCE_M = 600.0  # between a site and the ground under the ascent

MAX_LEVELS = 48
THINNING_TOLERANCE_K = 0.05
TOP_SHARE = 0.5  # levels are kept up to half the ground pressure: some 5 km
LEAST_DEPTH_HPA = 100.0
MOST_SUPERADIABATIC_K = 6.0
SAME_GROUND_M = 20.0


def morning_ascents(soundings: Iterable[Sounding], stations: Sites, first: int, last: int) -> list[Sounding]:
    """The ascents that can serve some hour from `first` to `last`, oldest first."""
    parts: dict[tuple[int, str], list[Sounding]] = defaultdict(list)
    for sounding in soundings:
        if first - SOUNDING_MEMORY_H * HOUR <= sounding.time <= last:
            parts[sounding.time, sounding.station].append(sounding)
    ascents = (_ascent(parts[key], stations) for key in sorted(parts))
    return [ascent for ascent in ascents if ascent is not None]


def newest_ascents(soundings: Iterable[Sounding], stations: Sites, time: int) -> list[Sounding]:
    """Each station's newest ascent for today, and for tomorrow if it has one already."""
    newest = {
        (ascent.station, midnight): ascent
        for ascent in morning_ascents(soundings, stations, time, time)
        if time
        < (midnight := served_midnight(ascent.time, ascent.longitude)) + SOUNDING_MEMORY_H * HOUR + EARLIEST_S
    }
    return sorted(newest.values(), key=lambda ascent: (ascent.time, ascent.station))


def serving_ascents(
    ascents: Sequence[Sounding], sites: Sites, elevation: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """For each hour and site, the index of the nearest of today's ascents so far, or −1."""
    if not ascents:
        return np.full((len(times), len(sites)), -1, np.int32)
    latitude, longitude, ground = np.array([(a.latitude, a.longitude, a.height_m[0]) for a in ascents]).T
    return nearest_ascent(
        unit_vectors(latitude, longitude),
        ground.copy(),
        np.array([ascent.time for ascent in ascents], np.int64),
        np.array([served_midnight(ascent.time, ascent.longitude) for ascent in ascents], np.int64),
        unit_vectors(sites["latitude"], sites["longitude"]),
        np.array(elevation, np.float64),
        solar_offset(sites["longitude"]),
        int(times[0]),
        len(times),
        REACH_M,
        MOST_HEIGHT_DIFFERENCE_M,
    )


def served_midnight(time: int, longitude: float) -> int:
    """When the solar day begins whose heating follows an ascent."""
    return time - ((time + int(solar_offset(longitude)) - EARLIEST_S) % DAY + EARLIEST_S)


def _ascent(parts: Sequence[Sounding], stations: Sites) -> Sounding | None:
    station, time = parts[0].station, parts[0].time
    latitude, longitude, elevation = _position(parts, stations)
    if np.isnan(latitude + longitude) or time - served_midnight(time, longitude) >= LATEST_S:
        return None
    pressure, reported_height, temperature, dewpoint = _sound_levels(parts)
    if len(pressure) < 3 or pressure[0] - pressure[-1] < LEAST_DEPTH_HPA:
        return None
    above_ground = heights_above_ground(pressure * 100, temperature + ZERO_CELSIUS)
    grounds = (reported_height - above_ground)[np.isfinite(reported_height)]
    # The table's elevation is the more exact, unless the balloon was launched somewhere else.
    if len(grounds) and not abs(grounds[0] - elevation) < SAME_GROUND_M:
        elevation = grounds[0]
    height = above_ground + elevation
    kept = _significant_levels(above_ground, temperature)
    return Sounding(
        station, time, pressure[kept], height[kept], temperature[kept], dewpoint[kept], latitude, longitude
    )


def _position(parts: Sequence[Sounding], stations: Sites) -> tuple[float, float, float]:
    """Latitude and longitude from the report, else from the station table; elevation from the table."""
    row = stations.row_of.get(parts[0].station)
    latitude, longitude, elevation = (
        float(stations.numbers[name][row]) if row is not None and name in stations.numbers else np.nan
        for name in ("latitude", "longitude", "elevation_m")
    )
    for part in parts:
        if abs(part.latitude) <= 90 and abs(part.longitude) <= 360:
            latitude, longitude = part.latitude, part.longitude
    return latitude, longitude, elevation


def _sound_levels(parts: Sequence[Sounding]) -> np.ndarray:
    """Rows of pressure, height, temperature and dew point, from the ground up, without gross errors."""
    latest = {part.part: part for part in parts}  # a repeated part is a correction
    levels = np.concatenate(
        [
            np.array([part.pressure_hpa, part.height_m, part.temperature_c, part.dewpoint_c], np.float64)
            for _, part in sorted(latest.items())
        ],
        axis=1,
    )
    levels = levels[:, (levels[0] > 200) & (levels[0] < 1100) & (levels[2] > -90) & (levels[2] < 60)]
    levels = levels[:, np.unique(-levels[0], return_index=True)[1]]
    pressure, temperature = levels[0], levels[2] + ZERO_CELSIUS
    adiabat = temperature[:1] * (pressure / pressure[:1]) ** POISSON
    return levels[:, (pressure >= TOP_SHARE * pressure[:1]) & (temperature > adiabat - MOST_SUPERADIABATIC_K)]


def _significant_levels(height: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Keep the levels that a straight line misses most, so that inversions stay sharp."""
    kept = np.full(len(height), len(height) <= MAX_LEVELS)
    kept[[0, -1]] = True
    while kept.sum() < min(MAX_LEVELS, len(height)):
        miss = np.abs(temperature - np.interp(height, height[kept], temperature[kept]))
        if miss.max() < THINNING_TOLERANCE_K and kept.sum() > 2:
            break
        kept[np.where(kept, -1.0, miss).argmax()] = True
    return kept
