"""What the profiles miss: a site's local character, and how far off an estimate is likely to be.

The character term is linear in the contrast between a site and its weighted stations, so it vanishes
at a station's own place and surface.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regiomet.analysis.aim.interpolation import COMPARED, Aloft
from regiomet.analysis.terrain.site_surfaces import SiteSurfaces
from regiomet.model.calibration import CONTRASTS, QuantityModel
from regiomet.model.columns import Columns
from regiomet_kernels.elementary import at_least, clip, exp, known_or, log, soft_clip
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.humidity import saturation_humidity
from regiomet_kernels.linear import dense

# In K for temperature, and as ln of a factor for the others.
LARGEST_CHARACTER = {"wind": 0.6, "temperature": 4.0, "humidity": 0.3}
INSTRUMENT_SD = {"wind": 0.2, "temperature": 0.1, "humidity": 0.05}  # m/s, K and g/kg
HILLY_RELIEF_M = 200.0
_TO_PUBLISHED_UNIT = {"wind": 1.0, "temperature": 1.0, "humidity": 1000.0}


class State(NamedTuple):
    """The calibration's STATES after the constant, each of the order of one."""

    night: Real
    still_night: Real
    day: Real
    still_day: Real
    stillness: Real
    dryness: Real
    warm_for_the_day: Real
    warming: Real
    moist_for_the_day: Real


@formula
def state_of_the_air(
    grass_net_radiation: Real, wind_aloft: Real, temperature_c: Real, humidity: Real, pressure: Real,
    warm_for_the_day: Real, warming_3h: Real, moist_for_the_day: Real,
) -> State:  # fmt: skip
    night = clip(grass_net_radiation * (-1 / 90), 0.0, 1.0)
    day = clip(grass_net_radiation * (1 / 400), 0.0, 2.0)
    stillness = 16.0 / (16.0 + wind_aloft * wind_aloft)
    deficit = known_or(saturation_humidity(temperature_c, pressure) - humidity, 0.002)
    return State(
        night,
        night * stillness,
        day,
        day * stillness,
        stillness,
        clip(deficit * 250.0, 0.0, 4.0),
        clip(known_or(warm_for_the_day, 0.0) * 0.25, -2.5, 2.5),
        clip(known_or(warming_3h, 0.0) * (1 / 3), -2.5, 2.5),
        clip(known_or(moist_for_the_day, 0.0), -3.0, 3.0),
    )


def contrasts(upwind: Columns, at_stations: Columns) -> list[np.ndarray]:
    return [upwind[name] - at_stations[name] for name in CONTRASTS]


def local_character(
    quantity: str, model: QuantityModel, contrast: list[np.ndarray], state: np.ndarray
) -> np.ndarray:
    """`state` is a State stacked into one array."""
    slopes = dense(model.character, state.reshape(len(state), -1), -np.inf).reshape(-1, *state.shape[1:])
    total = contrast[0] * slopes[0]
    for difference, slope in zip(contrast[1:], slopes[1:], strict=True):
        total += difference * slope
    return soft_clip(total, -LARGEST_CHARACTER[quantity], LARGEST_CHARACTER[quantity])


@formula
def _disagreement(mean: Real, mean_square: Real, unit: Real, floor: Real) -> Real:
    variance = at_least(known_or(mean_square - mean * mean, 0.0), 0.0) * unit * unit
    return 0.5 * log(variance + 9.0 * floor * floor)


def disagreement(quantity: str, nearby: Columns) -> np.ndarray:
    """ln of the nearest stations' standard deviation."""
    name = COMPARED[quantity]
    return _disagreement(
        nearby[name], nearby[f"{name}²"], _TO_PUBLISHED_UNIT[quantity], INSTRUMENT_SD[quantity]
    )


@formula
def _log_size(value: Real, typical: Real) -> Real:
    return log(1.0 + at_least(known_or(value, typical), 0.0))


@formula
def _hills(relief_m: Real, station_elevation: Real, surveyed: Real) -> tuple[Real, Real]:
    """From 0 on the plain, or where no station has an elevation, to 1 in mountains."""
    hills = relief_m * relief_m / (relief_m * relief_m + HILLY_RELIEF_M * HILLY_RELIEF_M)
    hills = hills if station_elevation == station_elevation else 0.0
    return hills, hills * known_or(surveyed, 0.0)


def spread_terms(
    places: SiteSurfaces, aloft: Aloft, state: np.ndarray, speed: np.ndarray, humidity_gkg: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """For each quantity, the calibration's SPREAD_TERMS after the constant, shape (terms, values)."""
    nearby, shared = aloft["nearby"], (*state[:3], _log_size(speed, 4), _log_size(humidity_gkg, 7))
    surveyed = nearby["surveyed"] * places.surveyed
    guessed = known_or(aloft["wide"]["undescribed"], 0), places.roughness_guessed
    for quantity in COMPARED:
        hills = _hills(aloft[quantity]["relief_m"], nearby["elevation"], surveyed)
        rugged = np.maximum(2 * hills[0] - 1, hills[1])  # there a known roughness says little of a site
        terms = np.array(
            [*shared, disagreement(quantity, nearby), *(np.maximum(one, rugged) for one in guessed), *hills]
        )
        yield quantity, terms.reshape(len(terms), -1)


@formula
def _standard_deviation(variance: Real, log_scale: Real, floor: Real) -> Real:
    return np.sqrt(variance * exp(2.0 * log_scale) + floor * floor)


def standard_deviation(
    quantity: str, spread: np.ndarray, variance: np.ndarray, terms: np.ndarray
) -> np.ndarray:
    """The kriging's error, which grows away from the stations, scaled for the hour's weather."""
    log_scale = dense(spread[None], terms, -np.inf).reshape(variance.shape)
    return _standard_deviation(variance, log_scale, INSTRUMENT_SD[quantity])
