"""Small made-up networks, run through `replay`."""

from functools import cache

import numpy as np

from regiomet.model.observation import Decoded, Observations
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.times import parse_time
from regiomet.stages.replay import replay
from regiomet.stages.setup import Setup
from regiomet.tables.calibration_files import read_calibration

NOON, NIGHT = parse_time("2020-07-07T12:00"), parse_time("2020-07-07T01:00")
FAIR = {"temperature_c": 20, "dewpoint_c": 10, "wind_speed_ms": 3.5, "wind_dir_deg": 250, "cloud_okta": 0}

calibration = cache(read_calibration)


def sites(latitude, longitude, prefix="t", **columns):
    count = np.broadcast(latitude, longitude, *(c for c in columns.values() if np.ndim(c) < 2)).size
    ids = [f"{prefix}{number:04}" for number in range(count)]
    return Sites.from_columns(ids, latitude=latitude, longitude=longitude, **{"coast_km": 100} | columns)


def ring(latitude=52.0, longitude=5.0, count=6, **columns):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    longitudes = (longitude + 0.4 * np.sin(angle) + 180) % 360 - 180
    return sites(latitude + 0.25 * np.cos(angle), longitudes, "s", **columns)


def reports(stations, time=NOON, **columns):
    given = {
        name: np.broadcast_to(np.asarray(value, float), len(stations))
        for name, value in (FAIR | columns).items()
    }
    return Observations.from_columns(stations.ids, np.full(len(stations), time), given)


def setup_of(stations, targets, **settings):
    return Setup.of(AnalysisSettings(**settings), stations, targets, calibration())


def hours(stations, targets, observations, **settings):
    return [
        estimates for estimates, _ in replay(setup_of(stations, targets, **settings), [Decoded(observations)])
    ]


def estimate(stations, targets, observations, **settings):
    """The last hour's columns, with the flags as lists of names."""
    last = hours(stations, targets, observations, **settings)[-1]
    return last.columns | {"flags": [record["flags"] for record in last.records()]}
