"""Real Helm against a real API server."""

import base64
import gzip
import random

import pytest

from deploy.generate import CHART
from tests.deploy.cluster import Cluster, Release
from tests.deploy.tools import FULL_VALUES, INLINE_TABLE_BYTES, Failure

TABLE = b"id,latitude,longitude\na,52,5\n"
LONGER_TABLE = TABLE + b"b,53,6\n"
FEED = {"feed": {"enabled": True, "args": ["simulated"]}}


def operator_kind(kind):
    """Stands in for the Prometheus Operator's definition, and takes any content."""
    plural, group = f"{kind.lower()}s", "monitoring.coreos.com"
    schema = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
    return {
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": f"{plural}.{group}"},
        "spec": {
            "group": group,
            "scope": "Namespaced",
            "names": {"kind": kind, "plural": plural},
            "versions": [{"name": "v1", "served": True, "storage": True, "schema": schema}],
        },
    }


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.start()
        cluster.create(operator_kind("ServiceMonitor"), operator_kind("PrometheusRule"))
        cluster.kubectl("create", "priorityclass", FULL_VALUES["priorityClassName"], "--value=1000")
        cluster.kubectl("create", "namespace", FULL_VALUES["dashboards"]["namespace"])
        cluster.kubectl("wait", "--for=condition=Established", "crd", "--all")
        yield cluster


@pytest.fixture
def release(cluster):
    return Release(cluster)


@pytest.fixture
def targets(tmp_path):
    def flag(content):
        (tmp_path / "targets.csv").write_bytes(content)
        return f"--set-file=sites.targets={tmp_path / 'targets.csv'}"

    return flag


def stored_targets(release):
    return base64.b64decode(release.get("configmap", "regiomet-sites")["binaryData"]["targets.csv"])


def template(release):
    """The pods roll if, and only if, this changes."""
    return release.get("deployment", "regiomet")["spec"]["template"]


def test_install_upgrade_and_rollback(release, targets):
    release.helm("install", CHART, targets(TABLE))
    first, pods = template(release), {pod["metadata"]["uid"] for pod in release.pods(2)}

    release.helm("upgrade", CHART, targets(LONGER_TABLE))
    assert (stored_targets(release), template(release)) == (LONGER_TABLE, first)
    assert {pod["metadata"]["uid"] for pod in release.pods(2)} == pods

    release.helm("upgrade", CHART, "--reuse-values", "--set=settings.threads=1")
    assert pods < {pod["metadata"]["uid"] for pod in release.pods(3)}  # the old wait for the new to be ready

    release.helm("rollback", "1")
    assert (stored_targets(release), template(release)) == (TABLE, first)
    assert "threads = 2" in release.get("configmap", "regiomet-settings")["data"]["regiomet.toml"]


def test_every_optional_part_is_admitted_and_rolled_back(release):
    release.kubectl("create", "serviceaccount", FULL_VALUES["serviceAccountName"])
    optional = ("servicemonitors,prometheusrules", "--selector=app.kubernetes.io/instance=regiomet")
    release.helm("install", CHART, "--set=replicaCount=0")
    release.helm("upgrade", CHART, values=FULL_VALUES)
    release.pods(FULL_VALUES["replicaCount"])
    release.pods(1, "feed")
    assert len(release.get(*optional)) == 2
    release.cluster.wait(
        lambda: release.get("poddisruptionbudget", "regiomet")["status"]["expectedPods"] == 3, "the budget"
    )
    release.helm("rollback")
    release.pods(0, "feed")
    assert not release.get(*optional)


def test_the_policy_refuses_a_pod_that_breaks_it(release):
    release.helm("install", CHART, values={"securityContext": {"allowPrivilegeEscalation": True}})
    release.cluster.wait(lambda: "violates PodSecurity" in str(release.get("replicasets")), "the refusal")
    assert not release.get("pods")


def test_the_server_refuses_a_misspelt_field(release):
    with pytest.raises(Failure, match="readOnlyRootFileSystem"):
        release.helm("install", CHART, values={"securityContext": {"readOnlyRootFileSystem": True}})


def test_the_feed_keeps_its_volume_even_through_a_reinstall(release):
    release.helm("install", CHART, values=FEED)
    (pod,), (claim,) = release.pods(1, "feed"), release.get("persistentvolumeclaims")
    state = {"name": "state", "persistentVolumeClaim": {"claimName": claim["metadata"]["name"]}}
    assert state in pod["spec"]["volumes"]
    release.helm("uninstall")
    release.helm("install", CHART, values=FEED)
    (kept,) = release.get("persistentvolumeclaims")
    assert kept["metadata"]["uid"] == claim["metadata"]["uid"] and "deletionTimestamp" not in kept["metadata"]


def test_the_largest_table_fits_even_if_it_is_random_text(release, targets):
    table = base64.encodebytes(random.Random(1).randbytes(INLINE_TABLE_BYTES))[:INLINE_TABLE_BYTES]
    release.helm("install", CHART, targets(table), "--set=dashboards.namespace=", values=FULL_VALUES)
    release.helm("upgrade", CHART, "--reuse-values")  # which stores it a third time
    assert stored_targets(release) == table


def test_a_table_that_helm_has_garbled_is_not_installed(release, targets):
    table = "id,name,latitude,longitude\na,Liège,52,5\n".encode("cp1252")
    release.helm("install", CHART, targets(table))
    with pytest.raises(Failure, match="--set-file"):
        release.helm("upgrade", CHART, "--reuse-values")
    assert stored_targets(release) == table


def test_in_a_config_map_of_ones_own_only_a_new_calibration_rolls_the_pods(release, tmp_path):
    def store(table, calibration):
        (tmp_path / "targets.csv.gz").write_bytes(gzip.compress(table))
        (tmp_path / "risk.json").write_text(calibration)
        create = ("create", "configmap", "sites", f"--from-file={tmp_path}", "--dry-run=client", "-o", "yaml")
        release.kubectl("apply", "--server-side", "--filename=-", input=release.kubectl(*create))
        sites = {"existingConfigMap": "sites", "targetsFile": "targets.csv.gz", "calibrationFolder": "."}
        release.helm("upgrade", CHART, "--install", values={"sites": sites})
        return template(release)

    rows = b"".join(b"t%d,52.%d,5.%d\n" % (row, row, row) for row in range(60_000))
    assert len(rows) > 1024**2
    assert store(TABLE, "{}") == store(TABLE + rows, "{}") != store(TABLE + rows, "{ }")
