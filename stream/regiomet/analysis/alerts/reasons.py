"""An alert's reason, in plain words with the numbers behind it."""

import math

from regiomet.model.alert import HAZARD_DETAILS
from regiomet.model.estimate import Estimates
from regiomet.model.times import format_time
from regiomet.model.variables import ESTIMATED, Flag

_UNKNOWN = "This is no all-clear: the risk is unknown."
TARGET_REMOVED = f"Expired: the target was removed from the target table. {_UNKNOWN}"
HAZARD_UNWATCHED = f"Expired: this hazard is no longer watched at this target. {_UNKNOWN}"

_AIR = ("temperature_c", "air {:.1f} °C")
_WIND = ("wind_speed_ms", "wind {:.1f} m/s")
_SURFACE = ("surface_temperature_c", "surface {:.1f} °C")
_MINIMUM = ("min_temperature_6h_c", "lowest air temperature expected {:.1f} °C")
_EVIDENCE = {
    "fog": (_AIR, ("dewpoint_c", "dew point {:.1f} °C"), _WIND, ("fog_prob_0h", "chance of fog now {:.0%}")),
    "frost": (_AIR, _WIND, _MINIMUM),
    "ground_frost": (_SURFACE, _AIR, _WIND, _MINIMUM),
}
_REMARKS = {
    "shallow": "Expect shallow ground fog.",
    "deep": "Expect deep fog.",
    "hoar_frost": "Hoar frost is forming.",
}
_CAVEATS = {
    int(Flag.FEW_STATIONS): "Fewer than three stations are in reach.",
    int(Flag.NO_CLOUD): "No station in reach reports cloud.",
    int(Flag.NO_HISTORY): "Earlier hours are missing, so trends are unknown.",
}
_FOG_CAVEATS = _CAVEATS | {int(Flag.NO_VISIBILITY): "No station in reach reports visibility."}


def risk_reason(hazard: str, probability: float, threshold: float, estimates: Estimates, row: int) -> str:
    """Why an alert is raised or still stands."""
    if probability >= threshold:
        verdict = f"(alert from {_percent(threshold)})"
    else:
        verdict = f"(under the {_percent(threshold)} that raised the alert, but too soon to clear it)"
    sentences = [f"{_chance(hazard, probability)} {verdict}.", _evidence(hazard, estimates, row)]
    kind = "fog_type" if hazard == "fog" else "deposition"
    if not math.isnan(index := _value(estimates, kind, row)):
        sentences.append(_REMARKS.get(ESTIMATED[kind].labels[int(index)], ""))
    flags = int(estimates.flags[row])
    sentences += [
        text for bit, text in (_FOG_CAVEATS if hazard == "fog" else _CAVEATS).items() if flags & bit
    ]
    return " ".join(filter(None, sentences))


def cleared_reason(hazard: str, probability: float, keep: float, estimates: Estimates, row: int) -> str:
    verdict = f"Cleared: {_chance(hazard, probability)} (the alert stood down to {_percent(keep)})."
    return f"{verdict} {_evidence(hazard, estimates, row)}".rstrip()


def no_data_reason(heard: int) -> str:
    return f"Expired: no data for this target came after {format_time(heard)} to renew the alert. {_UNKNOWN}"


def _chance(hazard: str, probability: float) -> str:
    details = HAZARD_DETAILS[hazard]
    return f"{_percent(probability)} chance of {details.title.lower()} within {details.horizon_h} hours"


def _percent(share: float) -> str:
    return f"{round(100 * share, 1):g}%"


def _evidence(hazard: str, estimates: Estimates, row: int) -> str:
    values = ((text, _value(estimates, name, row)) for name, text in _EVIDENCE[hazard])
    listed = ", ".join(text.format(value) for text, value in values if not math.isnan(value))
    return f"{listed[0].upper()}{listed[1:]}.".replace("-0.0 ", "0.0 ") if listed else ""


def _value(estimates: Estimates, name: str, row: int) -> float:
    return estimates.columns[name].item(row) if name in estimates.columns else math.nan
