"""Turn hourly probabilities into episodes that are raised, updated, and cleared or expired."""

from regiomet.analysis.alerts.tracker import AlertTracker

__all__ = ["AlertTracker"]
