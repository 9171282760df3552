"""One running system, shared by every test here: a clear night, and then an hour of freezing fog."""

import json
import math
import re
import time
from dataclasses import replace
from datetime import UTC, datetime
from string import Template

import pytest

from deploy.generate import CHART
from deploy.generate.chart_schema import all_rules
from regiomet.model.times import DAY, HOUR
from regiomet.tables.site_table import builtin_stations, builtin_targets
from tests.deploy.containers import from_compose, from_deployment
from tests.deploy.stack import LOGIN, Stack, fetch
from tests.deploy.tools import COMPOSE, DEPLOY, FULL_VALUES, render, run
from tests.desk.scorecards import simulated_scorecard
from tests.kafka.client.test_security import KEY_PASSWORD, files  # noqa: F401 - a fixture
from tests.kafka.outside import Sender, read_all, read_at_least
from tests.writers.strict_schemas import strict_validator

TARGET = "schiphol-18r"
CLEAR = "45980 02408 10020 21040 30250 40255"  # 30 km, 8 kt, 2.0 °C, dew point -4.0 °C
FOG = "47/01 90901 11005 21005 30250 40255 735//"  # 100 m, 1 kt, saturated at -0.5 °C
FAULTY = CLEAR.replace("10020", "10450")  # 45 °C
UNREADABLE = (b"this is no weather report", b"\xff\x00\xfe")
DASHBOARDS = [json.loads(path.read_bytes()) for path in sorted((CHART / "files" / "dashboards").iterdir())]
QUERIES = {
    f"{dashboard['uid']}: {panel['title']}: {target['refId']}": target["expr"]
    for dashboard in DASHBOARDS
    for panel in dashboard["panels"]
    for target in panel.get("targets", [])
}


def bulletin(hour, groups, first=None):
    reports = [f"{station} {groups}=" for station in builtin_stations().ids]
    if first:
        reports[0] = reports[0].replace(groups, first)
    return "\n".join([f"AAXX {datetime.fromtimestamp(hour, UTC):%d%H}4", *reports]).encode()


def filled(expression):
    return Template(expression).substitute(namespace="compose", job="regiomet", target=TARGET, window="week")


def panel_value(stack, title):
    ((_, value),) = stack.query(
        filled(next(query for name, query in QUERIES.items() if f": {title}: " in name))
    )
    return value


@pytest.fixture(scope="module")
def stack(kafka_installed, files, tmp_path_factory):  # noqa: F811
    run("python", DEPLOY / "compile_kernels.py")  # once, as in the image, and not in every replica
    with Stack(tmp_path_factory.mktemp("stack")) as stack:
        stack.start_kafka(files)
        stack.start_replicas()
        stack.start_monitoring()
        sharing = (
            'count(regiomet_partitions_assigned{stage="regionalise"} == 2) == 2 and sum(regiomet_ready) == 2'
        )
        stack.wait(lambda: stack.query(sharing), "two ready replicas that share the shards")
        now, sender = int(time.time()) // HOUR * HOUR, Sender(stack.kafka)

        def send_through(hour, *records):
            sender.send(records, key=b"in order")
            everywhere = (
                f"count(regiomet_target_hour_timestamp_seconds == {hour}) == {2 * len(builtin_targets())}"
            )
            stack.wait(lambda: stack.query(everywhere), "the hour on both replicas")

        send_through(now - 2 * HOUR, *(bulletin(now - back * HOUR, CLEAR) for back in (3, 2)))
        send_through(now - HOUR, bulletin(now - HOUR, CLEAR, FAULTY), *UNREADABLE)
        stack.fog_alerts_before = stack.query('regiomet_alert_probability{hazard="fog"}')
        send_through(now, bulletin(now, FOG))
        stack.wait(
            lambda: len(stack.query("sum by (instance) (regiomet_active_alerts) > 0")) == 2, "the alerts"
        )
        # Four hours give no week of scores and no drift. Its later time keeps it over the service's own.
        card = simulated_scorecard(builtin_stations(), now + DAY, drifting=["06260"])
        topic = stack.kafka.topic("scorecard")
        Sender(replace(stack.kafka, topic_prefix="other", raw_topic=topic)).send([card.to_bytes()])
        stack.wait(lambda: len(stack.query("regiomet_station_drifting")) == 2, "the simulated scorecard")
        yield stack


def test_a_fog_alert_travels_from_a_synop_to_alertmanager(stack):
    def fog_at_the_target():
        wanted = {"alertname": "RegiometFog", "target": TARGET}.items()
        return [alert for alert in stack.alerts() if wanted <= alert["labels"].items()]

    assert not stack.fog_alerts_before
    (alert,) = stack.wait(fog_at_the_target, "fog in Alertmanager")  # one, though two replicas export it
    assert alert["receivers"] == [{"name": "desk"}]
    assert re.fullmatch(
        r"Fog at Schiphol runway 18R.*: [\d.]+% within 3 hours", alert["annotations"]["summary"]
    )


@pytest.mark.parametrize("name", QUERIES)
def test_a_dashboard_query_returns_data(stack, name):
    assert any(math.isfinite(value) for _, value in stack.query(filled(QUERIES[name]))), QUERIES[name]


def test_dashboard_variables_offer_this_installation(stack):
    offered = {}
    for variable in (v for dashboard in DASHBOARDS for v in dashboard["templating"]["list"]):
        if variable["type"] == "query":
            selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
            offered[variable["name"]] = {labels[label] for labels, _ in stack.query(filled(selector))}
    assert offered.pop("window") == {"day", "week", "month"}
    assert offered == {"namespace": {"compose"}, "job": {"regiomet"}, "target": set(builtin_targets().ids)}


