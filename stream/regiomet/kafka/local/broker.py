"""A single node of real Apache Kafka on loopback, for the demo, development and tests."""

import base64
import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from regiomet.kafka.local import keeper
from regiomet.kafka.local.jars import find_java, kafka_jars
from regiomet.model.errors import RegiometError

LOOPBACK = "127.0.0.1"
START_TIMEOUT_S = 180
SMALL_JVM = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:-UsePerfData")
QUICK_START = "-XX:TieredStopAtLevel=1"  # no optimising compiler: up sooner, but slower under load
_STARTED = "Kafka Server started"
_ONE_NODE = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "2",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "2",
    "group.initial.rebalance.delay.ms": "0",
    "group.min.session.timeout.ms": "1000",
    "log.cleaner.dedupe.buffer.size": str(16 * 2**20),
    # After a kill, the node may register again only once its former self has timed out.
    "broker.session.timeout.ms": "4000",
    "broker.heartbeat.interval.ms": "500",
}


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return listener.getsockname()[1]


class LocalBroker:
    """Never outlives this process. Port 0 takes a free one. Without `data_dir`, data lasts until stop()."""

    def __init__(
        self,
        port: int = 0,
        data_dir: str | Path | None = None,
        *,
        java_options: Sequence[str] = (QUICK_START,),
        listeners: Mapping[str, int] | None = None,
        properties: Mapping[str, str] | None = None,
        cluster: uuid.UUID | None = None,  # the nodes of one cluster share it
    ) -> None:
        self.port = port or free_port()
        self._temporary = data_dir is None
        self._folder = Path(
            data_dir or Path(tempfile.gettempdir(), f"regiomet-kafka-{uuid.uuid4().hex}")
        ).absolute()
        self._java_options = java_options
        self._listeners = {"PLAINTEXT": self.port, **(listeners or {})}
        self._properties = properties or {}
        self._cluster = cluster or uuid.uuid4()
        self._keeper: subprocess.Popen[bytes] | None = None

    @property
    def bootstrap(self) -> str:
        return f"{LOOPBACK}:{self.port}"

    @property
    def log_file(self) -> Path:
        return self._folder / "kafka.log"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Returns once Kafka answers. After kill(), it comes back with its data."""
        java = [find_java(), *SMALL_JVM, *self._java_options, "-cp", str(kafka_jars() / "*")]
        try:
            socket.create_server((LOOPBACK, self.port)).close()
        except OSError:
            raise RegiometError(f"cannot start Kafka: port {self.port} is in use or not allowed") from None
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            config = str(self._write_config())
            if not (self._folder / "data" / "meta.properties").exists():
                self._format(java, config)
            self._launch([*java, "-Dorg.slf4j.simpleLogger.showDateTime=true", "kafka.Kafka", config])
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        self._end(b"")
        if self._temporary:
            shutil.rmtree(self._folder, ignore_errors=True)

    def kill(self) -> None:
        """End it as a crash would."""
        self._end(b"k")

    def check(self) -> None:
        """Raises, with Kafka's own reason, if it has ended by itself."""
        if self._keeper and self._keeper.poll() is not None:
            raise RegiometError(f"Kafka stopped: {_complaint(self._log())}")

    def _end(self, order: bytes) -> None:
        if self._keeper:
            self._keeper.communicate(order)
            if self._keeper.returncode < 0:  # the keeper itself was killed, and has left Kafka running
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(self._keeper.pid, signal.SIGKILL)
            self._keeper = None

    def _write_config(self) -> Path:
        controller = f"{LOOPBACK}:{free_port()}"
        listeners = ",".join(f"{name}://{LOOPBACK}:{port}" for name, port in self._listeners.items())
        properties = _ONE_NODE | {
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": str(self._folder / "data"),
            **self._properties,
        }
        if "," in properties["log.dirs"]:
            raise RegiometError(
                f"Kafka cannot keep data in a folder with a comma in its path: {self._folder}"
            )
        config = self._folder / "server.properties"
        config.write_text("".join(f"{key}={_escaped(value)}\n" for key, value in properties.items()))
        return config

    def _format(self, java: list[str], config: str) -> None:
        cluster = base64.urlsafe_b64encode(self._cluster.bytes).decode().rstrip("=")
        command = [*java, "kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", "--config", config]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode:
            raise RegiometError(
                f"Kafka cannot prepare {self._folder}: {_complaint(done.stdout + done.stderr)}"
            )

    def _launch(self, command: list[str]) -> None:
        to_remove = str(self._folder) if self._temporary else ""
        with self.log_file.open("wb") as log:
            self._keeper = subprocess.Popen(
                [sys.executable, "-I", "-S", keeper.__file__, to_remove, *command],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # Ctrl-C is ours to handle, so that clients stop first
            )
        give_up = time.monotonic() + START_TIMEOUT_S
        while _STARTED not in self._log():
            self.check()
            if time.monotonic() > give_up:
                raise RegiometError(f"Kafka did not start in {START_TIMEOUT_S} s: {_complaint(self._log())}")
            time.sleep(0.1)

    def _log(self) -> str:
        return self.log_file.read_text(encoding="utf-8", errors="replace")


def _escaped(value: str) -> str:
    """Java reads a properties file as Latin-1, with backslash escapes of UTF-16 units."""
    return re.sub(
        r"[^ -\[\]-~]", lambda odd: "\\u" + odd[0].encode("utf-16-be").hex(" ", 2).replace(" ", "\\u"), value
    )


def _complaint(log: str) -> str:
    causes = re.findall(
        r"^(?:Caused by: |Exception in thread \S+ )?[\w.$]+(?:Exception|Error): (.+)", log, re.MULTILINE
    )
    return (causes or log.strip().splitlines() or ["it gave no reason"])[-1][:300]
