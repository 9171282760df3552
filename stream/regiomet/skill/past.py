"""An archive as the learning takes it."""

from collections.abc import Iterator, Sequence

import numpy as np

from regiomet.analysis.stations.gaps import Network
from regiomet.analysis.stations.quality import check_with_neighbours
from regiomet.analysis.stations.stretch import Stretch
from regiomet.model.settings import AnalysisSettings
from regiomet.model.station_hours import ANALYSIS_MEMORY_H, StationHours

_CELLS_TOGETHER = 100_000


class ArchivedPast:
    """Of hours that have passed each station's own checks. They are best asked for in order."""

    def __init__(self, settings: AnalysisSettings, hours: StationHours) -> None:
        self.hours = check_with_neighbours(hours).passed if settings.quality_control else hours
        self._network = Network(settings, hours.stations)
        heard = np.logical_or.reduce([~np.isnan(column).all(axis=1) for column in hours.columns.values()])
        self._reported: list[int] = hours.times[heard].tolist()
        self._lifted = Stretch(self._network.places, hours.times[:0], {})

    def reported_hours(self) -> list[int]:
        return self._reported

    def lifted(self, times: Sequence[int]) -> Iterator[Stretch]:
        wanted = np.array(times)
        while len(wanted):
            if wanted[0] not in self._lifted.times:
                self._lift_from(int(np.searchsorted(self.hours.times, wanted[0])))
            now, wanted = np.split(wanted, [np.searchsorted(wanted, self._lifted.times[-1], "right")])
            yield self._lifted.take(np.searchsorted(self._lifted.times, now))

    def _lift_from(self, row: int) -> None:
        begin = max(row - ANALYSIS_MEMORY_H, 0)  # since the next day's hours overlap with this one's
        first = max(begin - ANALYSIS_MEMORY_H, 0)
        hours = self.hours.take_hours(
            slice(first, row + max(_CELLS_TOGETHER // len(self.hours.stations), 48))
        )
        lifted = Stretch(self._network.places, hours.times, self._network.fields(hours))
        self._lifted = lifted.take(slice(begin - first, None))
