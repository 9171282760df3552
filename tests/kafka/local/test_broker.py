import signal
import socket
import subprocess
import sys

import psutil
import pytest

from regiomet.kafka.local.broker import LocalBroker
from regiomet.kafka.local.jars import find_java, kafka_jars
from regiomet.model.errors import RegiometError
from tests.kafka.outside import until


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_the_command_listens_on_loopback_and_leaves_nothing_behind(
    kafka_installed, tmp_path, monkeypatch, ending, status
):
    folder = tmp_path / "données d'été"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    command = [sys.executable, "-m", "regiomet", "broker", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = int(process.stdout.readline().removeprefix("127.0.0.1:"))
            children = psutil.Process(process.pid).children(recursive=True)
            listening = [
                each.laddr
                for child in children
                for each in child.net_connections()
                if each.status == "LISTEN"
            ]
        finally:
            process.send_signal(ending)
    assert process.returncode == status
    assert port in {address.port for address in listening}
    assert all(address.ip.endswith("127.0.0.1") for address in listening)
    until(lambda: all(map(is_gone, children)))
    assert not list(folder.iterdir())


def test_a_port_in_use_is_named(kafka_installed):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(RegiometError, match=r"port \d+ is in use"),
    ):
        LocalBroker(taken.getsockname()[1]).start()


def test_kafkas_own_complaint_is_passed_on_in_one_line(kafka_installed):
    with pytest.raises(RegiometError, match=r"^[^\n]*num\.io\.threads[^\n]*$"):
        LocalBroker(properties={"num.io.threads": "many"}).start()


@pytest.fixture
def tools(tmp_path, monkeypatch):
    """An empty PATH and cache, and a way to put a script on the PATH."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("JAVA_HOME", raising=False)

    def install(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return install


def test_a_missing_or_old_java_is_named(tools):
    with pytest.raises(RegiometError, match="no `java` on the PATH"):
        find_java()
    tools("java", """echo 'java version "1.8.0_392"' >&2""")
    with pytest.raises(RegiometError, match="is Java 8"):
        find_java()


def test_a_failed_fetch_is_named_and_leaves_no_half_cache(tools, tmp_path):
    with pytest.raises(RegiometError, match="no `mvn` on the PATH"):
        kafka_jars()
    tools("mvn", "echo '[ERROR] Could not resolve dependencies'; echo '[ERROR] more'; exit 1")
    with pytest.raises(RegiometError, match=r"could not fetch Apache Kafka: Could not resolve dependencies$"):
        kafka_jars()
    assert not list((tmp_path / "regiomet").iterdir())
