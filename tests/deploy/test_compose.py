import json
import subprocess
from pathlib import Path

import pytest
import yaml

from deploy.generate import CHART
from regiomet.kafka.local.jars import KAFKA_VERSION
from tests.deploy.tools import COMPOSE, DEPLOY, program


def mounted(service, path):
    """The repository's file that a service sees at a path."""
    for source, target, *_ in (volume.split(":") for volume in COMPOSE[service]["volumes"]):
        if path.startswith(target):
            return (DEPLOY / (source + path.removeprefix(target))).resolve()
    raise AssertionError(f"{service} mounts nothing at {path}")


def test_compose_reads_it_without_a_warning(tmp_path):
    command = [program("docker-compose"), "--file", DEPLOY / "compose.yaml", "config", "--format=json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False, env={"HOME": str(tmp_path)})
    assert (done.returncode, done.stderr) == (0, "")
    services = json.loads(done.stdout)["services"]
    assert services.keys() == COMPOSE.keys()
    build = services["regiomet"]["build"]
    assert Path(build["context"], build["dockerfile"]) == DEPLOY / "Dockerfile"
    # A file that is mounted by itself stays the old one when an editor replaces it.
    (tables,) = services["regiomet"]["volumes"]
    assert Path(tables["source"]).is_dir()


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
