import re
from pathlib import Path

import pytest
import yaml

from deploy.generate import CHART, ROOT
from deploy.generate.chart_schema import alert_rules, all_rules
from regiomet.desk.settings import DeskSettings
from regiomet.model.alert import HAZARD_DETAILS
from tests.deploy.tools import DEPLOY, run

RULES = {rule["alert"]: rule for rule in alert_rules(CHART)}
CASES = sorted(Path(__file__).parent.glob("*_rule_cases.yaml"))


def test_promtool_accepts_the_rules():
    found = run("promtool", "check", "rules", "--lint-fatal", *(CHART / "files" / "rules").iterdir())
    assert sum(map(int, re.findall(r"SUCCESS: (\d+) rules", found))) == len(all_rules(CHART))


@pytest.mark.parametrize("cases", CASES, ids=lambda path: path.stem)
def test_rules_pass_their_unit_tests(cases):
    assert "SUCCESS" in run("promtool", "test", "rules", cases)


def test_each_rule_is_tested_both_firing_and_silent():
    tests = [test for path in CASES for test in yaml.safe_load(path.read_bytes())["tests"]]
    seen = {(case["alertname"], "exp_alerts" in case) for test in tests for case in test["alert_rule_test"]}
    assert seen == {(name, fires) for name in RULES for fires in (True, False)}


def test_each_rule_has_a_runbook_entry():
    runbook = (ROOT / "docs" / "runbook.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^### (\w+)$", runbook, re.MULTILINE)) == sorted(RULES)


@pytest.mark.parametrize("rule", all_rules(CHART), ids=lambda rule: rule.get("alert") or rule["record"])
def test_every_selector_names_the_job_that_the_chart_narrows(rule):
    selectors = re.findall(r"\b(?:regiomet[_:][\w:]+|process_\w+|up|ALERTS)\b(\{[^}]*\})?", rule["expr"])
    assert selectors and all(selector.startswith('{job="regiomet"') for selector in selectors)


@pytest.mark.parametrize("hazard", HAZARD_DETAILS)
def test_each_hazard_has_a_rule_that_states_its_horizon(hazard):
    (rule,) = [rule for rule in RULES.values() if f'hazard="{hazard}"' in rule["expr"]]
    assert rule["annotations"]["summary"].endswith(f"within {HAZARD_DETAILS[hazard].horizon_h} hours")


def test_the_desk_and_the_rule_agree_on_what_is_stale():
    assert RULES["RegiometOutputStale"]["expr"].endswith(f"> {DeskSettings().stale_after_s:g}")


@pytest.mark.parametrize(("name", "receiver"), [("RegiometFog", "desk"), ("RegiometDown", "operations")])
def test_alertmanager_routes_by_team(name, receiver):
    config = f"--config.file={DEPLOY / 'alertmanager' / 'alertmanager.yml'}"
    labels = [f"{label}={value}" for label, value in RULES[name]["labels"].items()]
    assert run("amtool", "config", "routes", "test", config, *labels).strip() == receiver