def test_two_replicas_do_not_double_the_figures(stack):
    records = [json.loads(record.value()) for record in read_all(stack.kafka, "alerts")]
    foggy = {record["target"] for record in records if record["hazard"] == "fog"}
    stack.wait(lambda: panel_value(stack, "Fog alerts") == len(foggy), "the count of fog alerts")
    assert panel_value(stack, "Replicas") == 2
    assert panel_value(stack, "Stations") == len(builtin_stations())
    markers = stack.query(filled(QUERIES["regiomet-weather: Temperature: A"]))
    places = {labels["target"]: float(labels["latitude"]) for labels, _ in markers}
    assert len(markers) == len(places)
    assert places == dict(zip(builtin_targets().ids, builtin_targets()["latitude"], strict=True))


def test_the_rules_read_series_that_exist_and_find_the_service_healthy(stack):
    for rule in all_rules(CHART):
        for metric in re.findall(r"(?<![\w:])([a-z_]+)\{", rule["expr"]):
            assert stack.query(metric), f"{rule['expr']} reads {metric}"
        if rule.get("labels", {}).get("team") == "operations" and rule["labels"]["severity"] != "info":
            assert not stack.query(rule["expr"]), rule["alert"]
    groups = json.loads(fetch(f"{stack.urls['prometheus']}/api/v1/rules"))["data"]["groups"]
    assert [rule["health"] for group in groups for rule in group["rules"]] == ["ok"] * len(all_rules(CHART))


def test_promtool_accepts_the_metrics(stack):
    for replica in stack.replicas:
        metrics = fetch(f"{replica}/metrics")
        assert "regiomet_alert_probability{" in metrics
        assert run("promtool", "check", "metrics", input=metrics) == ""


def test_the_probes_pass(stack):
    (container,) = render()["Deployment", "regiomet"]["spec"]["template"]["spec"]["containers"]
    for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
        assert fetch(stack.urls["chart"] + container[probe]["httpGet"]["path"]) == "ok\n"
    _, python, *arguments = COMPOSE["regiomet"]["healthcheck"]["test"]
    run(python, *(word.replace("http://127.0.0.1:8080", stack.urls["compose"]) for word in arguments))


@pytest.mark.parametrize(("stream", "record"), [("values", "value"), ("alerts", "alert"), ("rejected",) * 2])
def test_records_on_kafka_follow_their_schema(stack, stream, record):
    validator = strict_validator(record)
    for message in read_at_least(stack.kafka, stream, 2):
        parsed = json.loads(message.value())
        validator.validate(parsed)
        assert message.key() == (parsed["target"].encode() if "target" in parsed else None)


def test_the_feed_of_compose_fills_the_input_topic(stack):
    feed = from_compose("feed", "regiomet")
    feed.variables["REGIOMET_RAW_TOPIC"] = "apart.raw"  # its weather would disturb the other tests
    stack.start("compose-feed", feed)
    apart = replace(stack.kafka, raw_topic="apart.raw")
    assert b"AAXX" in read_at_least(apart, "raw", 24)[0].value()
    assert stack.stop("compose-feed") == 0


def test_the_full_chart_runs_from_feed_to_values_over_tls_and_sasl(stack, files):  # noqa: F811
    secrets = {
        "kafka-login": LOGIN,
        "kafka-ca": {"ca.crt": (files / "ca.pem").read_bytes()},
        "kafka-client": {
            "tls.crt": (files / "regiomet.pem").read_bytes(),
            "tls.key": (files / "regiomet.key").read_bytes(),
            "key.password": KEY_PASSWORD.encode(),
        },
        "source-login": {"password": b"unused by the simulated source"},
    }
    manifests = render(FULL_VALUES)
    stack.start("full", from_deployment(manifests, "regiomet", secrets))
    stack.start("full-feed", from_deployment(manifests, "regiomet-feed", secrets))
    stack.wait(lambda: 'name="Liège"' in (fetch(f"{stack.urls['full']}/metrics") or ""), "values")
    airport = replace(stack.kafka, topic_prefix="airport")
    values = [json.loads(record.value()) for record in read_at_least(airport, "values", 9)]
    assert {value["target"] for value in values} == {"schiphol", "eelde", "liege"}
    assert "fog_prob_3h" in values[0] and "hub_wind_speed_ms" not in values[0]
    assert (stack.stop("full"), stack.stop("full-feed")) == (0, 0)


def test_a_stop_and_a_restart_resolve_no_weather_alert(stack):
    """The last test here, since it stops the replicas."""

    def held(name):
        alerts = [alert for alert in stack.alerts() if alert["labels"]["alertname"] == name]
        return {(alert["fingerprint"], alert["startsAt"]) for alert in alerts}

    ((_, count),) = stack.query('count(ALERTS{alertname="RegiometFog"})')
    stack.wait(lambda: len(held("RegiometFog")) == count, "all the fog in Alertmanager")
    fog = held("RegiometFog")
    assert (stack.stop("compose"), stack.stop("chart")) == (0, 0)
    stack.wait(lambda: held("RegiometDown") and not stack.query("regiomet:alerts:listed"), "the outage")
    assert held("RegiometFog") == fog

    stack.start("compose", from_compose("regiomet", "regiomet"))
    stack.wait(lambda: stack.query("regiomet:omitted:current") and not held("RegiometDown"), "the return")
    assert held("RegiometFog") == fog
    assert not stack.query('count_over_time(regiomet:alerts:ended{hazard="fog"}[1h])')
