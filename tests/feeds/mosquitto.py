"""A real MQTT broker on loopback, with a login, TLS and WebSockets."""

import getpass
import os
import shutil
import socket
import subprocess
import time

import pytest
from paho.mqtt import publish

from regiomet.kafka.local.broker import free_port

TOPIC = "cache/a/wis2/nl-knmi/data/core/weather/surface-based-observations/synop"
PASSWORDS = {"everyone": "everyone", "me": "hush/hush"}


class Mosquitto:
    def __init__(self, folder):
        self.command = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self.command or not shutil.which("openssl"):
            pytest.skip("mosquitto or openssl is not installed")
        self.folder, self.certificate = folder, folder / "certificate.pem"
        self.ports = {scheme: free_port() for scheme in ("mqtt", "mqtts", "ws")}
        self_signed = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem"
        )
        self_signed += " -out certificate.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
        (folder / "passwords").write_text("".join(f"{user}:{word}\n" for user, word in PASSWORDS.items()))
        for command in (self_signed, "mosquitto_passwd -U passwords"):
            subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
        (folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\npassword_file passwords\npersistence true\nlog_dest none\n"
            f"listener {self.ports['mqtt']} 127.0.0.1\n"
            f"listener {self.ports['mqtts']} 127.0.0.1\ncertfile certificate.pem\nkeyfile key.pem\n"
            f"listener {self.ports['ws']} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n"
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def url(self, scheme="mqtt", login=""):
        return f"{scheme}://{login}127.0.0.1:{self.ports[scheme]}"

    def start(self):
        self.process = subprocess.Popen([self.command, "-c", "mosquitto.conf"], cwd=self.folder)
        while True:
            try:
                return socket.create_connection(("127.0.0.1", self.ports["mqtt"])).close()
            except OSError:
                assert self.process.poll() is None, "mosquitto did not start"
                time.sleep(0.02)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def publish(self, *payloads, topic=TOPIC):
        messages = [{"topic": topic, "payload": payload, "qos": 1} for payload in payloads]
        login = {"username": "everyone", "password": "everyone"}
        publish.multiple(messages, "127.0.0.1", self.ports["mqtt"], auth=login)
