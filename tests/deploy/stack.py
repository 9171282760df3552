"""Compose's system, and the chart's pods beside it, on real Kafka, Prometheus and Alertmanager."""

import json
import re
import urllib.parse
import urllib.request
from contextlib import ExitStack

from regiomet.kafka.local.broker import LocalBroker, free_port
from regiomet.kafka.settings import KafkaSettings
from tests.deploy.containers import LOOPBACK, from_compose, from_deployment
from tests.deploy.tools import COMPOSE, FULL_VALUES, render
from tests.kafka.outside import until

LOGIN = {"username": b"airport", "password": b"cleared-for-take-off"}
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, **query):
    """The body, or None unless the answer is 200."""
    try:
        with _DIRECT.open(f"{url}?{urllib.parse.urlencode(query)}", timeout=60) as response:
            return response.read().decode()
    except OSError:
        return None


class Stack(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder = folder
        self._processes = {}
        self._addresses = {}
        self.urls = {}

    def start_kafka(self, tls_files):
        """With Compose's properties, and one more listener for the chart: TLS both ways, and SASL."""
        ports = {port: free_port() for port in ("9092", "19092", "9093")}
        properties = {
            name.removeprefix("KAFKA_").lower().replace("_", "."): re.sub(
                r"[\w.]+:(\d{4,5})\b", lambda found: f"{LOOPBACK}:{ports[found[1]]}", value
            )
            for name, value in COMPOSE["kafka"]["environment"].items()
        }
        secure = f"{LOOPBACK}:{free_port()}"
        properties["listeners"] += f",SASL_SSL://{secure}"
        properties["advertised.listeners"] += f",SASL_SSL://{secure}"
        properties["listener.security.protocol.map"] += ",SASL_SSL:SASL_SSL"
        user = f'user_{LOGIN["username"].decode()}="{LOGIN["password"].decode()}"'
        properties |= {
            "log.dirs": str(self._folder / "kafka" / "data"),
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(tls_files / "keystore.pem"),
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": str(tls_files / "ca.pem"),
            "listener.name.sasl_ssl.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": "org.apache.kafka.common.security.plain."
            f"PlainLoginModule required {user};",
        }
        broker = self.enter_context(LocalBroker(ports["9092"], self._folder / "kafka", properties=properties))
        self.kafka = KafkaSettings(bootstrap=broker.bootstrap)
        internal = f"{LOOPBACK}:{ports['19092']}"
        self._addresses |= {"kafka:19092": internal, "kafka:9092": internal}
        self._addresses[FULL_VALUES["kafka"]["bootstrap"]] = secure

    def start_replicas(self):
        """Compose's service and a pod of the default chart, as two replicas of one installation."""
        self.start("compose", from_compose("regiomet", "regiomet"))
        self.start("chart", from_deployment(render(), "regiomet"))
        self.replicas = [self.urls["compose"], self.urls["chart"]]

    def start_monitoring(self):
        alertmanager = self._listen("alertmanager")
        container = from_compose("alertmanager", "prometheus-alertmanager", "alertmanager")
        container.command.append(f"--web.listen-address={alertmanager}")
        self._run("alertmanager", container, {"localhost:9093": alertmanager, "10s": "1s", "1m": "1s"})

        prometheus = self._listen("prometheus")
        container = from_compose("prometheus", "prometheus")
        container.command.append(f"--web.listen-address={prometheus}")
        replicas = '", "'.join(url.removeprefix("http://") for url in self.replicas)
        changes = {"localhost:9090": prometheus, "alertmanager:9093": alertmanager, "regiomet:8080": replicas}
        self._run("prometheus", container, changes | {"15s": "1s", "[5m]": "[5s]", "for: 3m": "for: 0s"})

    def start(self, name, container):
        """Run a container of our own image."""
        port = self._listen(name).split(":")[1]
        container.variables["REGIOMET_PORT"] = port
        self._run(name, container, {"--port=8080": f"--port={port}"})

    def wait(self, condition, what):
        """Fails at once if a process has ended."""

        def alive_and_met():
            for name, process in self._processes.items():
                assert process.poll() is None, (self._folder / name / "log").read_text()
            return condition()

        return until(alive_and_met, what, patience_s=600, interval_s=0.5)

    def stop(self, name):
        """As a container engine would. Gives the exit status."""
        process = self._processes.pop(name)
        process.terminate()
        return process.wait(45)

    def query(self, expression):
        answer = fetch(f"{self.urls['prometheus']}/api/v1/query", query=expression)
        found = json.loads(answer)["data"]["result"] if answer else []
        return [(series["metric"], float(series["value"][1])) for series in found]

    def alerts(self):
        return json.loads(fetch(f"{self.urls['alertmanager']}/api/v2/alerts") or "[]")

    def _listen(self, name):
        """The same address after a restart."""
        return self.urls.setdefault(name, f"http://{LOOPBACK}:{free_port()}").removeprefix("http://")

    def _run(self, name, container, addresses):
        (self._folder / name).mkdir(exist_ok=True)
        running = container.running(self._folder / name, self._addresses | addresses)
        self._processes[name] = self.enter_context(running)
