"""What the alert rule is given: probabilities, severities and each target's thresholds."""

import numpy as np

from regiomet.analysis.alerts.hysteresis import advance
from regiomet.model.alert import HAZARD_DETAILS, AlertSettings
from regiomet.model.estimate import Estimates
from regiomet.model.site import Sites
from regiomet.model.variables import ESTIMATED

LIKELY = 0.7  # from here on an alert is moderate or severe
HARD_FROST_C = -3.0  # kills most open blossom


def apply_rule(
    standing: np.ndarray,
    probability: np.ndarray,
    severity: np.ndarray,
    threshold: np.ndarray,
    hour: int,
    settings: AlertSettings,
) -> np.ndarray:
    """Advance `standing` by one hour. Returns each site's change, as the kernel's bits."""
    change = np.empty(len(standing), np.uint8)
    rule = float(settings.alert_clear_ratio), settings.alert_clear_after_h, settings.alert_validity_h
    advance(standing, probability, severity, threshold, hour, *rule, change)
    return change


def as_published(name: str, column: np.ndarray) -> np.ndarray:
    """Alerts go by the numbers that users see in the value records."""
    return np.round(column.astype(np.float64), ESTIMATED[name].decimals)


def published_field(estimates: Estimates, name: str) -> np.ndarray:
    column = estimates.columns.get(name)
    return np.full(len(estimates), np.nan) if column is None else as_published(name, column)


def thresholds(hazard: str, targets: Sites, settings: AlertSettings) -> np.ndarray:
    """Each target's threshold, or NaN where the hazard is not watched."""
    own = targets.given(f"{hazard}_threshold")
    lists = targets.text("hazards").tolist()
    watches = {text: hazard in (text.split() or settings.hazards) for text in set(lists)}
    watched = np.fromiter(map(watches.__getitem__, lists), bool, len(lists))
    return np.where(watched, np.where(np.isnan(own), settings.threshold(hazard), own), np.nan)


def severities(hazard: str, estimates: Estimates) -> np.ndarray:
    """1 (minor) when possible, 2 (moderate) when likely, 3 (severe) when likely and also bad."""
    likely = published_field(estimates, HAZARD_DETAILS[hazard].field) >= LIKELY
    if hazard == "fog":
        bad = published_field(estimates, "fog_prob_0h") >= LIKELY
    else:
        limit = HARD_FROST_C if hazard == "frost" else 0.0
        bad = published_field(estimates, "min_temperature_6h_c") <= limit
    return np.int8(1) + likely + (likely & bad)
