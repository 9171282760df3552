import zlib
from collections import Counter, defaultdict

import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regiomet.analysis.alerts import AlertTracker
from regiomet.model.alert import Alert, AlertSettings
from regiomet.model.errors import RegiometError
from regiomet.model.estimate import Estimates
from regiomet.model.site import Sites
from regiomet.model.times import HOUR, parse_time
from regiomet.model.variables import Flag

START = parse_time("2020-01-01T00:00")
NAN = float("nan")
SETTINGS = AlertSettings(
    fog_threshold=0.4, frost_threshold=0.5, alert_clear_ratio=0.5, alert_clear_after_h=2, alert_validity_h=6
)


def sites(*ids, **columns):
    return Sites.from_columns(list(ids), latitude=52.0, longitude=5.0, **columns)


def hour(targets, number, fog=NAN, flags=0, **columns):
    columns = {
        name: np.broadcast_to(np.float32(value), len(targets))
        for name, value in {"fog_prob_3h": fog, **columns}.items()
    }
    return Estimates(targets, START + number * HOUR, 0, "aim", columns, np.full(len(targets), flags, "u4"))


def run(series, targets=None, settings=SETTINGS):
    """`series` is the fog probability hour by hour, or (hour, probability) pairs."""
    targets = sites("a") if targets is None else targets
    tracker = AlertTracker(targets, settings)
    steps = [step if isinstance(step, tuple) else (number, step) for number, step in enumerate(series)]
    return [alert for number, fog in steps for alert in tracker.update(hour(targets, number, fog), 0)]


