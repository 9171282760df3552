"""What learning and the scorecard cost on 8,000 simulated stations: python -m benchmarks.learning"""

import time
from collections import Counter

import numpy as np

from benchmarks.speed import NIGHT, scattered
from regiomet.model.observation import Observations
from regiomet.model.scorecard import WINDOW_DAYS
from regiomet.model.settings import AnalysisSettings
from regiomet.model.times import HOUR
from regiomet.stages.collect import CollectStage
from regiomet.stages.contract import Clock, Incoming, Outgoing, StateChange
from regiomet.stages.reports_record import pack_reports
from regiomet.stages.setup import Setup, warm_up
from regiomet.tables.calibration_files import read_calibration

STATIONS, HOURS, TIMED_HOURS = 8000, 105, 24
MEANS = {"temperature_c": 2, "dewpoint_c": 0, "wind_speed_ms": 3.5, "cloud_okta": 3, "mslp_hpa": 1020}


def main() -> None:
    stations, random = scattered(STATIONS, 5000, "s"), np.random.default_rng(0)
    setup = Setup.of(AnalysisSettings(), stations, scattered(100, 5000, "t"), read_calibration())
    warm_up(setup)
    stage, state, sent = CollectStage(setup, 0, 1), {}, {}
    stage.restore({})

    def step(records: list[Incoming], now: float) -> float:
        start = time.perf_counter()
        for output in stage.step(records, Clock(now, now)):
            if isinstance(output, StateChange):
                state[output.key] = len(output.value or b"")
            elif isinstance(output, Outgoing):
                sent[str(output.stream)] = len(output.value)
        return time.perf_counter() - start

    waiting, closing, scoring = [], [], []
    for number in range(HOURS):
        weather = {name: random.normal(mean, 0.6, STATIONS).round(1) for name, mean in MEANS.items()}
        weather |= {"wind_dir_deg": random.integers(20, 26, STATIONS) * 10.0}
        weather |= {"visibility_m": random.integers(2, 200, STATIONS) * 100.0}
        hour = NIGHT + number * HOUR
        reports = Observations.from_columns(stations.ids, np.full(STATIONS, hour), weather)
        waiting.append(pack_reports(reports, []))
        if number >= HOURS - TIMED_HOURS - 1:
            closing.append(step([Incoming(record, hour + 60) for record in waiting], hour + 60))
            while len(waiting) > 1 and step([], hour + 1500) > 0.05:  # the backlog
                pass
            scoring.append(step([], hour + 1600))
            waiting.clear()

    hour_s, score_s = np.median(closing[1:]), np.median(scoring[1:])
    print(f"closing an hour {hour_s:.2f} s; then its scorecard {score_s / hour_s:.1f} times as long")
    print(f"the step that learns a day: {max(scoring[1:]) / hour_s:.0f} times as long")
    sizes = Counter({"reports": sum(size for key, size in state.items() if key.startswith("hour/"))})
    tallies = len({key.rpartition("/")[0] for key in state if "tally" in key})
    for key, size in state.items():
        if key.startswith("learning/"):
            days = (WINDOW_DAYS["month"] + 1) / tallies if "tally" in key else 1
            sizes["a month of scores, scaled" if "tally" in key else "learned"] += size * days
    for name, size in (sizes | Counter({f"a record of {name}": size for name, size in sent.items()})).items():
        print(f"{name:28} {size / 1e6:5.1f} MB")


if __name__ == "__main__":
    main()
