import json

import pytest
import yaml

from deploy.generate import CHART
from regiomet.kafka.local.jars import KAFKA_VERSION
from tests.deploy.tools import COMPOSE, DEPLOY, run


def mounted(service, path):
    """The repository's file that a service sees at a path."""
    for source, target, *_ in (volume.split(":") for volume in COMPOSE[service]["volumes"]):
        if path.startswith(target):
            return (DEPLOY / (source + path.removeprefix(target))).resolve()
    raise AssertionError(f"{service} mounts nothing at {path}")


def test_it_follows_the_compose_specification():
    assert "ok" in run("check-jsonschema", "--builtin-schema=vendor.compose-spec", DEPLOY / "compose.yaml")


@pytest.mark.parametrize("service", COMPOSE.values(), ids=COMPOSE)
def test_a_service_is_confined_and_pinned(service):
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    assert service["cap_drop"] == ["ALL"]
    assert not [name for name in service.get("environment", {}) if "PASSWORD" in name]
    assert "build" in service or service["image"].split(":")[1].lstrip("v")[0].isdigit()
    for source, _, *mode in (volume.split(":") for volume in service["volumes"]):
        assert not source.startswith(".") or ((DEPLOY / source).exists() and mode == ["ro"])


def test_kafka_is_the_release_that_the_tests_run():
    assert COMPOSE["kafka"]["image"] == f"apache/kafka:{KAFKA_VERSION}"


def test_grafana_is_provisioned_with_the_charts_dashboards_and_this_prometheus():
    def provisioned(kind):
        return yaml.safe_load(
            mounted("grafana", f"/etc/grafana/provisioning/{kind}/regiomet.yml").read_bytes()
        )

    (provider,) = provisioned("dashboards")["providers"]
    assert mounted("grafana", provider["options"]["path"]) == CHART / "files" / "dashboards"
    home = COMPOSE["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert json.loads(mounted("grafana", home).read_bytes())["uid"] == "regiomet-weather"
    (source,) = provisioned("datasources")["datasources"]
    assert source["url"] == "http://prometheus:" + COMPOSE["prometheus"]["ports"][0].split(":")[-1]
