"""The regionaliser beside gridpp's optimal interpolation, and the flux solver beside its plain version.

python -m benchmarks.speed

One thread on both sides. The networks and their weather are simulated.
"""

import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np

from regiomet.analysis.learning.learner import Learner, day_of
from regiomet.analysis.regionaliser import Regionaliser
from regiomet.analysis.stations.history import History
from regiomet.model.observation import Observations
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import TERRAIN_Z0_M, Sites
from regiomet.model.snapshot import Snapshot
from regiomet.model.times import HOUR, parse_time
from regiomet.tables.calibration_files import read_calibration
from regiomet.writers.value_json import ValueEncoder
from regiomet_kernels.energy_balance import priestley_taylor
from regiomet_kernels.fluxes import land_fluxes
from tests.kernels import reference

REGIONS = {50: (50.8, 53.5, 3.4, 7.2), 5000: (36.0, 65.0, -10.0, 40.0)}  # the Netherlands; Europe
TARGETS = 100_000
CORE, DEFAULT = AnalysisSettings(fields=(), threads=1), AnalysisSettings(threads=1)
NIGHT = parse_time("2020-03-21T03:00")  # stable air takes the solver longest


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median, after one run that is not counted."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def scattered(count: int, stations: int, prefix: str) -> Sites:
    random, (south, north, west, east) = np.random.default_rng(count), REGIONS[stations]
    return Sites.from_columns(
        [f"{prefix}{number:07}" for number in range(count)],
        latitude=random.uniform(south, north, count),
        longitude=random.uniform(west, east, count),
        elevation_m=random.uniform(0, 200, count),
        terrain=random.choice(list(TERRAIN_Z0_M)[1:], count),
    )


def last_hours(settings: AnalysisSettings, count: int) -> tuple[Snapshot, Snapshot]:
    """After a day of history, and with its lesson. In the second of the two, one station is missing."""
    stations, random = scattered(count, count, "s"), np.random.default_rng(0)
    history = History(settings, stations)
    means = {"temperature_c": 6, "dewpoint_c": 2, "wind_speed_ms": 3.5, "cloud_okta": 3, "mslp_hpa": 1020}
    for ago in range(26):
        weather = {name: random.normal(mean, 0.6, count) for name, mean in means.items()}
        weather |= {
            "wind_dir_deg": random.uniform(200, 260, count),
            "visibility_m": random.uniform(3e3, 9e3, count),
        }
        reports = Observations.from_columns(stations.ids, np.full(count, NIGHT - ago * HOUR), weather)
        history.add(reports.take(slice(0 if ago else 1, None)))
    learner = Learner(settings, read_calibration(), history, late_window_h=6)
    learner.take_days(day_of(NIGHT))
    return tuple(
        replace(one, lesson=learner.memory.lesson()) for one in history.snapshots([NIGHT - HOUR, NIGHT])
    )


def gridpp_seconds(snapshot: Snapshot, targets: Sites) -> float:
    import gridpp

    gridpp.set_omp_threads(1)
    stations, points = (
        gridpp.Points(sites["latitude"], sites["longitude"], sites["elevation_m"])
        for sites in (snapshot.stations, targets)
    )
    structure, ones = gridpp.BarnesStructure(120_000, 200), np.ones(len(snapshot.stations))

    def three_variables() -> None:
        for name in ("wind_speed_ms", "temperature_c", "specific_humidity_gkg"):
            mean = float(np.nanmean(snapshot.fields[name]))
            background = np.full(len(targets), mean)
            gridpp.optimal_interpolation(
                points, background, stations, snapshot.fields[name], 0.1 * ones, mean * ones, structure, 8
            )

    return seconds(three_variables, 1)


def against_gridpp(stations: int) -> None:
    targets, calibration = scattered(TARGETS, stations, "t"), read_calibration()
    whole, lacking_one = last_hours(CORE, stations)
    regionaliser = Regionaliser(CORE, calibration, targets)
    published, all_fields = Regionaliser(DEFAULT, calibration, targets), last_hours(DEFAULT, stations)[0]

    def from_nothing() -> None:
        regionaliser.forget_weights()
        regionaliser.estimate(whole)

    def coming_and_going() -> None:
        regionaliser.estimate(lacking_one)
        regionaliser.estimate(whole)

    peer = gridpp_seconds(whole, targets)
    print(f"\n{TARGETS:,} targets from {stations:,} stations. gridpp: {peer:.2f} s")
    for label, ours in {
        "weights cached": seconds(lambda: regionaliser.estimate(whole), 100),
        "weights from nothing": seconds(from_nothing, 3),
        "a station comes or goes": seconds(coming_and_going, 3) / 2,
        "cached, with all default fields": seconds(lambda: published.estimate(all_fields)),
        "reading the land mask, once": seconds(lambda: Regionaliser(CORE, calibration, targets), 1),
    }.items():
        print(f"  {label:32} {1000 * ours:7.1f} ms  {peer / ours:6.1f} times as fast")


def solver() -> None:
    weather = reference.random_weather(TARGETS, seed=1)
    single = [column.astype(np.float32) for column in weather]

    def tuned() -> np.ndarray:
        parts = zip(*(np.array_split(column, 8) for column in single), strict=True)
        return np.hstack([land_fluxes(*part[:3], priestley_taylor(*part[3:]))[:4] for part in parts])

    def at_60m(fluxes: np.ndarray) -> np.ndarray:
        profiles = []
        for z0, (u, theta, _, inverse) in zip(weather[2], fluxes.T.tolist(), strict=True):
            shape = np.log(60 / 1.5) - reference.psi_h(60 * inverse) + reference.psi_h(1.5 * inverse)
            profiles.append((reference.wind(60, z0, u, inverse), theta / 0.4 * shape))
        return np.array(profiles)

    ours, plain = seconds(tuned, 15), seconds(lambda: reference.solve(*weather))
    wind, temperature = np.abs(at_60m(tuned()) - at_60m(reference.solve(*weather))).max(axis=0)
    print(f"\nSolver: {1e9 * ours / TARGETS:.0f} ns a point, {plain / ours:.1f} times the reference's speed")
    print(f"  largest difference at 60 m: {wind:.5f} m/s, {temperature:.5f} K")


def hour_and_memory(stations: int, count: int) -> tuple[float, float]:
    """Seconds for all default fields, written as JSON, and the process's peak in GB."""
    targets, (snapshot, _) = scattered(count, stations, "t"), last_hours(DEFAULT, stations)
    regionaliser, encoder = Regionaliser(DEFAULT, read_calibration(), targets), ValueEncoder(targets)

    def hour() -> None:
        estimates = regionaliser.estimate(snapshot)
        for start in range(0, count, 4000):
            encoder.encode(estimates, slice(start, start + 4000))

    return seconds(hour), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def scaling(stations: int) -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        (small, _), (large, peak) = fresh.map(hour_and_memory, [stations] * 2, [TARGETS, 10 * TARGETS])
    print(f"\nAll default fields as JSON, {stations:,} stations: {small:.3f} s for {TARGETS:,} targets")
    print(f"  {large:.2f} s for {10 * TARGETS:,}: {large / small:.1f} times as long, in {peak:.2f} GB")


if __name__ == "__main__":
    for network in REGIONS:
        scaling(network)
    solver()
    for network in REGIONS:
        against_gridpp(network)
