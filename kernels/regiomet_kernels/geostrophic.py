"""Geostrophic and thermal wind from the gradients of pressure and temperature over a network.

Wessels (1984), KNMI Scientific Report 84-6, section 6.2. He takes the pressure gradient from ten
stations by optimum interpolation, and the temperature gradient from a least-squares plane through
four. Here both are planes. Positions are unit vectors from the Earth's centre and gradients are
vectors in the same frame, so that neither a pole nor the date line is special.
"""

import math

import numpy as np

from regiomet_kernels.constants import GRAVITY
from regiomet_kernels.dry_air import GAS_CONSTANT
from regiomet_kernels.earth import EARTH_RADIUS, EARTH_ROTATION
from regiomet_kernels.jit import inline, kernel

LEAST_LATITUDE = 10.0  # degrees: nearer the equator the wind is not in geostrophic balance
LEAST_WIDTH = 8e3  # m: stations that lie nearer to one line than this give no gradient across it
LEAST_ASPECT = 0.15  # width over length: across a thinner band, the field's curvature passes for a gradient
MOST_STATIONS = 96


def coriolis_parameter(latitude: np.ndarray) -> np.ndarray:
    """f = 2 Ω sin φ, from degrees; NaN near the equator."""
    f = 2 * EARTH_ROTATION * np.sin(np.radians(latitude))
    return np.where(np.abs(latitude) >= LEAST_LATITUDE, f, np.nan)


def geostrophic_wind(
    gradient_east: np.ndarray,
    gradient_north: np.ndarray,
    pressure: np.ndarray,
    temperature: np.ndarray,
    coriolis: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """G = k × ∇p / ρ f: east and north components, from ∇p in Pa/m."""
    scale = GAS_CONSTANT * temperature / (pressure * coriolis)
    return -scale * gradient_north, scale * gradient_east


def thermal_wind(
    gradient_east: np.ndarray, gradient_north: np.ndarray, temperature: np.ndarray, coriolis: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """∂G/∂z = g k × ∇T / f T: east and north components in 1/s, from ∇T in K/m."""
    scale = GRAVITY / (coriolis * temperature)
    return -scale * gradient_north, scale * gradient_east


@inline
def _along(axes: np.ndarray, axis: int, site: int, other: int) -> float:
    """The position of another site on one of a site's axes, in Earth radii."""
    return (
        axes[axis, site, 0] * axes[2, other, 0]
        + axes[axis, site, 1] * axes[2, other, 1]
        + axes[axis, site, 2] * axes[2, other, 2]
    )


@kernel
def plane_fits(
    values: np.ndarray, wanted: np.ndarray, axes: np.ndarray, stations: int, width: float, reach: float
) -> np.ndarray:
    """Fit a plane around each station for each hour that is `wanted`; both arrays are (hours, stations).

    A fit takes the nearest `stations` that have a value, and more until they are `width` metres wide
    (one standard deviation, in their narrowest direction). Gives (4, hours, stations): the plane's
    value at the station, and the three components of its gradient per metre.
    """
    hours, count = values.shape
    fits = np.empty((4, hours, count), np.float32)
    near, closeness = np.empty(count, np.int64), np.empty(count)
    least_cosine = math.cos(reach / EARTH_RADIUS)
    for site in range(count):
        in_reach = ranked = -1
        for hour in range(hours):
            value = slope_x = slope_y = math.nan
            if wanted[hour, site]:
                if in_reach < 0:
                    in_reach = ranked = 0
                    for other in range(count):
                        near[in_reach], closeness[in_reach] = other, _along(axes, 2, site, other)
                        in_reach += closeness[in_reach] >= least_cosine
                value, slope_x, slope_y, ranked = _plane(
                    values[hour], axes, site, near[:in_reach], closeness, ranked, stations, width
                )
            fits[0, hour, site] = value
            for k in range(3):
                fits[1 + k, hour, site] = slope_x * axes[0, site, k] + slope_y * axes[1, site, k]
    return fits


@inline
def _rank_next(near: np.ndarray, closeness: np.ndarray, place: int) -> None:
    """One step of a selection sort: a fit seldom needs more than the first few of hundreds in reach."""
    best = place
    for other in range(place + 1, len(near)):
        if closeness[other] > closeness[best] or (
            closeness[other] == closeness[best] and near[other] < near[best]
        ):
            best = other
    near[place], near[best] = near[best], near[place]
    closeness[place], closeness[best] = closeness[best], closeness[place]


@inline
def _plane(
    values: np.ndarray,
    axes: np.ndarray,
    site: int,
    near: np.ndarray,
    closeness: np.ndarray,
    ranked: int,
    stations: int,
    width: float,
) -> tuple[float, float, float, int]:
    """v0, a and b of v = v0 + a x + b y, with x east and y north of the site; and how many are now ranked."""
    n = mean_x = mean_y = mean_v = xx = xy = yy = xv = yv = narrowest = 0.0
    for place in range(len(near)):
        if place == ranked:
            _rank_next(near, closeness, place)
            ranked += 1
        other = near[place]
        v = values[other]
        if math.isnan(v):
            continue
        x, y = EARTH_RADIUS * _along(axes, 0, site, other), EARTH_RADIUS * _along(axes, 1, site, other)
        n += 1
        dx, dy, dv, share = x - mean_x, y - mean_y, v - mean_v, 1 / n
        mean_x, mean_y, mean_v = mean_x + dx * share, mean_y + dy * share, mean_v + dv * share
        xx, xy, yy = xx + dx * (x - mean_x), xy + dx * (y - mean_y), yy + dy * (y - mean_y)
        xv, yv = xv + dx * (v - mean_v), yv + dy * (v - mean_v)
        # The covariance's eigenvalues are the squares of the stations' width and length.
        middle, apart = share * (xx + yy) / 2, share * math.sqrt((xx - yy) ** 2 / 4 + xy**2)
        narrowest = middle - apart if middle - apart >= LEAST_ASPECT**2 * (middle + apart) else 0.0
        if (n >= stations and narrowest >= width**2) or n >= MOST_STATIONS:
            break
    if narrowest < LEAST_WIDTH**2:
        return math.nan, math.nan, math.nan, ranked
    determinant = xx * yy - xy**2
    a, b = (xv * yy - yv * xy) / determinant, (yv * xx - xv * xy) / determinant
    return mean_v - a * mean_x - b * mean_y, a, b, ranked
