"""The report's sections on fog and frost."""

from typing import Any

from regiomet.model.alert import HAZARD_DETAILS
from regiomet.skill.report import charts
from regiomet.skill.report.markup import Markup, dig, number, panels, section, table

FIELDS = {
    "fog_prob_0h": "Fog now",
    "fog_prob_3h": "Fog within 3 h",
    "fog_prob_6h": "Fog within 6 h",
    "frost_prob_3h": "Frost within 3 h",
    "frost_prob_6h": "Frost within 6 h",
    "ground_frost_prob_6h": "Ground frost within 6 h",
}
ENOUGH_CASES = 500
RELIABLE_WITHIN = 0.07
_SKILL_COLUMNS = {
    "cases": ("Cases", ","),
    "base_rate": ("Base rate", ".1%"),
    "brier": ("Brier score", ".4f"),
    "skill": ("Brier skill", ".3f"),
    "baseline_skill": ("Neighbours' skill", ".3f"),
}
_ALERT_COLUMNS = {
    "events": ("Events", ","),
    "hit_rate": ("Hit rate", ".0%"),
    "onset_hit_rate": ("Warned before onset", ".0%"),
    "median_lead_h": ("Median lead, h", ".1f"),
    "ongoing_hit_rate": ("Already there", ".0%"),
    "episodes": ("Alerts", ","),
    "false_alarm_ratio": ("False alarms", ".0%"),
    "time_in_alert": ("Time in alert", ".1%"),
    "messages": ("Messages", ","),
}


def probabilities(result: dict[str, Any]) -> Markup | None:
    rows = [
        [title, *_cells(scores, _SKILL_COLUMNS)]
        for field, title in FIELDS.items()
        if dig(scores := dig(result, "hazards", field), "cases")
    ]
    return section(
        "Fog and frost probabilities",
        "A Brier skill of 0 is no better than always giving the base rate, and 1 is perfect. The last column "
        "takes the share of the neighbours that have the hazard now as the probability.",
        table(("Event", *(title for title, _ in _SKILL_COLUMNS.values())), rows),
    )


def reliability(result: dict[str, Any]) -> Markup | None:
    return section(
        "Reliability",
        f"How often the event came, for each tenth of probability. The band is ±{RELIABLE_WITHIN} about the "
        f"diagonal. A hollow dot has under {ENOUGH_CASES} cases. Bars count cases, on a log scale.",
        panels(
            _diagram(title, dig(result, "hazards", field, "reliability")) for field, title in FIELDS.items()
        ),
    )


def alerts(result: dict[str, Any]) -> Markup | None:
    rows = []
    for hazard, details in HAZARD_DETAILS.items():
        scores = dig(result, "alerts", hazard)
        if dig(scores, "time_in_alert") is None:
            continue
        source = f"alerts from {number(dig(scores, 'threshold'), '.0%')}"
        rows.append([details.title, source, *_cells(scores, _ALERT_COLUMNS)])
        if dig(scores, "baseline", "events") is not None:
            rows.append(["", "neighbours now", *_cells(scores["baseline"], _ALERT_COLUMNS)])
    return section(
        "Alerts",
        "An event is a spell of the hazard at one station. It is a hit if an alert stood at any time "
        "during it, and warned if one stood at the last report before it. “Already there” is the share "
        "of its later reports under an alert. The baseline drives the same rule with the share of the "
        "neighbours that have the hazard now. Ground frost is reported for the past hours, so its lead "
        "runs to that report and not to the frost itself.",
        table(("Hazard", "Source", *(title for title, _ in _ALERT_COLUMNS.values())), rows, labels=2),
    )


def _cells(scores: dict[str, Any], columns: dict[str, tuple[str, str]]) -> list[str]:
    return [number(dig(scores, name), form) for name, (_, form) in columns.items()]


def _diagram(title: str, tenths: list[dict[str, Any]] | None) -> Markup | None:
    bins = [
        (tenth["lower"], int(tenth["cases"]), tenth["forecast"], tenth["observed"])
        for tenth in tenths or ()
        if dig(tenth, "cases")
    ]
    if not bins:
        return None
    gaps = [abs(observed - forecast) for _, cases, forecast, observed in bins if cases >= ENOUGH_CASES]
    note = f"largest gap {max(gaps):.3f}" if gaps else "few cases"
    return charts.reliability_chart(title, note, bins, ENOUGH_CASES, RELIABLE_WITHIN)