def story(alerts):
    return [((alert.time - START) // HOUR, alert.state) for alert in alerts]


def restarted(tracker, store, targets, revisable_h=0):
    for key, value in tracker.state_changes().items():
        if value is None:
            del store[key]
        else:
            store[key] = value
    successor = AlertTracker(targets, SETTINGS, revisable_h)
    successor.restore(store)
    return successor


def test_an_episode_is_raised_renewed_and_cleared_under_one_id():
    alerts = run([0.1, 0.4, 0.5, 0.5, 0.5, 0.1, 0.1, 0.1])
    assert story(alerts) == [(1, "raised"), (4, "updated"), (6, "cleared")]
    assert len({alert.id for alert in alerts}) == 1
    assert [alert.valid_until - alert.time for alert in alerts] == [6 * HOUR, 6 * HOUR, 0]


def test_hovering_round_the_threshold_or_dipping_for_an_hour_does_not_flap():
    states = Counter(alert.state for alert in run([0.41, 0.39, 0.41, 0.25, 0.41, 0.0] * 4))
    assert (states["raised"], states["cleared"]) == (1, 0)


def test_soon_after_an_all_clear_it_takes_more_to_raise_again():
    assert story(run([0.5, 0, 0, 0.5, 0.5, 0.5, 0.5])) == [(0, "raised"), (2, "cleared"), (6, "raised")]
    assert story(run([0.5, 0, 0, 0.7])) == [(0, "raised"), (2, "cleared"), (3, "raised")]


def test_an_alert_is_never_renewed_under_its_threshold():
    alerts = run([0.5, *[0.3] * 8])
    assert story(alerts) == [(0, "raised"), (6, "cleared")]
    assert "under the 40% that would renew" in alerts[1].reason


@pytest.mark.parametrize(
    ("lowest", "words"), [(-2.0, "expected -2.0 °C"), (-0.5, "no further cooling expected")]
)
def test_the_lowest_temperature_quoted_is_never_above_the_present_one(lowest, words):
    estimates = hour(sites("a"), 0, frost_prob_6h=0.9, temperature_c=-1, min_temperature_6h_c=lowest)
    [alert] = AlertTracker(sites("a"), SETTINGS).update(estimates, 0)
    assert words in alert.reason


@pytest.mark.parametrize(
    ("series", "told"),
    [([0.41, 0.41], [(1, "raised")]), ([0.41, 0.3, 0.3], []), ([0.6], [(0, "raised")])],
    ids=["marginal, and confirmed", "marginal, and receding", "clear"],
)
def test_in_doubt_only_a_clear_case_is_raised_at_once_and_the_rest_when_it_is_over(series, told):
    tracker, alerts = AlertTracker(sites("a"), SETTINGS), []
    for number, fog in enumerate(series):
        tracker.judgement.judge(estimates := hour(sites("a"), number, fog))
        alerts += tracker.announce(estimates, 0, lambda rows: np.array([[0.5], [2.0]]))
    assert story(alerts) == told
    assert [alert.valid_until for alert in alerts + tracker.announce(estimates, 0)] == [START + 6 * HOUR]


def test_a_thin_hour_changes_no_alert():
    tracker = AlertTracker(sites("a"), SETTINGS)
    steps = [(0.9, Flag.THIN), (0.5, 0), (0.0, Flag.THIN), (0.0, Flag.THIN), (0.9, Flag.THIN)]
    alerts = [tracker.update(hour(sites("a"), number, *step), 0) for number, step in enumerate(steps)]
    assert list(map(story, alerts)) == [[], [(1, "raised")], [], [], []]


def test_the_threshold_applies_to_the_probability_as_published():
    assert [alert.probability for alert in run([0.3996])] == [0.4]
    assert run([0.3994]) == []


def test_severity_rises_at_once_and_falls_with_the_next_renewal():
    alerts = run([0.5, 0.8, 0.6, 0.8, 0.6])
    assert story(alerts) == [(0, "raised"), (1, "updated"), (4, "updated")]
    assert [alert.severity for alert in alerts] == ["minor", "moderate", "minor"]


@pytest.mark.parametrize(
    ("columns", "severity"),
    [
        ({"fog": 0.9, "fog_prob_0h": 0.8}, "severe"),
        ({"frost_prob_6h": 0.9, "min_temperature_6h_c": -1}, "moderate"),
        ({"frost_prob_6h": 0.9, "min_temperature_6h_c": -4}, "severe"),
        ({"ground_frost_prob_6h": 0.9, "min_temperature_6h_c": -1}, "severe"),
        ({"frost_prob_6h": 0.6, "min_temperature_6h_c": -4}, "minor"),
    ],
)
def test_severe_means_likely_and_bad(columns, severity):
    [alert] = AlertTracker(sites("a"), SETTINGS).update(hour(sites("a"), 0, **columns), 0)
    assert alert.severity == severity


def test_the_reason_gives_the_numbers_and_what_was_lacking():
    weather = {"temperature_c": 3.21, "dewpoint_c": -0.01, "wind_speed_ms": NAN, "fog_type": 0}
    estimates = hour(sites("a"), 0, 0.62, Flag.NO_VISIBILITY, **weather)
    [alert] = AlertTracker(sites("a"), SETTINGS).update(estimates, 0)
    assert alert.reason == (
        "62% chance of fog within 3 hours (alert from 40%). Air 3.2 °C, dew point 0.0 °C. "
        "Expect shallow ground fog. No station in reach reports visibility."
    )


def test_targets_choose_their_own_hazards_and_thresholds():
    targets = sites(
        "default", "runway", "orchard", "quiet",
        hazards=["", "fog", "frost", "none"], fog_threshold=[NAN, 0.1, 0.1, 0.1],
    )  # fmt: skip
    tracker = AlertTracker(targets, AlertSettings(hazards=("fog", "ground_frost"), fog_threshold=0.4))
    alerts = tracker.update(hour(targets, 0, 0.2, frost_prob_6h=1, ground_frost_prob_6h=1), 0)
    assert {(alert.target, alert.hazard) for alert in alerts} == {
        ("default", "ground_frost"),
        ("runway", "fog"),
        ("orchard", "frost"),
    }


def test_missing_data_expires_an_alert_and_says_why():
    alerts = run([0.5, 0.5, *[NAN] * 8])
    assert story(alerts) == [(0, "raised"), (6, "expired")]
    assert alerts[1].probability is None
    assert "no data for this target came after 2020-01-01T01:00:00Z" in alerts[1].reason


def test_nulls_a_gap_and_silence_all_give_the_same_expiry():
    tracker = AlertTracker(sites("a"), SETTINGS)
    tracker.update(hour(sites("a"), 0, 0.5), arrived=2e9)
    assert tracker.expire(2e9 + 7 * HOUR) == []
    tracker = restarted(tracker, {}, sites("a"))
    [silence] = tracker.expire(2e9 + 8 * HOUR)
    assert silence == run([0.5, *[NAN] * 8])[1] == run([(0, 0.5), (30, 0.5)])[1]
    assert tracker.expire(3e9) == tracker.update(hour(sites("a"), 0, 0.9), 3e9) == []
    assert story(tracker.update(hour(sites("a"), 1, 0.9), 3e9)) == [(1, "raised")]


@pytest.mark.parametrize("step", [3, 6])
def test_sparse_networks_keep_one_episode(step):
    alerts = run([(0, 0.5), (step, 0.5), (2 * step, 0.0)])
    assert story(alerts) == [(0, "raised"), (step, "updated"), (2 * step, "cleared")]


def test_a_revision_may_raise_or_worsen_but_not_raise_twice():
    alerts = run([(0, 0.1), (0, 0.5), (0, 0.0), (0, 0.5), (0, 0.9), (1, 0.9), (0, 0.0)])
    assert story(alerts) == [(0, "raised"), (0, "updated")]


def test_an_overtaken_hour_raises_nothing():
    assert run([(0, 0.1), (1, 0.1), (0, 0.9)]) == []


def test_a_changed_table_keeps_episodes_and_expires_those_no_longer_wanted():
    before = sites("kept", "removed", "unwatched", name=["K", "R", "U"])
    after = sites("new", "unwatched", "kept", hazards=["", "frost", ""], name=["N", "U", "Renamed"])
    tracker, store = AlertTracker(before, SETTINGS), {"another": b"key"}
    raised = {alert.target: alert for alert in tracker.update(hour(before, 0, 0.5), 0)}
    tracker = restarted(tracker, store, after)
    expired = tracker.expire(0)
    tracker = restarted(tracker, store, after)
    alerts = {
        alert.target: alert for alert in expired + tracker.expire(0) + tracker.update(hour(after, 1, 0.8), 0)
    }

    assert {target: alert.state for target, alert in alerts.items()} == {
        "kept": "updated", "new": "raised", "removed": "expired", "unwatched": "expired",
    }  # fmt: skip
    assert all(alerts[target].id == raised[target].id for target in raised)
    assert (alerts["kept"].name, alerts["removed"].name) == ("Renamed", "R")
    assert "removed from the target table" in alerts["removed"].reason
    assert "no longer watched" in alerts["unwatched"].reason


def test_large_state_is_paged_and_shrinks_again():
    random = np.random.default_rng(1)
    targets = sites(*(random.bytes(60).hex() for _ in range(15_000)))
    tracker, store = AlertTracker(targets, SETTINGS), {}
    tracker.update(hour(targets, 0, 0.5), 0)
    tracker = restarted(tracker, store, targets)
    assert len(store) > 1
    assert max(map(len, store.values())) < 900_000
    assert tracker.state_changes() == {}
    assert len(tracker.update(hour(targets, 2, 0.0), 0)) == len(targets)
    for number in (6, 7):  # until the all-clear is no longer recent
        tracker.update(hour(targets, number, 0.0), 0)
    restarted(tracker, store, targets)
    assert sum(map(len, store.values())) < 1000


@pytest.mark.parametrize(
    ("page", "message"), [(b"junk", "damaged"), (zlib.compress(b'{"version":9}'), "version 9")]
)
def test_unreadable_state_is_refused(page, message):
    with pytest.raises(RegiometError, match=message):
        AlertTracker(sites("a"), SETTINGS).restore({"alerts/0": page})


@pytest.mark.parametrize("damage", [{"schema": 2}, {"hazard": "hail"}, {"time": 3}, {"replaces": None}])
def test_a_foreign_record_is_a_value_error(damage):
    with pytest.raises(ValueError, match="alert"):
        Alert.from_record(run([0.5])[0].record() | damage)


THREE = sites("a", "b", "c")
chances = st.sampled_from([NAN, 0.0, 0.1, 0.3, 0.5, 0.9])
moves = st.sampled_from([1, 1, 1, 1, 0, 0, -1, 3, 7])


@st.composite
def histories(draw):
    """Hours that mostly rise, with revisions, stragglers and gaps."""
    steps = draw(st.lists(st.tuples(moves, st.lists(chances, min_size=3, max_size=3)), max_size=40))
    numbers = np.cumsum([move for move, _ in steps]).tolist()
    return [(number, fog) for number, (_, fog) in zip(numbers, steps, strict=True)]


@given(histories())
def test_episodes_are_well_formed(history):
    episodes, standing = defaultdict(list), {}
    for alert in run(history, THREE):
        assert Alert.from_record(orjson.loads(orjson.dumps(alert.record()))) == alert
        earlier = episodes[alert.id]
        assert alert.sequence == len(earlier)
        assert (alert.state == "raised") == (not earlier)
        assert standing.get(alert.target) == (alert.id if earlier else None)
        if earlier:
            assert earlier[-1].time <= alert.time <= earlier[-1].valid_until
            assert alert.replaces == tuple(old.time for old in earlier if old.valid_until >= alert.time)
        if alert.state == "cleared":
            assert alert.probability < 0.2
        earlier.append(alert)
        standing[alert.target] = alert.id if alert.active else None


@given(histories())
def test_an_alert_stands_whenever_the_newest_hour_is_well_over_the_threshold(history):
    tracker, active, newest = AlertTracker(THREE, SETTINGS), {}, -np.inf
    for number, fog in history:
        active |= {alert.target: alert.active for alert in tracker.update(hour(THREE, number, fog), 0)}
        newest = max(newest, number)
        if number == newest:
            assert all(active[target] for target, chance in zip("abc", fog, strict=True) if chance >= 0.7)


@given(histories())
def test_restarts_reordered_tables_and_repeats_change_nothing(history):
    tracker, store, alerts = AlertTracker(THREE, SETTINGS), {}, []
    for step, (number, fog) in enumerate(history):
        rows = np.roll(np.arange(3), step)
        targets = THREE.take(rows)
        tracker = restarted(tracker, store, targets)
        for _ in range(2):
            alerts += tracker.update(hour(targets, number, np.array(fog)[rows]), arrived=step)
    assert alerts == run(history, THREE)


@given(histories())
def test_sharding_changes_nothing(history):
    together = run(history, THREE)
    for row, target in enumerate(THREE.ids):
        alone = run([(number, fog[row]) for number, fog in history], sites(target))
        assert alone == [alert for alert in together if alert.target == target]


@given(st.lists(st.tuples(st.integers(0, 3), st.lists(chances, min_size=3, max_size=3)), max_size=30))
def test_after_any_revisions_the_alerts_stand_as_if_the_hours_had_come_right(steps):
    """A step goes back so many hours, or with 0 adds one. The tracker is restarted after each."""

    def standing(alerts):
        last = {alert.target: alert for alert in alerts}
        return {target: (one.severity, one.valid_until) for target, one in last.items() if one.active}

    tracker, store, final, alerts = AlertTracker(THREE, SETTINGS, 3), {}, [], []
    for back, fog in steps:
        number = max(len(final) - back, 0)
        final[number : number + 1] = [fog]
        tracker.judgement.rewind(START + number * HOUR)
        for later in range(number, len(final)):
            tracker.judgement.judge(newest := hour(THREE, later, final[later]))
        alerts += tracker.announce(newest, 0)
        assert standing(alerts) == standing(run(final, THREE))
        tracker = restarted(tracker, store, THREE, revisable_h=3)
