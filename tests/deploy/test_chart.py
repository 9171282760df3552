import base64
import json
import re
import tomllib

import pytest
import yaml

from deploy.generate import CHART
from deploy.generate.chart_schema import all_rules
from regiomet import __version__
from tests.deploy.tools import FULL_VALUES, INLINE_TABLE_BYTES, Failure, helm, render, run

TABLE = "id,latitude,longitude\na,52,5\n"
ON_VOLUME = {"volume": {"persistentVolumeClaim": {"claimName": "sites"}}, "targetsFile": "nl/targets.csv"}
IN_CONFIG_MAP = {"existingConfigMap": "mine", "stationsFile": "s.csv", "calibrationFolder": "."}
VALUES = {
    "default": {},
    "full": FULL_VALUES,
    "volume": {"sites": ON_VOLUME, "feed": {"enabled": True, "args": ["simulated"]}},
    "config-map": {"sites": IN_CONFIG_MAP, "image": {"digest": "sha256:" + "0" * 64}},
}


@pytest.fixture(scope="module")
def full():
    return render(FULL_VALUES)


def pod(manifests, name="regiomet"):
    return manifests["Deployment", name]["spec"]["template"]


def settings_file(manifests):
    return tomllib.loads(manifests["ConfigMap", "regiomet-settings"]["data"]["regiomet.toml"])


@pytest.mark.parametrize("values", VALUES.values(), ids=VALUES)
def test_helm_lints_it(values):
    assert "0 chart(s) failed" in helm("lint", "--strict", CHART, values=values)


def test_the_packaged_chart_renders_the_same(tmp_path, full):
    helm("package", CHART, "--destination", tmp_path)
    (archive,) = tmp_path.iterdir()
    assert render(FULL_VALUES, chart=archive) == full


def test_it_installs_this_version():
    assert pod(render())["spec"]["containers"][0]["image"] == f"regiomet:{__version__}"


def test_by_default_it_needs_no_operator():
    assert {kind for kind, _ in render()} == {"ConfigMap", "Deployment", "PodDisruptionBudget", "Service"}


@pytest.mark.parametrize("name", ["regiomet", "regiomet-feed"])
def test_pods_are_confined_beyond_the_restricted_standard(full, name):
    spec = pod(full, name)["spec"]
    (container,) = spec["containers"]
    assert container["securityContext"]["readOnlyRootFilesystem"]
    assert spec["automountServiceAccountToken"] is False
    assert container["resources"]["requests"] and container["resources"]["limits"]["memory"]
    assert {mount["name"] for mount in container["volumeMounts"]} == {v["name"] for v in spec["volumes"]}


def test_kubernetes_may_not_set_regiomet_port(full):
    assert pod(full)["spec"]["enableServiceLinks"] is False
    assert pod(full, "regiomet-feed")["spec"]["enableServiceLinks"] is False


def test_selectors_take_the_service_and_not_the_feed(full):
    service = full["Service", "regiomet"]
    for selector in (
        service["spec"]["selector"],
        full["Deployment", "regiomet"]["spec"]["selector"]["matchLabels"],
        full["PodDisruptionBudget", "regiomet"]["spec"]["selector"]["matchLabels"],
    ):
        assert selector.items() <= pod(full)["metadata"]["labels"].items()
        assert not selector.items() <= pod(full, "regiomet-feed")["metadata"]["labels"].items()
    monitor = full["ServiceMonitor", "regiomet"]["spec"]
    assert monitor["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
    assert monitor["endpoints"][0]["port"] == service["spec"]["ports"][0]["name"]


def test_a_long_release_name_gives_valid_names():
    manifests = render(FULL_VALUES, name="n" * 53)
    assert len(manifests) == len(render(FULL_VALUES))
    assert all(len(name) <= 63 for kind, name in manifests if kind != "ConfigMap")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"sites": ON_VOLUME}, {"sites": ON_VOLUME | {"revision": 2}}),
        ({}, {"settings": {"fog_threshold": 0.2}}),
    ],
)
def test_a_change_rolls_the_pods(before, after):
    assert pod(render(before)) == pod(render(before | {"replicaCount": 5}))
    assert pod(render(before))["metadata"]["annotations"] != pod(render(after))["metadata"]["annotations"]


@pytest.mark.parametrize("table", ["stations", "targets"])
def test_a_changed_table_reaches_the_running_pods(table):
    before, after = (pod(render({"sites": {table: text}})) for text in (TABLE, TABLE + "b,53,6\n"))
    assert before == after
    assert "subPath" not in json.dumps(before)  # Kubernetes never updates such a mount


def test_the_feed_may_have_a_volume_of_another_kind(full):
    own = {"feed": {"enabled": True, "args": ["simulated"], "stateVolume": {"emptyDir": {}}}}
    manifests = render(own)
    assert {"name": "state", "emptyDir": {}} in pod(manifests, "regiomet-feed")["spec"]["volumes"]
    assert "PersistentVolumeClaim" not in {kind for kind, _ in manifests}
    claim = full["PersistentVolumeClaim", "regiomet-feed"]["spec"]
    assert (claim["storageClassName"], claim["resources"]["requests"]) == ("fast", {"storage": "2Gi"})


