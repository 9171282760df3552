import shutil
import subprocess
import time
from pathlib import Path

import pytest
from prometheus_client import generate_latest

from regiomet.service.metrics import COUNTERS, GAUGES, Metrics
from regiomet.stages.contract import Measurement, Outgoing, Published, Stream


def value(metrics, name, **labels):
    return metrics.registry.get_sample_value(f"regiomet_{name}", labels)


def test_counters_start_at_zero_and_add_up():
    metrics = Metrics()
    assert value(metrics, "alert_changes_total", hazard="fog", state="raised") == 0
    metrics.record([Measurement("reports", 3, ("late",)), Outgoing(Stream.VALUES, b"")] * 2)
    assert value(metrics, "reports_total", outcome="late") == 6


def test_the_worst_shard_shows_until_it_is_handed_over():
    metrics, now = Metrics(), time.time()
    metrics.record([Published(7200, 0, 10, now), Published(3600, 1, 10, now + 999)], "first")
    metrics.record([Measurement("setup_mismatch", 0, ("targets",))], "first")
    metrics.record([Published(3600, 0, 5, now), Measurement("setup_mismatch", 1, ("targets",))], "second")
    assert value(metrics, "values_published_total") == 25
    assert value(metrics, "publication_latency_seconds_sum") >= 0
    assert (
        value(metrics, "newest_hour_timestamp_seconds"),
        value(metrics, "setup_mismatch", what="targets"),
    ) == (3600, 1)
    metrics.forget("second")
    assert (
        value(metrics, "newest_hour_timestamp_seconds"),
        value(metrics, "setup_mismatch", what="targets"),
    ) == (7200, 0)
    assert value(metrics, "newest_hour_age_seconds") >= now - 7200
    metrics.forget("first")
    assert value(metrics, "newest_hour_age_seconds") is None


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_promtool_accepts_every_metric():
    metrics = Metrics()
    metrics.record([Measurement(name, 1, labels) for name, (_, labels) in (COUNTERS | GAUGES).items()])
    metrics.time_step("decode", 0.1)
    checked = subprocess.run(
        ["promtool", "check", "metrics"], input=generate_latest(metrics.registry), capture_output=True
    )
    assert checked.returncode == 0, checked.stderr


def test_every_metric_is_documented():
    guide = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    names = [family.name.removeprefix("regiomet_") for family in Metrics().registry.collect()]
    assert [name for name in names if f"`{name}" not in guide and not name.startswith("process_")] == []
