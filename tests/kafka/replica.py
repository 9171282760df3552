"""`regiomet serve` in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.kafka.outside import PATIENCE_S, until

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Replica:
    def __init__(self, kafka, *flags, module="regiomet", env=None):
        command = [sys.executable, "-m", module, "serve", "--bootstrap", kafka.bootstrap, "--port", "0"]
        command += ["--topic-prefix", kafka.topic_prefix, "--raw-topic", kafka.raw_topic]
        command += ["--shards", kafka.shards, "--kafka-timeout-s", kafka.kafka_timeout_s, *flags]
        self._log = tempfile.NamedTemporaryFile("ab", suffix=".log")  # noqa: SIM115 (closed on leaving)
        self._url = None
        self.process = subprocess.Popen(
            list(map(str, command)),
            stderr=self._log,
            cwd=Path(__file__).parents[2],
            env=os.environ | (env or {}),
        )

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        if failure:
            print(self.log()[-6000:], file=sys.stderr)
        self.process.send_signal(signal.SIGCONT)
        try:
            self.stop()
        finally:
            self.kill()
            self._log.close()

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return Path(self._log.name).read_text()

    def events(self):
        return [json.loads(line) for line in self.log().split("\n")[:-1]]

    def get(self, path):
        self._url = self._url or until(self._listening, "the replica to listen", interval_s=0.02)
        try:
            with _DIRECT.open(self._url + path, timeout=PATIENCE_S) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as response:
            return response.code, response.read().decode()

    def is_ready(self):
        return self.get("/readyz")[0] == 200

    def ready(self):
        until(self.is_ready, "the replica to be ready", 3 * PATIENCE_S, 0.05)  # it may have to compile
        return self

    def metric(self, name, **labels):
        """The sum over the series that have these labels; None if there are none."""
        samples = [
            each
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for each in family.samples
        ]
        found = [
            each
            for each in samples
            if each.name == f"regiomet_{name}" and labels.items() <= each.labels.items()
        ]
        return sum(each.value for each in found) if found else None

    def drain(self, since, patience_s=3 * PATIENCE_S):
        """Wait until all that was sent before `since` is published, whichever replica does it."""

        def is_done():
            now = time.time()
            age = self.metric("read_through_age_seconds", stage="regionalise")
            return age is not None and now - age > since + 1 and self.metric("consumer_lag") == 0

        until(is_done, "the topics to drain", patience_s, 0.3)

    def _listening(self):
        assert self.process.poll() is None, self.log()
        return next((event["url"] for event in self.events() if "url" in event), None)
