"""Take real reports through two replicas while things die, and compare with an undisturbed run.

    python -m tests.kafka.fault_run [--seed N] [--faults N] [--without-transactions]

Exits with 1 if any value or alert is lost, repeated or different.
"""

import argparse
import random
import signal
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

import orjson

from regiomet.kafka.local.broker import LocalBroker
from regiomet.model.settings import ClosingSettings
from regiomet.stages.contract import Stream
from tests.conftest import DATA
from tests.kafka.fixtures import unique_settings
from tests.kafka.outside import PATIENCE_S, UNCOMMITTED, Sender, consumer_at_end, read_all, until
from tests.kafka.replica import Replica
from tests.kafka.weather import final_values, knmi_hours, published, repeats, send_hours, write_targets

WEEK = ("2019-01-19", "2019-01-25")  # with frost, fog and thaw
ROUND = ("kill", "freeze", "join_and_leave", "kill_broker", "kill", "kill", "freeze", "kill")
MOMENTS = (Stream.OBSERVATIONS, Stream.HOURS, Stream.VALUES, Stream.VALUES)
REVISION_INTERVAL_S = 1


@dataclass(frozen=True)
class Plan:
    seed: int = 1
    faults: int = 32
    targets: int = 1000
    period: tuple[str, str] = WEEK
    session_timeout_s: float = 6  # the least that brokers allow by default
    module: str = "regiomet"


class Run:
    """Two replicas on topics of their own."""

    def __init__(self, plan, broker, targets, stack):
        self.kafka = unique_settings(broker.bootstrap, kafka_timeout_s=15.0)
        self.failovers_s = []
        self._plan, self._broker, self._targets, self._stack = plan, broker, targets, stack
        self._random = random.Random(plan.seed)
        self._replicas = [self._start(), self._start()]

    def play(self, hours, faults):
        """Each fault strikes just after a stage begins to write, so mostly within a transaction."""
        self._settle()
        sender, slices = Sender(self.kafka), len(faults) + 1
        for number, fault in enumerate([None, *faults]):
            victim = self._random.randrange(2)
            prepared = self._start().ready() if fault == "join_and_leave" else None
            some = hours[number * len(hours) // slices : (number + 1) * len(hours) // slices]
            if not fault:
                send_hours(sender, some)
                continue
            stream = self._random.choice(MOMENTS)
            with closing(consumer_at_end(self.kafka, stream)) as watcher:
                send_hours(sender, some)
                assert watcher.poll(PATIENCE_S), f"nothing more was written to {stream}"
                time.sleep(self._random.uniform(0, 0.01))
                print(f"fault {number}: {fault}, while {stream} are written", file=sys.stderr)
                getattr(self, f"_{fault}")(victim, prepared)
            self._settle()
        self._replicas[0].drain(time.time() + ClosingSettings.settle_s + 2 * REVISION_INTERVAL_S)
        assert [replica.stop() for replica in self._replicas] == [0, 0]
        return [published(self.kafka, stream) for stream in (Stream.VALUES, Stream.ALERTS, Stream.REJECTED)]

    def _start(self):
        flags = ["--targets", self._targets, "--session-timeout-s", self._plan.session_timeout_s]
        flags += ["--revision-interval-s", REVISION_INTERVAL_S, "--no-desk"]
        return self._stack.enter_context(Replica(self.kafka, *flags, module=self._plan.module))

    def _settle(self):
        for replica in self._replicas:
            replica.ready()

    def _kill(self, victim, _):
        self._replicas[victim].kill()
        self.failovers_s.append(self._takeover(self._replicas[1 - victim]))
        self._replicas[victim] = self._start()

    def _freeze(self, victim, _):
        self._replicas[victim].process.send_signal(signal.SIGSTOP)
        self._takeover(self._replicas[1 - victim])
        time.sleep(self._random.uniform(0, 1))
        self._replicas[victim].process.send_signal(signal.SIGCONT)

    def _join_and_leave(self, victim, newcomer):
        assert self._replicas[victim].stop() == 0
        self._replicas[victim] = newcomer

    def _kill_broker(self, *_):
        self._broker.kill()
        time.sleep(self._random.uniform(0, 2 * self._plan.session_timeout_s))
        assert [replica.get("/healthz")[0] for replica in self._replicas] == [200, 200]
        self._broker.start()

    def _takeover(self, survivor):
        began, everything = time.monotonic(), 2 * self.kafka.shards + 1
        until(
            lambda: survivor.metric("partitions_assigned") == everything and survivor.is_ready(),
            "the takeover",
        )
        return time.monotonic() - began


def compare(expected, actual):
    """Counts of all that should not have happened."""
    (values, alerts, rejected), (found_values, found_alerts, found_rejected) = expected, actual
    final, found = final_values(values), final_values(found_values)
    wanted, given = (Counter(map(orjson.dumps, records)) for records in (alerts, found_alerts))
    return {
        "values lost": len(final.keys() - found.keys()),
        "values repeated": repeats(found_values, "target", "time", "revision"),
        "values different": sum(final.get(key) != value for key, value in found.items()),
        "alerts lost": (wanted - given).total(),
        "alerts repeated or invented": (given - wanted).total(),
        "rejections more or fewer": abs(len(found_rejected) - len(rejected)),
    }


def fault_run(plan, data, folder):
    hours, targets = knmi_hours(data, *plan.period), write_targets(folder / "targets.csv", plan.targets)
    faults = [ROUND[number % len(ROUND)] for number in range(plan.faults)]
    random.Random(plan.seed).shuffle(faults)
    with LocalBroker() as broker, ExitStack() as stack:
        expected = Run(replace(plan, module="regiomet"), broker, targets, stack).play(hours, [])
        disturbed = Run(plan, broker, targets, stack)
        actual = disturbed.play(hours, faults)
        written = len(read_all(disturbed.kafka, Stream.VALUES, **UNCOMMITTED))
    assert len(final_values(expected[0])) == len(hours) * plan.targets
    assert expected[1], "a run without alerts would prove nothing about them"
    print(f"{len(hours)} hours, {plan.targets} targets, faults: {dict(Counter(faults))}")
    for name, (values, alerts, _) in {"undisturbed": expected, "disturbed": actual}.items():
        print(f"{name}: {len(values)} values, {len(alerts)} alerts")
    print(f"values written in transactions that were aborted: {written - len(actual[0])}")
    if times := disturbed.failovers_s:
        spread = f"median {statistics.median(times):.1f} s, longest {max(times):.1f} s"
        print(f"failover after SIGKILL, with a session time-out of {plan.session_timeout_s:g} s: {spread}")
    return compare(expected, actual)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=Plan.seed)
    parser.add_argument("--faults", type=int, default=Plan.faults)
    parser.add_argument("--without-transactions", action="store_true", help="to see the comparison fail")
    args = parser.parse_args()
    if not (DATA / "knmi").is_dir():
        parser.error(f"KNMI's hourly files are not in {DATA / 'knmi'}; set OBSERVATION_DATA")
    module = "tests.kafka.without_transactions" if args.without_transactions else "regiomet"
    with tempfile.TemporaryDirectory() as folder:
        wrong = fault_run(Plan(args.seed, args.faults, module=module), DATA, Path(folder))
    for name, count in wrong.items():
        print(f"{name}: {count}")
    return int(any(wrong.values()))


if __name__ == "__main__":
    sys.exit(main())
