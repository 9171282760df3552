"""How good the alerts are: the service's own rule, run over a history and set against what happened."""

from typing import Any

import numpy as np

from regiomet.analysis.alerts.hysteresis import RAISED, STANDING
from regiomet.analysis.alerts.rule import apply_rule, as_published
from regiomet.model.alert import HAZARD_DETAILS, AlertSettings

ALERT_PROBABILITY = {hazard: details.field for hazard, details in HAZARD_DETAILS.items()}
SPELL_GAP_H = 6  # reports of a hazard at most this far apart belong to one event


def score_alerts(
    hazard: str,
    probability: np.ndarray,
    event_now: np.ndarray,
    event_ahead: np.ndarray,
    neighbours_now: np.ndarray,
    settings: AlertSettings,
) -> dict[str, Any]:
    """Score arrays of (consecutive hours, stations), with NaN for unknown. A ratio of nothing is None.

    `event_ahead` covers the hours that `probability` speaks of. The baseline is the same rule and threshold,
    driven by the share of the neighbours that have the hazard now.

    events             spells of the hazard that began after a report without it
    hit_rate           the share of them with an alert at some time
    onset_hit_rate     the share with an alert already standing at that last report without it
    median_lead_h      for those, from the raising of the alert to the first report with the hazard
    ongoing_hit_rate   the share of the reports, after an event's first, that had an alert
    episodes           alerts whose outcome is known
    false_alarm_ratio  the share of them that the hazard neither accompanied nor followed in time
    time_in_alert      the share of the observed hours
    """
    field, threshold = ALERT_PROBABILITY[hazard], settings.threshold(hazard)
    ours, baseline = (
        _scores(_raised_at(as_published(field, driver), threshold, settings), event_now, event_ahead)
        for driver in (probability, neighbours_now)
    )
    if np.isnan(neighbours_now).all():
        baseline = dict.fromkeys(baseline)
    return {"field": field, "threshold": threshold, **ours, "baseline": baseline}


def _raised_at(probability: np.ndarray, threshold: float, settings: AlertSettings) -> np.ndarray:
    """The row at which the standing alert was raised, or −1 where none stands."""
    stations = probability.shape[1]
    standing, thresholds = np.zeros(stations, STANDING), np.full(stations, float(threshold))
    severity, stands = np.ones(stations, np.int8), standing["severity"]
    changes, active = np.empty(probability.shape, np.uint8), np.empty(probability.shape, bool)
    for hour, row in enumerate(np.ascontiguousarray(probability)):
        changes[hour] = apply_rule(standing, row, severity, thresholds, hour, settings)
        active[hour] = stands
    return np.where(active, _latest((changes & RAISED) > 0), -1)


def _scores(raised_at: np.ndarray, event_now: np.ndarray, event_ahead: np.ndarray) -> dict[str, Any]:
    hours, stations = raised_at.shape
    row, station = np.meshgrid(np.arange(hours), np.arange(stations), indexing="ij")
    active, present, known = raised_at >= 0, event_now > 0, ~np.isnan(event_now)

    last_report, last_event = _before(_latest(known)), _before(_latest(present))
    begins = present & ((last_event < 0) | (row - last_event > SPELL_GAP_H))
    onset = begins & (last_report >= 0) & (row - last_report <= SPELL_GAP_H)
    raised_before = raised_at[last_report[onset], station[onset]]
    warned = raised_before >= 0
    covered = np.zeros(raised_at.shape, bool)
    covered[_latest(begins)[present & active], station[present & active]] = True

    episode = raised_at * stations + station
    judged, came_true = (
        np.count_nonzero(np.bincount(episode[active & chosen], minlength=hours * stations))
        for chosen in (present | ~np.isnan(event_ahead), present | (event_ahead > 0))
    )
    leads = (row[onset] - raised_before)[warned]
    return {
        "events": int(onset.sum()),
        "hit_rate": _share(covered[onset] | warned),
        "onset_hit_rate": _share(warned),
        "median_lead_h": float(np.median(leads)) if len(leads) else None,
        "ongoing_hit_rate": _share(active[present & ~begins]),
        "episodes": int(judged),
        "false_alarm_ratio": float(1 - came_true / judged) if judged else None,
        "time_in_alert": _share(active[known]),
    }


def _latest(marked: np.ndarray) -> np.ndarray:
    """The last marked row up to and including each row, or −1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked))[:, None], -1), axis=0)


def _before(rows: np.ndarray) -> np.ndarray:
    shifted = np.full_like(rows, -1)
    shifted[1:] = rows[:-1]
    return shifted


def _share(outcomes: np.ndarray) -> float | None:
    return float(outcomes.mean()) if len(outcomes) else None
