"""Every name that a user's program can depend on, found from outside: a line of text each."""

import inspect
import json
import re
import subprocess
import sys
import time
from importlib import import_module

from prometheus_client.parser import text_string_to_metric_families

import regiomet
from regiomet.feeds.simulated import SimulatedNetwork
from regiomet.model.times import format_time
from regiomet.stages.contract import Stream
from tests.kafka.outside import Sender, read_all, until
from tests.kafka.replica import Replica

KERNEL_MODULES = (
    "canopy", "deep_profile", "elementary", "energy_balance", "fluxes", "kriging", "profile_fluxes",
    "stability", "sun", "water", "wind",
)  # fmt: skip
MOVED = {"unit_vectors": "regiomet_kernels.sun"}  # defined elsewhere now, but released there
HOURS = 10  # of the simulated night, by when every hazard has an alert
POINT = "latitude=52&longitude=5&terrain=open&z0_m=0.1&elevation_m=3"
ROUTES = (
    "/healthz", "/readyz", "/metrics", "/",
    *(f"/api/v1/{route}" for route in (
        "status", "variables", "targets?search=a&offset=0&limit=5", "stations",
        "target?id={target}", "target/history?id={target}", "target/explanation?id={target}&time={time}",
        f"point?{POINT}", f"point/history?{POINT}", f"point/explanation?{POINT}&time={{time}}",
        "alerts?hazard=frost&offset=0&limit=5", "cap?offset=0&limit=5", "cap/{id}.{sequence}.xml",
        "map/positions", "map/values?variable=temperature_c", "map/alerts?hazard=fog",
        "map/outlines?west=3&south=50&east=8&north=54",
    )),
)  # fmt: skip


def interface(kafka):
    return {*commands(), *records(), *python(), *service(kafka)}


def printed(*words):
    return subprocess.check_output([sys.executable, "-m", "regiomet", *words], text=True)


def commands():
    for command in re.findall(r"^    ([a-z]+)\b", printed("--help"), re.MULTILINE):
        yield f"command {command}"
        for line in re.findall(r"^  (-.*?)(?:  |$)", printed(command, "--help"), re.MULTILINE):
            yield from (f"flag {command} {flag}" for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", line))


def records():
    for record in ("observation", "value", "alert", "rejected"):
        for name, field in json.loads(printed("schema", record))["properties"].items():
            yield f"field {record} {name}"
            for choice in field.get("enum", field.get("items", {}).get("enum", ())):
                yield f"choice {record} {name} {choice}"


def python():
    yield from (f"python regiomet.{name}" for name in regiomet.__all__)
    functions = {"regiomet.regionalise": regiomet.regionalise}
    for module in (import_module(f"regiomet_kernels.{name}") for name in KERNEL_MODULES):
        for name, value in vars(module).items():
            if module.__name__ in (
                getattr(value, "__module__", None),
                MOVED.get(name),
            ) and not name.startswith("_"):
                functions[f"{module.__name__}.{name}"] = value
    for name, function in functions.items():
        yield f"python {name}"
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            position = place if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
            yield f"python {name} {position} {parameter.name}"


def service(kafka):
    with Replica(kafka, "--desk-replay") as replica:
        replica.ready()
        sender = Sender(kafka)
        for bulletin, hour in SimulatedNetwork().messages(hours=HOURS):
            sender.put(bulletin, partition=0, headers={"received": format_time(hour)})
        sender.flush()
        until(lambda: json.loads(replica.get("/api/v1/status")[1])["time"] == format_time(hour))
        replica.drain(time.time())
        alert = json.loads(replica.get("/api/v1/alerts")[1])["alerts"][0]
        for route in ROUTES:
            status, body = replica.get(route.format_map(alert | {"time": format_time(hour)}))
            yield f"route {route} {status}"
            if body.startswith("{"):
                yield from (f"member {route.partition('?')[0]} {path}" for path in members(json.loads(body)))
        for family in text_string_to_metric_families(replica.get("/metrics")[1]):
            if family.name.startswith("regiomet_"):
                yield f"metric {family.name} {family.type}"
                yield from (f"label {family.name} {name}" for one in family.samples for name in one.labels)
    for stream in (Stream.VALUES, Stream.ALERTS):
        for record in read_all(kafka, stream):
            yield from (f"member {stream} {path}" for path in members(json.loads(record.value())))


def members(document, path=""):
    if isinstance(document, list):
        for item in document:
            yield from members(item, f"{path}[]")
    elif isinstance(document, dict):
        for name, value in document.items():
            yield f"{path}.{name}"
            yield from members(value, f"{path}.{name}")
