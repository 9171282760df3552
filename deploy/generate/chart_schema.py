"""The chart's values schema: the shape of values.yaml, narrowed by the settings and the rules that exist."""

import re
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

import yaml

from regiomet.cli.options import all_settings
from regiomet.writers.schemas import DIALECT, Schema

_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", list: "array", dict: "object"}
_SETTINGS = {entry.name: entry for group in all_settings() for entry in fields(group)}
# The chart sets these itself, from its `kafka`, `sites` and `feed` values.
_SET_BY_CHART = re.compile(
    r"bootstrap|security_protocol|tls_.*|sasl_.*|host|port|stations|targets|calibration|state_dir"
)
_OBJECT = {"type": "object"}
_TEXT = {"type": "string"}
_TEXT_MAP = {"type": "object", "additionalProperties": _TEXT}
_DURATION = {"type": "string", "pattern": "^([0-9]+(ms|s|m|h|d))+$"}


def values_schema(chart: Path) -> Schema:
    defaults = yaml.safe_load((chart / "values.yaml").read_text(encoding="utf-8"))
    narrowed = {
        "replicaCount": {"type": "integer", "minimum": 0},
        "image.repository": {"type": "string", "minLength": 1},
        "image.digest": {"type": "string", "pattern": "^(sha256:[0-9a-f]{64})?$"},
        "image.pullPolicy": {"enum": ["Always", "IfNotPresent", "Never"]},
        "kafka.bootstrap": {"type": "string", "pattern": "^[^/@]+$"},
        "kafka.securityProtocol": _setting(_SETTINGS["security_protocol"]),
        "kafka.sasl.mechanism": _setting(_SETTINGS["sasl_mechanism"]),
        "settings": _closed(
            {
                name: _setting(entry)
                for name, entry in _SETTINGS.items()
                if not entry.metadata["secret"] and not _SET_BY_CHART.fullmatch(name)
            }
        ),
        "sites.revision": {"type": ["string", "number"]},
        "service.type": {"enum": ["ClusterIP", "NodePort", "LoadBalancer"]},
        "service.port": {"type": "integer", "minimum": 1, "maximum": 65_535},
        "podDisruptionBudget.maxUnavailable": {"type": ["integer", "string"], "pattern": "^[0-9]+%$"},
        "feed.args": {"type": "array", "items": _TEXT},
        "serviceMonitor.interval": _DURATION,
        "prometheusRule.overrides": _closed({rule["alert"]: _override(rule) for rule in alert_rules(chart)}),
    }
    schema = _shape(defaults, "", narrowed)
    schema["properties"] |= {"global": _OBJECT, "enabled": {"type": "boolean"}}  # as a subchart
    return {"$schema": DIALECT, **schema}


def alert_rules(chart: Path) -> list[dict[str, Any]]:
    return [rule for rule in all_rules(chart) if "alert" in rule]


def all_rules(chart: Path) -> list[dict[str, Any]]:
    files = sorted((chart / "files" / "rules").glob("*.yaml"))
    groups = [group for file in files for group in yaml.safe_load(file.read_bytes())["groups"]]
    return [rule for group in groups for rule in group["rules"]]


def _shape(default: Any, path: str, narrowed: dict[str, Schema]) -> Schema:
    if path in narrowed:
        return narrowed[path]
    if path.lower().endswith(("labels", "annotations", "nodeselector")):
        return _TEXT_MAP
    # Kubernetes checks its own structures.
    if not (default and isinstance(default, dict)) or path.endswith(("Probe", "Context", "resources")):
        return {"type": _TYPES[type(default)]}
    return _closed(
        {key: _shape(item, f"{path}.{key}".lstrip("."), narrowed) for key, item in default.items()}
    )


def _setting(entry: Field) -> Schema:
    choices, within = entry.metadata["choices"], entry.metadata["within"]
    schema: Schema = (
        {"enum": list(choices)} if choices else {"type": _TYPES.get(type(entry.default), "string")}
    )
    if within:
        schema |= {"minimum": within[0], "maximum": within[1]}
    if isinstance(entry.default, tuple):
        schema = {"type": "array", "items": schema}
    return {"description": entry.metadata["description"], **schema}


def _override(rule: dict[str, Any]) -> Schema:
    options = {"enabled": {"type": "boolean"}, "for": _DURATION, "severity": _TEXT}
    has_threshold = rule["expr"][-1].isdigit()
    return _closed(options | ({"threshold": {"type": "number"}} if has_threshold else {}))


def _closed(properties: dict[str, Any]) -> Schema:
    return {"type": "object", "additionalProperties": False, "properties": properties}
