"""What each field group adds to the core, for a simulated network at noon.

python -m benchmarks.field_groups
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from regiomet.analysis.fields.ascents import newest_ascents
from regiomet.analysis.regionaliser import Regionaliser
from regiomet.analysis.stations.gaps import Network
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.snapshot import Snapshot
from regiomet.model.sounding import Sounding
from regiomet.model.station_hours import HOURLY, StationHours
from regiomet.model.times import HOUR, parse_time
from regiomet.model.variables import FIELD_GROUPS
from regiomet.tables.calibration_files import read_calibration

STATIONS, HOURS, ASCENTS, TARGETS_ACROSS = 5000, 25, 100, 316
MIDNIGHT = parse_time("2020-06-15")
NOON = MIDNIGHT + 12 * HOUR


def sites(latitude: np.ndarray, longitude: np.ndarray, **columns: float) -> Sites:
    ids = [f"{number:06}" for number in range(latitude.size)]
    return Sites.from_columns(
        ids, latitude=latitude.ravel(), longitude=longitude.ravel(), elevation_m=0, coast_km=200, **columns
    )


def quickest(work: Callable[[], object]) -> float:
    """CPU seconds. The first run compiles."""
    runs = []
    for _ in range(8):
        start = time.process_time()
        work()
        runs.append(time.process_time() - start)
    return min(runs)


def main() -> None:
    random = np.random.default_rng(0)
    stations = sites(random.uniform(35, 65, STATIONS), random.uniform(-10, 40, STATIONS))
    targets = sites(*np.mgrid[45 : 55 : TARGETS_ACROSS * 1j, 0 : 20 : TARGETS_ACROSS * 1j], canopy_height_m=2)
    weather = {
        "temperature_c": 18,
        "dewpoint_c": 10,
        "wind_speed_ms": 4,
        "wind_dir_deg": 240,
        "cloud_okta": 2,
        "mslp_hpa": 1015,
    }
    noise = random.uniform(-1, 1, (HOURS, STATIONS)).astype(np.float32)
    times = NOON + HOUR * np.arange(1 - HOURS, 1)
    hours = StationHours(stations, times, {name: weather.get(name, np.nan) + noise for name in HOURLY})
    pressure, temperature = np.array([1013, 990, 925, 850, 700, 500.0]), np.array([12, 15, 12, 8, 0, -15.0])
    soundings = [
        Sounding(station, MIDNIGHT, pressure, np.nan * pressure, temperature, temperature - 5)
        for station in stations.ids[:ASCENTS]
    ]

    print(f"group        {HOURS} hours of {STATIONS:,} stations      each of {len(targets):,} targets")
    core = np.zeros(2)
    for group in FIELD_GROUPS:
        settings = AnalysisSettings(fields=(group,), threads=1)
        at_stations = partial(Network(settings, stations).fields, hours, soundings)
        fields = {name: column[-1].astype(np.float32) for name, column in at_stations().items()}
        snapshot = Snapshot(NOON, 0, stations, fields, newest_ascents(soundings, stations, NOON))
        at_targets = partial(Regionaliser(settings, read_calibration(), targets).estimate, snapshot)
        cost = np.array([1e3 * quickest(at_stations), 1e9 * quickest(at_targets) / len(targets)]) - core
        core = cost if group == "core" else core
        station_side = f"{cost[0]:8.1f} ms {cost[0] / core[0]:6.2f} × core"
        print(f"{group:12}{station_side} {cost[1]:10.0f} ns {cost[1] / core[1]:6.2f} × core")


if __name__ == "__main__":
    main()
