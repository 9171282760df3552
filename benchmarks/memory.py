"""The service's memory while it works through a backlog of a year of real reports, a record an hour.

python -m benchmarks.memory [--year 2019] [--targets 1000]
"""

import argparse
import tempfile
import time
from pathlib import Path

import psutil

from regiomet.kafka.local.broker import LocalBroker
from tests.conftest import DATA
from tests.kafka.fixtures import unique_settings
from tests.kafka.outside import Sender, until
from tests.kafka.replica import Replica
from tests.kafka.weather import knmi_hours, write_targets

READINGS = 12


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--year", type=int, default=2019)
    parser.add_argument("--targets", type=int, default=1000)
    args = parser.parse_args()
    hours = knmi_hours(DATA, f"{args.year}-01-01", f"{args.year}-12-31")
    with LocalBroker(java_options=()) as broker, tempfile.TemporaryDirectory() as folder:
        kafka = unique_settings(broker.bootstrap, shards=1)
        with Replica(kafka, "--targets", write_targets(Path(folder, "targets.csv"), args.targets)) as replica:
            process, began = psutil.Process(replica.ready().process.pid), time.monotonic()
            Sender(kafka).send(b"\n".join(report for _, report in hour) for hour in hours)
            print(f"{sum(map(len, hours)):,} reports sent\nhours published  resident MB")
            for reading in range(1, READINGS + 1):
                due = reading * len(hours) // READINGS
                until(
                    lambda due=due: replica.metric("values_published_total") >= due * args.targets,
                    f"{due} hours",
                    patience_s=1800,
                    interval_s=1,
                )
                print(f"{due:15}  {process.memory_info().rss / 1e6:11.0f}", flush=True)
            refused = replica.metric("reports_total", outcome="too_old")
            revised = replica.metric("hour_closings_total", cause="revision")
            print(f"{time.monotonic() - began:.0f} s; {revised:.0f} revisions; {refused:.0f} reports too old")


if __name__ == "__main__":
    main()
