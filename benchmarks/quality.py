"""Quality control beside titanlib's spatial consistency test, and on a worldwide week of reports.

python -m benchmarks.quality
"""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import titanlib

from regiomet.analysis.stations import quality
from regiomet.model.site import Sites
from regiomet.model.station_hours import QUALITY_MEMORY_H, StationHours
from tests.analysis.stations.real_hours import central_europe, knmi_period, world_week
from tests.conftest import DATA

TUNING, SCORING = ("2017-01-01", "2018-12-31"), ("2019-01-01", "2020-12-31")
ERROR_K, ERROR_SHARE = 5.0, 0.01
TUNING_STRIDE_H, TUNING_RATE = 11, 0.0003
MOUNTAIN_M = 1000
CHECKED = ("temperature_c", "dewpoint_c", "wind_speed_ms", "mslp_hpa", "station_pressure_hpa")


@dataclass(frozen=True)
class Sct:
    stations: int  # how many take part in each test; 50 is the whole network
    scale_km: float
    error_ratio: float
    vertical_scale_m: float

    def scores(self, temperature: np.ndarray, sites: Sites) -> np.ndarray:
        """What `sct` compares with its thresholds; negative for a value below the hour's median."""
        scores = np.full(temperature.shape, np.nan)
        inner_radius_m = 1e6 if self.stations >= len(sites) else 1.0
        for row, values in enumerate(temperature):
            known = ~np.isnan(values)
            points = titanlib.Points(*(sites[n][known] for n in ("latitude", "longitude", "elevation_m")))
            never, ratio = np.full(known.sum(), 1e9), np.full(known.sum(), self.error_ratio)
            _, score, _ = titanlib.sct(
                points, values[known], 5, self.stations, inner_radius_m, 1e6, 1, 100, 200,
                1000 * self.scale_km, self.vertical_scale_m, never, never, ratio,
            )  # fmt: skip
            scores[row, known] = np.copysign(score, values[known] - np.median(values[known]))
        return scores


SCT_GRID = [Sct(*row) for row in itertools.product((50, 16), (25, 50, 100, 200), (0.1, 0.5, 2), (200, 2000))]
COLD_WEIGHTS = (0.5, 0.7, 1.0, 1.4, 2.0)  # stand for separate thresholds on warm and cold values


def sct_caught(real: np.ndarray, wrong: np.ndarray, cold_weight: float, false_rate: float) -> float:
    """The share caught with the threshold that rejects `false_rate` of these very real values."""
    real, wrong = (np.where(s < 0, -cold_weight * s, s)[~np.isnan(s)] for s in (real, wrong))
    return float(np.mean(wrong > np.quantile(real, 1 - false_rate)))


def tune_sct(hours: StationHours) -> tuple[Sct, float]:
    temperature = hours["temperature_c"][::TUNING_STRIDE_H]
    errors, caught = injected_errors(temperature), {}
    for sct in SCT_GRID:
        real = sct.scores(temperature, hours.stations)
        rows = errors.any(axis=1)
        wrong = sct.scores((temperature + errors)[rows], hours.stations)[errors[rows] != 0]
        caught |= {(sct, weight): sct_caught(real, wrong, weight, TUNING_RATE) for weight in COLD_WEIGHTS}
    return max(caught, key=caught.__getitem__)


