"""What the stations' past errors add to an estimate and to its uncertainty.

A correction is in K for temperature, and ln of a factor for wind and humidity. The gains vanish at a station.
"""

import numpy as np

from regiomet.analysis.aim.character import INSTRUMENT_SD, State, disagreement
from regiomet.analysis.aim.interpolation import COMPARED
from regiomet.analysis.aim.lowering import Ground
from regiomet.analysis.aim.surface import Typical
from regiomet.model.calibration import QUANTITIES, QuantityModel
from regiomet.model.columns import Columns
from regiomet.model.lesson import Regression
from regiomet_kernels.constants import GRASS_ALBEDO
from regiomet_kernels.elementary import at_least, at_most, clip, exp, known_or, log, soft_clip
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.sun import isothermal_net_radiation

_UNIT = {"wind": 0.3, "temperature": 1.0, "humidity": 0.08}  # a large habit
_EVIDENCE = {"wind": 7.0, "temperature": 1.0, "humidity": 120.0}  # in a day, on a correction of 1
_SOFTENING = {"wind": 1.0, "temperature": 0.0, "humidity": 1e-4}  # so that calm or dry air has a ratio
_SHARED_KM = 1.0  # within about this, a target shares a station's peculiarities
_HEIGHT_M = 200.0
_TYPICAL_VARIANCE = 0.6  # of the kriging, among stations 40 km apart
_PECULIAR = 1.5  # in units: a habit beyond this is the station's own, and not its surroundings'
_PECULIAR_GAIN = 0.6  # before anything is learned

_SITE_RIDGE = {"wind": 200, "temperature": 150, "humidity": 15_000}
GAINS = {
    name: Regression(
        f"{name}/gain",
        (80, *(_SITE_RIDGE[name],) * 3, 40, 10),
        (0.8, 2 * unit, 2 * unit, unit, 0.9, 0.6),
        45,
        True,
    )
    for name, unit in _UNIT.items()
}
HABITS = {
    name: Regression(
        f"{name}/habit", (_EVIDENCE[name] / 2, *(2 * _EVIDENCE[name],) * 4), (5 * unit,) * 5, 60, False
    )
    for name, unit in _UNIT.items()
}
# These are ln of a factor on the standard deviation. The first has the `width_terms`.
WIDTHS = {
    name: Regression(f"{name}/width", (10, 10, 10, 20, 10), (1.4, 1.0, 0.5, 1.0, 0.6), 12, True)
    for name in QUANTITIES
}
OWN_WIDTHS = {name: Regression(f"{name}/own_width", (3,), (1.1,), 20, False) for name in QUANTITIES}


@formula
def _towards(other: Real, kriged: Real, softening: Real) -> Real:
    ratio = (at_least(other, 0.0) + softening) / (at_least(kriged, 0.0) + softening + 1e-20)
    return log(at_least(known_or(ratio, 1.0), 1e-3)) if softening > 0.0 else known_or(other - kriged, 0.0)


@formula
def _gain_terms(
    kriged: Real, wide: Real, nearby: Real, softening: Real, above_m: Real, coast: Real, exposure: Real,
    peculiar: Real, nearest_km: Real,
) -> tuple[Real, Real, Real, Real, Real, Real]:  # fmt: skip
    apart = 1.0 - exp(-at_most(nearest_km * (1.0 / _SHARED_KM), 30.0))
    return (
        apart * _towards(wide, kriged, softening),
        apart * soft_clip(known_or(above_m, 0.0) * (1.0 / _HEIGHT_M), -1.0, 1.0),
        apart * known_or(coast, 0.0),
        apart * known_or(exposure, 0.0),
        apart * _towards(nearby, kriged, softening),
        -apart * known_or(peculiar, 0.0),
    )


def gain_terms(quantity: str, ground: Ground) -> tuple[np.ndarray, ...]:
    """The calibration's GAIN_TERMS: towards the wide mean, and the contrasts in height and in nearness to the
    coast. Then the contrast in exposure, towards inverse distance, and the neighbours' peculiarities."""
    kriged, places, name = ground.aloft[quantity], ground.places, COMPARED[quantity]
    return _gain_terms(
        kriged[name], ground.aloft["wide"][name], ground.aloft["nearby"][name], _SOFTENING[quantity],
        places.known_elevation - kriged["elevation"], places.descriptors["coast"] - kriged["coast"],
        ground.upwind["exposure"] - kriged["exposure"], kriged.get(f"{quantity}/peculiar", 0.0),
        kriged["nearest_km"],
    )  # fmt: skip


