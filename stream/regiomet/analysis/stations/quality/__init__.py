"""Quality control. A verdict depends on its own hour and the QUALITY_MEMORY_H before it, and no more."""

from regiomet.analysis.stations.quality.alone import check_alone
from regiomet.analysis.stations.quality.neighbours import check_with_neighbours
from regiomet.analysis.stations.quality.tolerances import NEIGHBOUR_MEMORY_H
from regiomet.analysis.stations.quality.verdict import Failure, Verdict
from regiomet.model.station_hours import StationHours

__all__ = ["Failure", "Verdict", "check", "check_alone", "check_with_neighbours"]


def check(hours: StationHours, first_row: int = 0) -> Verdict:
    """Judge the rows from `first_row` on: each station alone, then what is left against its neighbours."""
    start = max(first_row - NEIGHBOUR_MEMORY_H, 0)
    alone = check_alone(hours, start)
    together = check_with_neighbours(alone.passed, first_row - start)
    return Verdict(together.passed, alone.findings + together.findings)
