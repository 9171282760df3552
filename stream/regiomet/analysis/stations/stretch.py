"""Some hours of a network, lifted: what snapshots are cut from, and what is learned from."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from regiomet.analysis.terrain.site_surfaces import SiteSurfaces
from regiomet.model.columns import Columns


class Stretch(NamedTuple):
    places: SiteSurfaces  # with stations that have nothing to tell in these hours
    times: np.ndarray  # rising
    fields: Columns  # float32 (hours, stations)

    def take(self, rows: np.ndarray | slice) -> "Stretch":
        return Stretch(self.places, self.times[rows], {name: one[rows] for name, one in self.fields.items()})

    def in_pieces(self, cells: int) -> Iterator["Stretch"]:
        step = max(cells // len(self.places), 1)
        return (self.take(slice(first, first + step)) for first in range(0, len(self.times), step))


class Past(Protocol):
    def reported_hours(self) -> Iterable[int]: ...

    def lifted(self, times: Sequence[int]) -> Iterator[Stretch]:
        """Those rising hours, in one stretch or several."""
        ...
