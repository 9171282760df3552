"""A simulated network over some weeks, with faults to order."""

from functools import cache

import numpy as np

from regiomet.model.observation import Observations
from regiomet.model.times import HOUR, parse_time
from tests.networks import sites

START = parse_time("2021-11-01T12:00")
ROWS, COLUMNS = np.divmod(np.arange(20), 5)
STATIONS = sites(51 + 0.3 * ROWS, 9 + 0.45 * COLUMNS, "s", z0_m=0.05, elevation_m=50)
MIDDLE = 7  # a station with neighbours all round


def near(station, km=8, **columns):
    latitude, longitude = STATIONS["latitude"][station] + km / 111.2, STATIONS["longitude"][station]
    return sites(latitude, longitude, **{"z0_m": 0.05, "elevation_m": 50} | columns)


@cache
def _weather(days, noise_k):
    random, hour = np.random.default_rng(1), np.arange(24 * days)[:, None]
    shape = (len(hour), len(STATIONS))
    slow = np.sin(hour / 17 + 0.1 * COLUMNS) + np.sin(hour / 41 + 0.1 * ROWS)
    temperature = 3 + 3 * np.cos(2 * np.pi * (hour - 1) / 24) + 2 * slow + random.normal(0, noise_k, shape)
    depression = np.maximum(2 + 2 * np.cos(2 * np.pi * (hour - 1) / 24) + random.normal(0, 0.3, shape), 0.1)
    foggy = (depression < 0.4) & (hour // 24 % 3 == 0)
    return {
        "temperature_c": temperature.round(1),
        "dewpoint_c": (temperature - depression).round(1),
        "wind_speed_ms": ((4 + np.sin(hour / 13)) * random.lognormal(0, 0.12, shape)).round(1),
        "wind_dir_deg": (200 + 80 * np.sin(hour / 29) + random.normal(0, 8, shape)).round(),
        "cloud_okta": np.broadcast_to(4 + 3 * np.sin(hour / 23), shape).round(),
        "visibility_m": np.where(
            foggy, 300, 11_000 + 3000 * depression + random.integers(900, size=shape)
        ).round(),
    }


def weather(days, noise_k=0.4):
    """Columns of (hours, stations), for a test to spoil."""
    return {name: column.astype(float) for name, column in _weather(days, noise_k).items()}


def warmer(columns, kelvin, hours=slice(None), station=MIDDLE):
    for name in ("temperature_c", "dewpoint_c"):
        columns[name][hours, station] += kelvin
    return columns


def observations(columns, stations=STATIONS):
    hours, count = columns["temperature_c"].shape
    times = np.repeat(START + HOUR * np.arange(hours), count)
    flat = {name: column.ravel() for name, column in columns.items()}
    return Observations.from_columns(np.tile(stations.ids, hours), times, flat)


def series(estimates, name, target=0):
    return np.array([hour.columns[name][target] for hour in estimates])