def test_a_table_arrives_byte_for_byte():
    table = '\ufeff id;name;latitude;longitude\r\na;"Zürich: {{ .Values }} #1\t";47,4;8,5\r\n\r\n'
    stored = render({"sites": {"targets": table}})["ConfigMap", "regiomet-sites"]["binaryData"]
    assert base64.b64decode(stored["targets.csv"]).decode() == table


@pytest.mark.parametrize(
    ("sites", "volume", "flags"),
    [
        (ON_VOLUME, ON_VOLUME["volume"], ["--targets=/etc/regiomet/sites/nl/targets.csv"]),
        (
            IN_CONFIG_MAP,
            {"configMap": {"name": "mine"}},
            ["--stations=/etc/regiomet/sites/s.csv", "--calibration=/etc/regiomet/sites/."],
        ),
    ],
)
def test_tables_may_live_elsewhere(sites, volume, flags):
    spec = pod(render({"sites": sites}))["spec"]
    assert {"name": "sites", **volume} in spec["volumes"]
    assert spec["containers"][0]["args"][-len(flags) :] == flags


def test_settings_keep_their_types_and_text():
    settings = {
        "shards": 16,
        "deadline_s": 86_400,
        "fog_threshold": 0.25,
        "desk": False,
        "watch": ["06260", "no"],
        "desk_label": 'a "b"\n<c> \\ ❄ 🌫',
    }
    written = settings_file(render({"settings": settings}))
    assert {name: repr(written[name]) for name in settings} == {k: repr(v) for k, v in settings.items()}


def test_a_user_name_may_be_given_in_the_open():
    kafka = {"securityProtocol": "SASL_SSL", "sasl": {"existingSecret": "login", "username": "desk"}}
    manifests = render({"kafka": kafka})
    assert settings_file(manifests)["sasl_username"] == "desk"
    assert "secretKeyRef" not in json.dumps(pod(manifests))


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"replicas": 3}, "replicas"),
        ({"settings": {"fog_treshold": 0.2}}, "fog_treshold"),
        ({"settings": {"fog_threshold": 30}}, "fog_threshold"),
        ({"settings": {"method": "kriging"}}, "method"),
        ({"settings": {"sasl_password": "in the open"}}, "sasl_password"),
        ({"settings": {"port": 9000}}, "port"),
        ({"kafka": {"bootstrap": "PLAINTEXT://kafka:9092"}}, "bootstrap"),
        ({"kafka": {"securityProtocol": "SASL_SSL"}}, "needs kafka.sasl.existingSecret"),
        ({"kafka": {"sasl": {"existingSecret": "login"}}}, "kafka.sasl needs"),
        ({"kafka": {"tls": {"caSecret": "ca"}}}, "kafka.tls needs"),
        ({"sites": ON_VOLUME | {"targets": TABLE}}, "only one of these"),
        ({"sites": {"existingConfigMap": "mine"}}, "which files"),
        ({"sites": {"targetsFile": "targets.csv"}}, "need existingConfigMap or volume"),
        (
            {"sites": {"stations": "a", "targets": "a" * INLINE_TABLE_BYTES}},
            "250001 bytes.*existingConfigMap",
        ),
        ({"feed": {"enabled": True}}, "feed.args"),
        ({"prometheusRule": {"overrides": {"RegiometFogg": {"enabled": False}}}}, "RegiometFogg"),
        ({"prometheusRule": {"overrides": {"RegiometFog": {"threshold": 0.5}}}}, "threshold"),
    ],
)
def test_mistakes_are_refused_by_name(values, complaint):
    with pytest.raises(Failure, match=complaint):
        render(values)


def rendered_rules(manifest):
    return [rule for group in manifest["spec"]["groups"] for rule in group["rules"]]


def test_rules_are_those_of_compose_narrowed_to_the_release():
    manifests = render({"prometheusRule": {"enabled": True}}, name="east")
    assert ("Service", "east-regiomet") in manifests
    narrowed = 'job="east-regiomet", namespace="weather"'
    assert rendered_rules(manifests["PrometheusRule", "east-regiomet"]) == [
        rule | {"expr": rule["expr"].replace('job="regiomet"', narrowed)} for rule in all_rules(CHART)
    ]


def test_rules_can_be_tuned(full, tmp_path):
    manifest = full["PrometheusRule", "regiomet"]
    rules = {rule.get("alert") or rule["record"]: rule for rule in rendered_rules(manifest)}
    stale = rules["RegiometOutputStale"]
    assert re.search(r"\) > 13200$", stale["expr"]) and stale["for"] == "10m"
    assert stale["labels"] == {"severity": "page", "team": "operations", "site": "airport"}
    assert stale["annotations"]["runbook_url"].endswith("/runbook#regiometoutputstale")
    assert rules["RegiometFog"]["labels"] == {"severity": "warning", "team": "desk", "site": "airport"}
    assert "RegiometGroundFrost" not in rules
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(manifest["spec"]))
    assert f"{len(rules)} rules found" in run("promtool", "check", "rules", tmp_path / "rules.yaml")


@pytest.mark.parametrize("name", ["scorecard", "service", "weather"])
def test_dashboards_are_those_of_compose(full, name):
    manifest = full["ConfigMap", f"regiomet-dashboard-{name}"]
    source = (CHART / "files" / "dashboards" / f"{name}.json").read_text()
    assert manifest["data"] == {f"regiomet-{name}.json": source}
    assert manifest["metadata"]["labels"]["grafana_dashboard"] == "1"
    assert manifest["metadata"]["namespace"] == "monitoring"
