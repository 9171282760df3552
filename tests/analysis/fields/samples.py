"""Simulated days and ascents."""

import numpy as np

from regiomet.model.observation import Decoded, Observations
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.sounding import Sounding
from regiomet.model.station_hours import HOURLY, StationHours
from regiomet.model.times import HOUR, parse_time
from regiomet.stages.replay import replay
from regiomet.stages.setup import Setup
from regiomet.tables.calibration_files import read_calibration
from regiomet_kernels.earth import unit_vectors
from regiomet_kernels.sun import sun_sine

JUNE = parse_time("2021-06-15")
PRESSURES = np.array([1013, 990, 925, 850, 830, 700, 500.0])
TEMPERATURES = np.array([10, 14, 10, 4, 7, 0, -16.0])  # a night inversion, and a lid near 1,500 m


def sites(*positions, **columns):
    latitude, longitude = np.array(positions, float).T
    return Sites.from_columns(
        [f"s{i}" for i in range(len(positions))], latitude=latitude, longitude=longitude, **columns
    )


def ascent(time=JUNE, position=(52.0, 5.0), station="balloon", warmer=0.0, ground=0.0, **changes):
    fields = {
        "pressure_hpa": PRESSURES,
        "height_m": np.where(PRESSURES[0] == PRESSURES, ground, np.nan),
        "temperature_c": TEMPERATURES + warmer,
        "dewpoint_c": TEMPERATURES - 5,
    }
    return Sounding(station, time, latitude=position[0], longitude=position[1], **fields | changes)


def clear_days(stations, first=JUNE, hours=24, every=1):
    """Stations whose heat flux follows the sun, reporting every so many hours."""
    times = first + HOUR * np.arange(hours)
    sun = sun_sine(unit_vectors(stations["latitude"], stations["longitude"])[:, None], times[:, None]).clip(0)
    columns = dict.fromkeys(HOURLY, np.nan) | {
        "sensible_heat_wm2": 170 * sun - 15,
        "friction_velocity_ms": 0.15 + 0.15 * sun,
        "temperature_c": 12 + 10 * sun,
        "pressure_hpa": 1013,
        "mslp_hpa": 1013 + np.sin(stations["latitude"]),
        "cloud_fraction": sun / 4,
        "wind_10m_ms": 2 + sun,
    }
    reported = np.where(times // HOUR % every == 0, 0, np.nan)[:, None] + 0 * sun
    return StationHours(
        stations, times, {name: (reported + c).astype(np.float32) for name, c in columns.items()}
    )


def published(stations, targets, hours, group, soundings=(), **weather):
    """The value records for the last of some hours, through `replay`. Weather is by station or for all."""
    weather = {
        "temperature_c": 15,
        "dewpoint_c": 8,
        "wind_speed_ms": 3,
        "wind_dir_deg": 270,
        "cloud_okta": 0,
    } | weather
    columns = {
        name: np.tile(np.broadcast_to(value, len(stations)), len(hours)) for name, value in weather.items()
    }
    reports = Observations.from_columns(
        np.tile(stations.ids, len(hours)), np.repeat(hours, len(stations)), columns
    )
    settings = AnalysisSettings(fields=tuple(group.split()), quality_control=False)
    setup = Setup.of(settings, stations, targets, read_calibration())
    ((estimates, _),) = replay(setup, [Decoded(reports, list(soundings))], start=hours[-1])
    return list(estimates.records())
