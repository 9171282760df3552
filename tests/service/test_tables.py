"""Tables that change under a running service."""

import asyncio
import json
import signal
import time

import pytest

from regiomet.model.errors import SettingsError
from regiomet.model.settings import AnalysisSettings
from regiomet.service import tables as watching
from regiomet.service.metrics import Metrics
from regiomet.stages.contract import Stream
from regiomet.stages.setup import load_setup
from tests.kafka.outside import Sender, until
from tests.kafka.replica import Replica
from tests.kafka.weather import knmi_hours, published, repeats, send_hours, write_targets


def test_a_running_service_takes_up_good_tables_and_outlives_bad_ones(kafka_settings, data, tmp_path):
    targets, hours = (
        write_targets(tmp_path / "t.csv", 4),
        knmi_hours(data, "2019-01-19T22:00", "2019-01-20T00:00"),
    )

    def desk(route):
        return json.loads(replica.get(f"/api/v1/{route}")[1])

    def alerted():
        return sorted(alert["target"] for alert in desk("alerts")["alerts"])

    with Replica(kafka_settings, "--targets", targets, "--hazards", "frost", "--settle-s", 1) as replica:
        replica.ready()
        send_hours(Sender(kafka_settings), hours)
        until(lambda: len(published(kafka_settings, Stream.VALUES)) == 4 * len(hours), "the first values")
        until(lambda: alerted() == ["t0", "t1", "t2", "t3"], "the first alerts")
        present = published(kafka_settings, Stream.VALUES)[-1]["time"]

        targets.write_text("id,latitude,longitude\nt0,95,5\n")
        until(lambda: replica.metric("tables_refused") == 1, "the refusal")
        assert "line 2" in replica.log() and desk("status")["targets"] == 4

        lines = write_targets(tmp_path / "next.csv", 6).read_text().splitlines(keepends=True)
        targets.write_text("".join(lines[:1] + lines[2:]))
        replica.process.send_signal(signal.SIGHUP)
        until(lambda: alerted() == ["t1", "t2", "t3", "t4", "t5"], "the alerts of the new table")
        until(lambda: not desk("status")["setup_mismatch"], "the hour with the new setup")
        replica.drain(time.time())
        assert desk("target?id=t5")["value"]["time"] == present
        assert replica.metric("tables_refused") == replica.metric("setup_mismatch", what="targets") == 0
        assert replica.metric("active_alerts_omitted") == 0
        assert replica.stop() == 0

    values = published(kafka_settings, Stream.VALUES)
    assert (len(values), repeats(values, "target", "time")) == (4 * len(hours) + 2, 0)
    [expired] = [alert for alert in published(kafka_settings, Stream.ALERTS) if alert["state"] == "expired"]
    assert expired["target"] == "t0" and "removed from the target table" in expired["reason"]


@pytest.mark.parametrize("fault", ["missing", "empty", "vetoed"])
async def test_a_table_is_refused_until_it_is_mended(tmp_path, monkeypatch, fault):
    def vet(setup):
        if len(setup.targets) == 2:
            raise SettingsError("watch: there is no target 't2'")

    monkeypatch.setattr(watching, "LOOK_S", 0.01)
    path, metrics = write_targets(tmp_path / "targets.csv", 3), Metrics()
    settings = AnalysisSettings(targets=str(path))
    tables = watching.Tables(settings, lambda: load_setup(settings), vet)
    first, task = tables.setup, asyncio.create_task(tables.watch(metrics))
    {"missing": path.unlink, "empty": lambda: path.write_text(""), "vetoed": lambda: write_targets(path, 2)}[
        fault
    ]()
    async with asyncio.timeout(60):
        await asyncio.to_thread(until, lambda: metrics.registry.get_sample_value("regiomet_tables_refused"))
        assert tables.setup is first
        write_targets(path, 5)
        assert len((await tables.other_than(first)).targets) == 5
    task.cancel()
