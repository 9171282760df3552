import json

import numpy as np
import pytest

from regiomet.skill.alert_scores import score_alerts
from tests.analysis.alerts.test_alerts import NAN, SETTINGS, run

SYMBOLS = {".": 0.0, "#": 1.0, " ": NAN}


def column(picture):
    return np.array([SYMBOLS[symbol] for symbol in picture])[:, None]


def score(forecast, fog, neighbours=None):
    now = column(fog)
    ahead = np.array([np.max(now[hour + 1 : hour + 4], initial=0) for hour in range(len(now))])[:, None]
    return score_alerts("fog", column(forecast), now, ahead, column(neighbours or fog), SETTINGS)


def test_a_warned_onset_a_late_alert_a_miss_and_a_false_alarm():
    scores = score(
        ".#####.........###..................##.......",
        "....##.#......####.........##................",
    )
    assert (scores["events"], scores["episodes"]) == (3, 3)
    assert scores["hit_rate"] == pytest.approx(2 / 3)
    assert scores["onset_hit_rate"] == pytest.approx(1 / 3)
    assert scores["median_lead_h"] == 3
    assert scores["ongoing_hit_rate"] == pytest.approx(4 / 6)
    assert scores["false_alarm_ratio"] == pytest.approx(1 / 3)


def test_neighbours_that_only_share_the_present_warn_of_no_onset():
    baseline = score("..........", "....###...")["baseline"]
    assert (baseline["hit_rate"], baseline["onset_hit_rate"], baseline["median_lead_h"]) == (1, 0, None)


def test_what_was_not_observed_is_neither_hit_nor_false():
    scores = score(".##...........", "         ##...")
    assert (scores["events"], scores["episodes"], scores["false_alarm_ratio"]) == (0, 0, None)


def test_a_sparse_onset_must_be_warned_by_the_report_before_it():
    assert score(".....##", ".     #")["onset_hit_rate"] == 0
    assert score("#######", ".     #")["onset_hit_rate"] == 1


def test_episodes_are_those_that_the_service_raises():
    probability = np.random.default_rng(2).choice([NAN, 0.0, 0.1, 0.3, 0.5], (500, 1))
    never = np.zeros_like(probability)
    scores = score_alerts("fog", probability, never, never, never, SETTINGS)
    assert scores["episodes"] == sum(alert.state == "raised" for alert in run(probability[:, 0])) > 10


@pytest.mark.parametrize("shape", [(0, 3), (5, 0), (5, 3)])
def test_nothing_known_gives_nulls_fit_for_json(shape):
    scores = score_alerts("frost", *[np.full(shape, NAN, np.float32)] * 4, SETTINGS)
    assert json.loads(json.dumps(scores, allow_nan=False))["hit_rate"] is None
    assert scores["baseline"]["hit_rate"] is None
