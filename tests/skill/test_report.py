import copy
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regiomet.skill.report.accuracy import VARIABLES
from regiomet.skill.report.hazards import FIELDS
from regiomet.skill.report.page import html_report
from tests.skill.test_alert_scores import score

HOSTILE = """</title><script>alert("x")</script> & <img src=x onerror='y'>"""
PARTS = {
    "station": ["06260", "06348", "<b>"],
    "month": [str(month) for month in range(1, 13)],
    "season": ["winter", "spring", "summer", "autumn"],
    "daylight": ["day", "night"],
    "stability": ["unstable", "neutral", "stable"],
}


def made_up_result():
    random = np.random.default_rng(1)

    def errors(rmse):
        return {"n": 12345, "bias": -0.25, "sd": rmse, "rmse": rmse}

    def breakdown(rmse):
        parts = {kind: {n: errors(rmse * random.uniform(0.8, 1.2)) for n in PARTS[kind]} for kind in PARTS}
        return {"all": errors(rmse), **parts}

    tenths = [
        {"lower": k / 10, "cases": 3 ** (10 - k), "forecast": k / 10 + 0.05, "observed": k / 10 + 0.01}
        for k in range(10)
    ]
    tenths[8] |= {"cases": 0, "forecast": None, "observed": None}
    skill = {"cases": 9000, "base_rate": 0.03, "brier": 0.02, "skill": 0.412, "baseline_skill": None}
    return {
        "period": {"start": "2019-01-01T00:00:00Z", "end": "2020-12-31T23:00:00Z"},
        "stations": 3,
        "methods": {
            method: {variable: breakdown(rmse) for variable in VARIABLES}
            for method, rmse in (("aim", 0.75), ("aim-1995", 1.1), ("direct", 1.0))
        },
        "station_names": {"06260": "De Bilt", "06348": HOSTILE},
        "coverage": {variable: {"all": 0.901, "day": 0.9, "night": 0.88} for variable in VARIABLES},
        "hazards": {field: skill | {"reliability": tenths} for field in FIELDS},
        "alerts": {"fog": score(".#####....", "....##....")},
    }


class Page(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html_report(result))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def test_the_page_gives_the_scores_and_draws_every_chart():
    page = Page(made_up_result())
    assert page.tags.count("figure") == 3 * len(VARIABLES) + len(FIELDS)
    for text in ("RMSE of aim, 25% below direct", "12,345", "−0.25", "90.1%", "0.412", "largest gap 0.040"):
        assert text in page.texts


def test_names_stay_text_and_nothing_is_fetched_or_run():
    page = Page(made_up_result())
    assert f"06348 {HOSTILE}" in page.texts
    assert not {"script", "img", "link", "a", "iframe"} & set(page.tags)
    assert not [name for name, _ in page.attributes if name in ("src", "href") or name.startswith("on")]


@pytest.mark.parametrize("result", [{}, {"methods": {"aim": {}}, "hazards": None, "stations": 1}])
def test_a_result_without_scores_says_so(result):
    assert "No station could be estimated from the others." in Page(result).texts


@given(st.randoms(use_true_random=False), st.sampled_from([None, float("nan")]))
def test_any_part_may_be_missing(random, missing):
    result = copy.deepcopy(made_up_result())
    for _ in range(12):
        parent, key = None, None
        node = result
        while isinstance(node, dict) and node and (parent is None or random.random() < 0.85):
            parent, key = node, random.choice(sorted(node))
            node = node[key]
        parent[key] = random.choice([None, {}]) if isinstance(node, dict) else missing
    page = Page(result)
    shown = [*page.texts, *(value for _, value in page.attributes)]
    assert not {"nan", "None"} & {word for text in shown for word in text.replace(",", " ").split()}