@formula
def _habit_terms(net_radiation: Real, speed: Real, east: Real, north: Real) -> tuple[Real, Real, Real, Real]:
    """Still nights, sunshine, and where the wind comes from."""
    night, day = clip(net_radiation * (-1 / 90), 0.0, 1.0), clip(net_radiation * (1 / 400), 0.0, 2.0)
    steady = 1.0 / np.sqrt(speed * speed + 4.0)
    return (
        night * 16.0 / (16.0 + speed * speed),
        day,
        known_or(east, 0.0) * steady,
        known_or(north, 0.0) * steady,
    )


def habit_terms(air: Columns, wind: Columns, sun: np.ndarray) -> tuple[Real, ...]:
    """From a station's own fields, or from those interpolated to a target."""
    radiation, cloud = known_or(air["global_radiation"], 0), known_or(air["cloud"], Typical.CLOUD)
    net_radiation = isothermal_net_radiation(radiation, sun, cloud, GRASS_ALBEDO)
    return 1, *_habit_terms(
        net_radiation, known_or(wind["wind_aloft"], Typical.WIND_MS), wind["east"], wind["north"]
    )


@formula
def _peculiar(habit: Real, limit: Real) -> Real:
    excess = (habit / limit) * (habit / limit) * (habit / limit) * (habit / limit)
    return habit * excess / (1.0 + excess)


def peculiar(quantity: str, habit: Real) -> np.ndarray:
    """The part of a station's habit that is taken off before its neighbours use it."""
    return _peculiar(habit, _PECULIAR * _UNIT[quantity])


def undescribed(ground: Ground) -> np.ndarray:
    """How far the calibration's gains apply: not where roughness is known, or the land is surveyed."""
    surveyed = ground.places.surveyed * known_or(ground.aloft["nearby"]["surveyed"], 0)
    return known_or(ground.aloft["wide"]["undescribed"], 0) * (1 - surveyed)


def correction(quantity: str, model: QuantityModel, ground: Ground) -> np.ndarray:
    aloft, terms = ground.aloft, gain_terms(quantity, ground)
    built_in = sum(gain * term for gain, term in zip(model.gains, terms, strict=False))
    total = built_in * undescribed(ground) + np.float32(_PECULIAR_GAIN) * terms[-1]
    total = total + GAINS[quantity].total(aloft["nearby"], terms)
    if HABITS[quantity].keys[0] in aloft[quantity]:  # a sensor is silent
        weather = habit_terms(aloft["nearby"], aloft["wind"], ground.surface.air.sun)
        total = total + HABITS[quantity].total(aloft[quantity], weather)
    return clip(total, -6 * _UNIT[quantity], 6 * _UNIT[quantity])


@formula
def _closeness(variance: Real) -> Real:
    return clip(-0.5 * log(at_least(variance, 1e-6) * (1 / _TYPICAL_VARIANCE)), -1.0, 1.5)


def width_terms(quantity: str, ground: Ground) -> tuple[Real, ...]:
    """Still nights, sunshine, and how close and how far apart in value the stations are."""
    state = State(*ground.state)
    unusual = disagreement(quantity, ground.aloft["nearby"]) - np.float32(np.log(7 * INSTRUMENT_SD[quantity]))
    return (
        1,
        state.still_night,
        state.day,
        _closeness(ground.aloft[quantity]["variance"]),
        clip(unusual, -1.5, 1.5),
    )


def widening(quantity: str, ground: Ground) -> Real:
    """ln of a factor on the standard deviation."""
    if WIDTHS[quantity].keys[0] not in ground.aloft["nearby"]:
        return np.float32(0)
    pooled = WIDTHS[quantity].total(ground.aloft["nearby"], width_terms(quantity, ground))
    return pooled + OWN_WIDTHS[quantity].total(ground.aloft[quantity])
