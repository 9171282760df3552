"""What goes by the local day, from one mean solar midnight to the next. Times are seconds since 1970."""

import math

import numpy as np

from regiomet_kernels.earth import EARTH_RADIUS
from regiomet_kernels.jit import kernel

HOUR, DAY = 3600, 86_400


def solar_offset(longitude_deg: np.ndarray | float) -> np.ndarray:
    """Mean solar time less UTC, in whole seconds."""
    return np.rint(np.multiply(longitude_deg, DAY / 360)).astype(np.int64)


def solar_hours(times: np.ndarray, longitude_deg: np.ndarray) -> np.ndarray:
    """The hour of the solar day, 0 to 23, shaped (times, sites), for times that are whole hours."""
    ahead = (solar_offset(longitude_deg) // HOUR % 24).astype(np.int8)
    hours = (times // HOUR % 24).astype(np.int8)[:, None] + ahead
    return np.where(hours < 24, hours, hours - 24)


@kernel
def nearest_ascent(
    ascent_position: np.ndarray,
    ascent_ground: np.ndarray,
    ascent_time: np.ndarray,
    ascent_midnight: np.ndarray,
    position: np.ndarray,
    ground: np.ndarray,
    offset: np.ndarray,
    first_time: int,
    hours: int,
    reach: float,
    most_height_difference: float,
) -> np.ndarray:
    """For each hour and site, the nearest ascent that is already made and belongs to the site's day, or −1.

    Ascents come oldest first, each with the midnight that begins its day. Positions are unit vectors,
    shaped (3, n). Days are matched by that instant, not by date, so the date line is no border.
    """
    sites = len(offset)
    chosen = np.full((hours, sites), -1, np.int32)
    closeness = np.full((hours, sites), math.cos(reach / EARTH_RADIUS))
    least = math.cos(reach / EARTH_RADIUS)
    xs, ys, zs = position[0], position[1], position[2]
    for start in range(0, sites, 1024):
        stop = min(start + 1024, sites)
        # A ball around this run of sites spares it the ascents of the rest of the world.
        radius = 0.0
        for site in range(start, stop):
            dx, dy, dz = xs[site] - xs[start], ys[site] - ys[start], zs[site] - zs[start]
            radius = max(radius, dx * dx + dy * dy + dz * dz)
        farthest = 1 - (math.sqrt(radius) + reach / EARTH_RADIUS) ** 2 / 2
        for ascent in range(len(ascent_time)):
            x, y, z = ascent_position[0, ascent], ascent_position[1, ascent], ascent_position[2, ascent]
            if x * xs[start] + y * ys[start] + z * zs[start] < farthest:
                continue
            for site in range(start, stop):
                cosine = x * xs[site] + y * ys[site] + z * zs[site]
                if cosine < least or abs(ground[site] - ascent_ground[ascent]) > most_height_difference:
                    continue
                noon = ascent_midnight[ascent] + DAY // 2
                midnight = noon - (noon + offset[site]) % DAY
                first = -((first_time - max(midnight, ascent_time[ascent])) // HOUR)
                for hour in range(max(first, 0), min(-((first_time - midnight - DAY) // HOUR), hours)):
                    if cosine >= closeness[hour, site]:
                        chosen[hour, site], closeness[hour, site] = ascent, cosine
    return chosen


@kernel
def mean_of_day_so_far(values: np.ndarray, solar_hour: np.ndarray, first: int, last: int) -> np.ndarray:
    """The mean of today's values from solar hour `first` to `last`; the hour's own until there is one."""
    hours, sites = values.shape
    means = np.empty((hours, sites), np.float32)
    for site in range(sites):
        total = count = 0.0
        for hour in range(hours):
            value = values[hour, site]
            if solar_hour[hour, site] == 0:
                total = count = 0.0
            if first <= solar_hour[hour, site] <= last and not math.isnan(value):
                total, count = total + value, count + 1
            means[hour, site] = total / count if count else value
    return means
