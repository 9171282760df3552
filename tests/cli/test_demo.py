import os
import re
import signal
import socket
import time
from urllib.request import urlopen

import pytest

from tests.cli.process import PATIENCE_S, Process, still_running

FIRST_HOUR = r"2024-02-13 15:00 +-?\d+\.\d"


def demo(*words, **options):
    return Process("demo", "--port", 0, "--pace-s", 0.1, *words, **options)


def fetch(running, path):
    with urlopen(running.prints(r"The desk is at (\S+)/ ")[1] + path, timeout=PATIENCE_S) as response:
        return response.read().decode()


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The demo's temporary folder."""
    (folder := tmp_path / "temporary").mkdir()
    return {"env": os.environ | {"TMPDIR": str(folder)}}, folder


def test_through_kafka_a_night_of_alerts_and_nothing_left_after_ctrl_c(kafka_installed, scratch):
    options, folder = scratch
    with demo(**options) as running:
        running.prints(FIRST_HOUR)
        for news in ("SIMULATED", "Apache Kafka at 127.0.0.1:", "fog alert raised", "frost alert cleared"):
            running.prints(news)
        assert "Simulated data" in fetch(running, "/api/v1/status")
        assert "regiomet_kafka_up 1" in fetch(running, "/metrics")
        started = running.descendants()
        os.killpg(running.process.pid, signal.SIGINT)
        assert running.ends() == 0 and started and not still_running(started)
        assert not re.search("Traceback|warning|error|Rejected", running.stderr), running.stderr
    assert not list(folder.iterdir())


def test_sigterm_while_kafka_starts_leaves_nothing(kafka_installed, scratch):
    options, folder = scratch
    with demo(**options) as running:
        while not list(folder.glob("*/kafka.log")):
            assert running.process.poll() is None, running.stderr
            time.sleep(0.05)
        started = running.descendants()
        assert running.ends(signal.SIGTERM) == 0 and not still_running(started)
        assert "Traceback" not in running.stderr
    assert not list(folder.iterdir())


def test_without_java_it_says_why_in_one_line_and_runs_all_the_same(tmp_path):
    with demo(env=os.environ | {"PATH": str(tmp_path), "JAVA_HOME": ""}) as running:
        running.prints(FIRST_HOUR)
        assert re.search(r"^No Kafka, .* needs Java 17 .* PATH$", running.stderr, re.MULTILINE)
        assert "<html" in fetch(running, "/") and fetch(running, "/readyz") == "ok\n"
        assert running.ends(signal.SIGTERM) == 0


def test_real_files_are_played_in_order(data):
    period = ("--start", "2020-01-01", "--end", "2020-01-02")
    with demo("--no-kafka", *sorted(data.glob("knmi/*.zip"))[:12], *period) as running:
        running.prints("2020-01-02 23:00")
        hours = re.findall(r"^(2020-\S+ \S+) +-?\d+\.\d", running.stdout, re.MULTILINE)
        assert hours == sorted(set(hours)) and len(hours) == 48
        assert "SIMULATED" not in running.stderr and "Replay" in fetch(running, "/api/v1/status")


def test_a_busy_port_is_named_before_anything_starts():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with Process("demo", "--port", port) as running:
            assert running.ends() == 1
            (message,) = running.stderr.splitlines()
    assert f"127.0.0.1:{port}: Address already in use; choose another with --port" in message


@pytest.mark.parametrize(
    ("words", "status", "reason"),
    [(["no-such-file"], 1, "no such file"), (["--start", "2020-01-01"], 2, "go with files")],
)
def test_bad_usage_gets_one_line(words, status, reason):
    with demo(*words) as running:
        assert running.ends() == status
        assert reason in running.stderr and len(running.stderr.splitlines()) == 1
