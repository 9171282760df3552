"""A box of latitude and longitude."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regiomet.model.errors import SettingsError
from regiomet.model.observation import Observations
from regiomet.model.site import Sites


@dataclass(frozen=True)
class Region:
    """Edges are included. A west that lies east of the east crosses the date line."""

    south: float
    west: float
    north: float
    east: float

    @classmethod
    def parse(cls, text: str) -> Region:
        try:
            south, west, north, east = map(float, text.replace("−", "-").split(","))
        except ValueError:
            raise SettingsError(
                f"region {text!r} is not SOUTH,WEST,NORTH,EAST in degrees, such as 49,14,55,24.2"
            ) from None
        if not -90 <= south <= north <= 90:
            raise SettingsError(f"region {text!r}: SOUTH and NORTH must rise, between -90 and 90")
        if not (abs(west) <= 180 and abs(east) <= 180):
            raise SettingsError(f"region {text!r}: WEST and EAST must be between -180 and 180")
        return cls(south, west, north, east)

    def holds(self, sites: Sites | Observations) -> np.ndarray:
        latitude, longitude = sites["latitude"], sites["longitude"]
        combine = np.logical_and if self.west <= self.east else np.logical_or
        between = combine(longitude >= self.west, longitude <= self.east)
        return between & (latitude >= self.south) & (latitude <= self.north)
