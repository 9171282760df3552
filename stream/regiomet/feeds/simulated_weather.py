"""Made-up Dutch weather: three calm, clear days, then a front from the west, and so on for ever.

On a clear night the land cools until the air saturates; fog forms where the wind is light, and the sun
clears it. The sun and the seasons follow the calendar, so frost comes in winter only. The coefficients
are chosen to look right, not fitted, and the model shares no code with the analysis that it feeds.
"""

from dataclasses import dataclass

import numpy as np

from regiomet.analysis.terrain.coast import coast_distance_km
from regiomet.model.site import Sites
from regiomet.model.times import DAY, HOUR, parse_time

CLEAR_EVENING = parse_time("2024-02-13T15:00:00Z")  # two hours before sunset, as a calm spell begins

_CYCLE_S = 5 * DAY
_HIGHEST_PRESSURE = CLEAR_EVENING + 34 * HOUR
_YEAR_S = 365.2422 * DAY
_FRONT_SPEED_KMH = 35.0
_STEP_S = HOUR // 3
_SPIN_UP_S = 2 * DAY  # the starting temperature is forgotten by then, so each hour can be made on its own
_CENTRE = (52.1, 5.3)
_KM_PER_DEGREE = 111.2
_HPA_PER_KM_PER_MS = 1.25 * 1.15e-4 * 10  # geostrophic balance: air density times the Coriolis parameter
_PRESSURE_SCALE_HEIGHT_M = 8100.0


@dataclass(frozen=True)
class Weather:
    """One hour, an element a station."""

    temperature_c: np.ndarray
    dewpoint_c: np.ndarray
    wind_speed_ms: np.ndarray
    wind_dir_deg: np.ndarray
    cloud_okta: np.ndarray
    visibility_m: np.ndarray
    station_pressure_hpa: np.ndarray
    mslp_hpa: np.ndarray
    sea_temperature_c: np.ndarray