def injected_errors(temperature: np.ndarray, lasting_h: int = 1) -> np.ndarray:
    random = np.random.default_rng(5)
    shape = (-(-len(temperature) // lasting_h), temperature.shape[1])
    errors = (random.random(shape) < ERROR_SHARE) * random.choice([-ERROR_K, ERROR_K], shape)
    return np.float32(np.repeat(errors, lasting_h, axis=0)[: len(temperature)] * ~np.isnan(temperature))


def rejected(hours: StationHours, name: str) -> np.ndarray:
    return np.isnan(quality.check(hours).passed[name]) & ~np.isnan(hours[name])


def compare_with_sct(hours: StationHours, sct: Sct, cold_weight: float) -> None:
    temperature, sites = hours["temperature_c"], hours.stations
    real = sct.scores(temperature, sites)
    print(f"\n{'±5 K errors, 2019-2020':44}{'real rejected':>14}{'caught':>8}{'by sct':>8}")
    for label, every_h, lasting_h, moves_dewpoint in (
        ("hourly reports", 1, 1, False),
        ("hourly, the dew point wrong too", 1, 1, True),
        ("3-hourly", 3, 1, False),
        ("6-hourly", 6, 1, False),
        ("no earlier report", 7, 1, False),
        ("hourly, errors that last a day", 1, 24, False),
    ):
        reported = (np.arange(len(hours)) % every_h == 0)[:, None]
        thinned = hours.with_columns(**{n: np.where(reported, c, np.nan) for n, c in hours.columns.items()})
        errors = injected_errors(temperature, lasting_h) * reported
        spoilt = thinned.with_columns(
            temperature_c=thinned["temperature_c"] + errors,
            dewpoint_c=thinned["dewpoint_c"] + errors * moves_dewpoint,
        )
        rate = rejected(thinned, "temperature_c").sum() / np.isfinite(thinned["temperature_c"]).sum()
        ours = rejected(spoilt, "temperature_c")[errors != 0].mean()
        rows = errors.any(axis=1)
        wrong = sct.scores((temperature + errors)[rows], sites)[errors[rows] != 0]
        theirs = sct_caught(real[::every_h], wrong, cold_weight, rate)
        print(f"{label:44}{rate:14.4%}{ours:8.1%}{theirs:8.1%}")


def print_rejections(title: str, hours: StationHours, groups: dict[str, np.ndarray]) -> None:
    passed = quality.check(hours).passed
    print(f"\n{title}")
    for (label, chosen), name in itertools.product(groups.items(), CHECKED):
        if given := np.isfinite(hours[name][:, chosen]).sum():
            lost = given - np.isfinite(passed[name][:, chosen]).sum()
            print(f"{label:28}{name:22}{lost:5} of {given:7} {lost / given:8.4%}")


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def print_speed(world: StationHours) -> None:
    window = world.take_hours(slice(0, 2 * QUALITY_MEMORY_H + 1))
    last = window["temperature_c"][-1:]
    ours = min(cpu_seconds(lambda: quality.check(window, len(window) - 1)) for _ in range(5))
    theirs = cpu_seconds(lambda: Sct(16, 50, 0.5, 200).scores(last, world.stations))
    print(f"\nOne hour of {np.isfinite(last).sum()} stations: every check {1000 * ours:.0f} ms,", end=" ")
    print(f"sct on temperature {1000 * theirs:.0f} ms, {theirs / ours:.0f} times as long")


def main() -> None:
    titanlib.set_omp_threads(1)

    sct, cold_weight = tune_sct(knmi_period(DATA, *TUNING))
    print(
        f"Best of {len(SCT_GRID) * len(COLD_WEIGHTS)} settings on 2017-2018: {sct}, cold weight {cold_weight}"
    )
    hours = knmi_period(DATA, *SCORING)
    compare_with_sct(hours, sct, cold_weight)
    print_rejections("Rejected, KNMI 2019-2020", hours, {"all": np.ones(len(hours.stations), bool)})

    world = world_week(DATA)
    europe = central_europe(world)
    high = europe.stations["elevation_m"] >= MOUNTAIN_M
    groups = {f"all {len(high)} stations": high | ~high, f"{high.sum()} above {MOUNTAIN_M} m": high}
    print_rejections("Rejected, WMO blocks 06, 10 and 11, true errors included", europe, groups)
    print_rejections("Rejected, the world", world, {"all": np.ones(len(world.stations), bool)})
    print_speed(world)


if __name__ == "__main__":
    main()
