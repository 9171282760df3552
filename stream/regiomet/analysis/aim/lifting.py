"""Up: what every method starts from at a station, and the fields that it makes of the result."""

from typing import NamedTuple

import numpy as np

from regiomet.analysis.aim.surface import Air, Rise, Surface, roughness
from regiomet.analysis.terrain.site_surfaces import SiteSurfaces
from regiomet.model.calibration import CONTRASTS
from regiomet.model.columns import Columns, unknown_where
from regiomet.model.station_hours import StationHours
from regiomet_kernels.fluxes import Fluxes
from regiomet_kernels.wind import turned, wind_vector


class Report(NamedTuple):
    """What the stations measured, shape (hours, stations). A missing wind is borrowed from the neighbours."""

    places: SiteSurfaces
    surface: Surface
    upwind: Columns
    speed: np.ndarray
    wind_height: np.ndarray  # clear of obstacles
    direction: np.ndarray
    temperature_c: np.ndarray
    humidity: np.ndarray  # kg/kg
    own_speed: np.ndarray  # NaN where it is borrowed

    @classmethod
    def of(
        cls, places: SiteSurfaces, hours: StationHours, air: Air, penman_monteith: bool = False
    ) -> "Report":
        speed, direction = hours["driving_wind_ms"], hours["driving_dir_deg"]
        height = hours["driving_height_m"]
        upwind = places.upwind(direction, hours.times[:, None])
        z0 = roughness(places, upwind["log_z0"], speed, height)
        surface = Surface.of(places, air, z0, hours["screen_height_m"], penman_monteith)
        measured = hours["temperature_c"], hours["humidity"], hours["wind_speed_ms"]
        return cls(places, surface, upwind, speed, surface.clear_of_obstacles(height), direction, *measured)

    def direction_at(self, height: float, fluxes: Fluxes) -> np.ndarray:
        return turned(self.direction, self.wind_height, height, fluxes.inverse_length, self.places.zenith[2])


class Lifted(NamedTuple):
    """A scalar aloft is the sum of its level value, its rise and its shift."""

    report: Report
    fluxes: Fluxes
    speed_10m: np.ndarray
    speed: np.ndarray
    direction: np.ndarray
    level: tuple[np.ndarray, np.ndarray]  # temperature and humidity
    rise: Rise = Rise(0, 0, 0)
    shift: Rise = Rise(0, 0, 0)

    def fields(self) -> Columns:
        # A borrowed speed drives the fluxes, but is not passed on. A borrowed direction is: kriging has
        # negative weights, and would turn the wind around beside a station that had none.
        speed, nothing = unknown_where(self.speed, self.report.own_speed), np.zeros_like(self.speed)
        east, north = wind_vector(speed, self.report.direction)
        east_aloft, north_aloft = wind_vector(speed, self.direction)
        return {
            "wind_aloft": speed,
            "east": east,
            "north": north,
            "east_aloft": east_aloft,
            "north_aloft": north_aloft,
            "level_temperature": self.level[0],
            "temperature_rise": self.rise.temperature + nothing,
            "temperature_shift": self.shift.temperature + nothing,
            "level_humidity": self.level[1],
            "humidity_rise": self.rise.humidity + nothing,
            "humidity_shift": self.shift.humidity + nothing,
            "bounded": np.maximum(self.rise.bounded + nothing, self.shift.bounded),
        } | {name: self.report.upwind[name] for name in CONTRASTS}