class WeatherModel:
    def __init__(self, stations: Sites) -> None:
        self.at_sea = stations.text("terrain") == "sea"
        self._latitude, self._longitude = stations["latitude"], stations["longitude"]
        self._elevation_m = np.nan_to_num(stations["elevation_m"])
        self._north_km = (self._latitude - _CENTRE[0]) * _KM_PER_DEGREE
        self._east_km = (self._longitude - _CENTRE[1]) * _KM_PER_DEGREE * np.cos(np.radians(_CENTRE[0]))
        coast_km = coast_distance_km(self._latitude, self._longitude)
        self._land = np.where(self.at_sea, 0.0, 1 - 0.6 * np.exp(-coast_km / 25))

    def weather(self, time: int) -> Weather:
        """The same for the same time, whatever was asked before."""
        times = np.arange(time - _SPIN_UP_S, time + 1, _STEP_S, dtype=float)[:, None]
        land, sun = self._land, self._sine_of_sun(times)
        front = _front(times - self._east_km / _FRONT_SPEED_KMH * HOUR)
        cloud = np.clip(1.7 * front - 0.1, 0, 1)
        geostrophic_ms = 4.5 + 9 * front + 0.7 * self._pattern(times, 1)
        mixed = np.clip(2.5 * sun + front, 0, 1)
        wind_ms = geostrophic_ms * (0.75 - land * (0.48 - 0.22 * mixed))

        season = _season(times, coldest_day=22)
        sea_c = 11.5 + 6 * _season(times, coldest_day=45) - 0.004 * self._north_km
        air_mass_c = 11.2 + 7.5 * season + front * (1 - 3 * season) - 0.0065 * self._elevation_m
        air_mass_c += 0.6 * self._pattern(times, 2) - 0.004 * self._east_km * (1 - front)
        background_c = air_mass_c + 0.6 * (1 - land) * (sea_c - air_mass_c)
        # The dew point that the air would keep if none of its water condensed.
        moisture_c = background_c - 3.2 - land * (1.1 + 0.6 * season) + 2.2 * front + self._pattern(times, 3)

        temperature_c, fog = background_c[0], np.zeros(len(land))
        for step in range(len(times)):
            sunshine = np.maximum(sun[step], 0) * (1 - 0.75 * cloud[step] ** 3) * (1 - 0.3 * fog)
            radiative_loss = (1 - 0.85 * cloud[step]) * (1 - 0.25 * fog)
            heating_k_per_h = land * (3.9 * np.tanh(2 * sunshine) - 1.45 * radiative_loss)
            mixing_per_h = 0.1 + 0.035 * wind_ms[step] + 0.25 * np.maximum(sun[step], 0)
            warming = heating_k_per_h + mixing_per_h * (background_c[step] - temperature_c)
            temperature_c = temperature_c + warming * _STEP_S / HOUR
            # The first degree below the dew point goes into dew; wind keeps the rest from becoming fog.
            fog = np.clip((moisture_c[step] - temperature_c - 1) / 1.5, 0, 1) * np.clip(
                3.5 - wind_ms[step], 0, 1
            )

        noise = np.random.default_rng(time // HOUR).normal(size=(4, len(land)))
        depression_k = np.logaddexp(0, 1.5 * (temperature_c - moisture_c[-1])) / 1.5 * (1 - fog)
        temperature_c = temperature_c + 0.12 * noise[0]
        haze_m = 2500 + 32_000 * np.tanh(depression_k / 5)
        phase = 2 * np.pi * (time - _HIGHEST_PRESSURE) / _CYCLE_S
        geostrophic_deg = 175 - 65 * np.cos(phase) + 25 * np.sin(phase)
        mslp_hpa = 1020 + 9 * np.cos(phase) + self._pressure_slope(geostrophic_ms[-1].mean(), geostrophic_deg)
        return Weather(
            temperature_c=temperature_c,
            dewpoint_c=temperature_c - depression_k,
            wind_speed_ms=wind_ms[-1] * np.exp(0.1 * noise[1]),
            wind_dir_deg=(geostrophic_deg - 12 - land * (33 - 18 * mixed[-1]) + 7 * noise[2]) % 360,
            cloud_okta=np.rint(8 * cloud[-1]),
            visibility_m=haze_m ** (1 - fog) * 90**fog * np.exp(0.12 * noise[3]),
            station_pressure_hpa=mslp_hpa * np.exp(-self._elevation_m / _PRESSURE_SCALE_HEIGHT_M),
            mslp_hpa=mslp_hpa,
            sea_temperature_c=sea_c[-1],
        )

    def _sine_of_sun(self, times: np.ndarray) -> np.ndarray:
        declination = np.radians(23.44) * _season(times, coldest_day=-10)
        hour_angle = 2 * np.pi * (times / DAY - 0.5) + np.radians(self._longitude)
        latitude = np.radians(self._latitude)
        return np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(
            hour_angle
        )

    def _pattern(self, times: np.ndarray, seed: int) -> np.ndarray:
        """A smooth field of about unit size: waves 150 to 400 km long that drift past in a few days."""
        field = np.zeros((len(times), len(self._land)))
        for heading, length_km, days in np.random.default_rng(seed).uniform(
            (0, 150, 2), (6.28, 400, 7), (4, 3)
        ):
            along_km = self._east_km * np.sin(heading) + self._north_km * np.cos(heading)
            field += np.sin(2 * np.pi * (along_km / length_km - times / (days * DAY)))
        return field / 2

    def _pressure_slope(self, speed_ms: float, from_deg: float) -> np.ndarray:
        """With the wind at your back, low pressure is on your left."""
        source = np.radians(from_deg)
        to_the_right_km = self._north_km * np.sin(source) - self._east_km * np.cos(source)
        return _HPA_PER_KM_PER_MS * speed_ms * to_the_right_km


def _season(times: np.ndarray, coldest_day: float) -> np.ndarray:
    """From -1 on that day of the year to 1 half a year later."""
    return -np.cos(2 * np.pi * (times - coldest_day * DAY) / _YEAR_S)


def _front(times: np.ndarray) -> np.ndarray:
    """0 in a calm spell, 1 as the front passes."""
    return np.sin(np.pi * (times - _HIGHEST_PRESSURE) / _CYCLE_S) ** 8
