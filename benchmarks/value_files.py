"""Writing simulated values in each format: a year at a few targets, and a few hours at many."""

import tempfile
import time
from pathlib import Path

import numpy as np

from regiomet.model.estimate import Estimates
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.times import HOUR
from regiomet.model.variables import estimated_variables
from regiomet.writers.value_files import open_values

VARIABLES = estimated_variables(AnalysisSettings().fields)
SHAPES = ((2, 876), (2, 8760), (10_000, 4), (100_000, 4))  # targets, hours


def seconds(path: Path, sites: int, hours: int) -> float:
    random = np.random.default_rng(1)
    targets = Sites.from_columns([f"t{row}" for row in range(sites)], latitude=52.0, longitude=5.0)
    columns = {
        v.name: random.uniform(max(v.minimum, 0), min(v.maximum, 30), sites).astype(np.float32)
        for v in VARIABLES
    }
    started = time.process_time()
    with open_values(str(path), targets, VARIABLES) as file:
        for hour in range(hours):
            file.write(Estimates(targets, hour * HOUR, 0, "aim", columns, np.zeros(sites, np.uint32)))
    return time.process_time() - started


def main() -> None:
    print("processor seconds" + "".join(f"{f'{sites:,} x {hours:,} h':>16}" for sites, hours in SHAPES))
    with tempfile.TemporaryDirectory() as folder:
        for ending in (".jsonl", ".csv", ".parquet", ".nc"):
            path = Path(folder, "values" + ending)
            seconds(path, 2, 2)  # imports and compiles
            print(f"{ending:17}" + "".join(f"{seconds(path, *shape):16.2f}" for shape in SHAPES))


if __name__ == "__main__":
    main()
