"""From checked reports to the fields of a snapshot: fill each station's gaps, lift it, add its trends."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regiomet.analysis.aim.levelling import levelled, levelled_pressure
from regiomet.analysis.aim.methods import method_of
from regiomet.analysis.aim.surface import Air, Typical, neutral_ratio
from regiomet.analysis.aim.trends import cooling, trend_fields
from regiomet.analysis.fields import station_fields
from regiomet.analysis.terrain.site_surfaces import STANDARD_WIND_HEIGHT_M, SiteSurfaces
from regiomet.model.columns import Columns, unknown_where
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.sounding import Sounding
from regiomet.model.station_hours import StationHours
from regiomet_kernels.elementary import known_or
from regiomet_kernels.energy_balance import heat_fluxes
from regiomet_kernels.humidity import dewpoint, saturation_pressure, specific_humidity
from regiomet_kernels.neighbours import borrow, nearby_order, nearest
from regiomet_kernels.sun import global_radiation_from_cloud, sun_sine
from regiomet_kernels.wind import wind_direction, wind_vector

SHOWN = ("temperature_c", "dewpoint_c", "wind_speed_ms", "wind_dir_deg", "visibility_m", "cloud_okta")
_LISTED_NEIGHBOURS = 48


class Network:
    """A fixed set of stations. An hour's fields do not depend on stations that have no data."""

    def __init__(self, settings: AnalysisSettings, stations: Sites) -> None:
        self.settings, self.stations, self.places = settings, stations, SiteSurfaces.of(stations)
        position = self.places.position
        order = nearby_order(position)
        found = nearest(position[order], position, np.arange(len(stations)), _LISTED_NEIGHBOURS)
        self._neighbours, self._distances = (part[np.argsort(order)] for part in found)
        self._mean_ratio = neutral_ratio(np.exp(self.places.mean_log_z0), settings.reference_height_m)

    def fields(self, hours: StationHours, soundings: Sequence[Sounding] = ()) -> Columns:
        """Float32 (hours, stations) arrays. A row depends on no later one."""
        return self.lifted(self.settings, *self.filled(replace(hours, soundings=soundings)))

    def lifted(self, settings: AnalysisSettings, hours: StationHours, air: Air, nearby: Columns) -> Columns:
        lifted = method_of(settings).lift(self.places, hours, air)
        fields = lifted.fields() | nearby | {name: hours[name] for name in SHOWN} | self.places.descriptors
        fields |= {"specific_humidity_gkg": 1000 * hours["humidity"], "ground_tmin_c": hours["ground_tmin_c"]}
        if settings.fields:
            derived = {
                "sensible_heat_wm2": heat_fluxes(*lifted.fluxes[:3])[0],
                "friction_velocity_ms": lifted.fluxes.friction_velocity,
                "cloud_fraction": air.cloud,
                "sunshine_wm2": air.global_radiation,
                "pressure_hpa": air.pressure / 100,
                "wind_10m_ms": lifted.speed_10m,
            }
            derived = {name: unknown_where(column, nearby["reported"]) for name, column in derived.items()}
            fields |= station_fields(settings.fields, hours.with_columns(**derived))
        return {name: np.broadcast_to(column, air.sun.shape) for name, column in fields.items()}

    def filled(self, hours: StationHours) -> tuple[StationHours, Air, Columns]:
        """The reports with humidity and a driving wind, the air at each station, and the fields from which
        a target's air is interpolated."""
        elevation = self.places.elevation
        sun = sun_sine(self.places.zenith, hours.times[:, None])
        temperature = hours["temperature_c"]
        humidity, vapour, level_pressure = self.humidity(hours)
        pressure = levelled_pressure(level_pressure, elevation)
        level_temperature, level_humidity = map(self._borrowed, levelled(temperature, humidity, -elevation))
        around = levelled(known_or(level_temperature, Typical.TEMPERATURE_C), level_humidity, elevation)

        own_cloud = np.where(hours["sky_obscured"] == 1, 1, hours["cloud_okta"] / 8)
        seen_cloud = self._borrowed(own_cloud)
        cloud = known_or(seen_cloud, Typical.CLOUD)
        # Its own cloud says more about a station's sunshine than a neighbour's pyranometer does.
        measured = hours["global_radiation_wm2"]
        radiation = np.where(np.isnan(own_cloud), self._borrowed(measured), measured)
        radiation = known_or(radiation, global_radiation_from_cloud(sun, cloud))
        water = self._borrowed(hours["sea_temperature_c"])
        screen = known_or(temperature, around[0]), known_or(humidity, around[1])
        air = Air(*screen, pressure, sun, cloud, radiation, water, cooling(temperature))

        hours = hours.with_columns(
            humidity=humidity, dewpoint_c=known_or(hours["dewpoint_c"], dewpoint(vapour))
        )
        hours = self._with_driving_wind(hours)
        telling = ("temperature_c", "humidity", "wind_speed_ms", "cloud_okta", "visibility_m")
        silent = np.logical_and.reduce([np.isnan(hours[name]) for name in telling])
        cold_pool = hours.cold_pool()
        nearby = {
            "reported": np.where(silent, np.float32(np.nan), np.float32(0)),
            "cloud": seen_cloud,
            "global_radiation": radiation,
            "level_pressure": level_pressure,
            "water_c": water,
            "cooling": air.cooling,
            "air_temperature": level_temperature - cold_pool,
            "cold_pool": cold_pool,
            "rounding": known_or(np.square(hours["temperature_step_k"]) / 12, 0),
            "surveyed": self.places.surveyed,
            "elevation": self.places.known_elevation,
        }
        return hours, air, nearby | trend_fields(hours)

    def humidity(self, hours: StationHours) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Specific humidity, with the vapour pressure and the sea-level pressure from which it follows."""
        elevation = self.places.elevation
        own = known_or(levelled_pressure(hours["station_pressure_hpa"], -elevation), hours["mslp_hpa"])
        own = known_or(own, hours["qnh_hpa"])
        level_pressure = known_or(self._borrowed(100 * own), Typical.PRESSURE_PA)
        from_rh = saturation_pressure(hours["temperature_c"]) * hours["rh_percent"] / 100
        vapour = known_or(saturation_pressure(hours["dewpoint_c"]), from_rh)
        return specific_humidity(vapour, levelled_pressure(level_pressure, elevation)), vapour, level_pressure

    def _with_driving_wind(self, hours: StationHours) -> StationHours:
        speed, direction = hours["wind_speed_ms"], hours["wind_dir_deg"]
        lacking = np.isnan(speed)
        borrowed = known_or(self._borrowed(speed * self._mean_ratio) / self._mean_ratio, Typical.WIND_MS)
        around = wind_direction(*map(self._borrowed, wind_vector(speed, direction)))
        # A height in the station table beats one in the report, which beats the standard.
        wind_height, screen_height = (
            known_or(known_or(self.stations.given(name), hours[name]), self.stations[name])
            for name in ("wind_height_m", "screen_height_m")
        )
        driving = {
            "driving_wind_ms": known_or(speed, borrowed),
            "driving_dir_deg": known_or(unknown_where(direction, speed), around),
            "driving_height_m": np.where(lacking, np.float32(STANDARD_WIND_HEIGHT_M), wind_height),
            "screen_height_m": screen_height,
        }
        return hours.with_columns(**driving)

    def _borrowed(self, column: np.ndarray) -> np.ndarray:
        values = np.ascontiguousarray(column, np.float32)
        lent, reach = self.stations.public(values), self.settings.max_distance_km
        filled = borrow(lent, self.places.position, self._neighbours, self._distances, reach)
        return filled if lent is values else known_or(values, filled)
