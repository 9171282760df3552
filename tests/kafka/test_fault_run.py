"""The fault run's comparison. The run itself is in tests/service."""

from tests.kafka.fault_run import compare


def value(revision=0, temperature=1.0):
    return {"target": "a", "time": "noon", "revision": revision, "temperature_c": temperature}


def alert(sequence, state, episode="fog"):
    return {"id": episode, "target": "a", "hazard": episode, "sequence": sequence, "state": state}


FOG = [alert(0, "raised"), alert(1, "updated"), alert(2, "updated")]
REVISED = [value(0, -5.0), value(2)]


def wrong(values, alerts):
    return {name for name, count in compare([value()], FOG, values, alerts, []).items() if count}


def test_a_revision_that_takes_back_its_alert_is_no_fault():
    assert not wrong(REVISED, [alert(0, "raised", "frost"), alert(1, "cleared", "frost"), *FOG])


def test_each_kind_of_fault_is_seen():
    assert wrong([], FOG) == {"values lost"}
    assert wrong([value(), value()], FOG) == {"values repeated"}
    assert wrong(REVISED[:1], FOG) == {"values different"}
    assert wrong([value()], FOG[:2]) == {"alerts lost"}
    assert wrong([value()], [*FOG, alert(3, "updated")]) == {"alerts invented"}
    assert wrong(REVISED, [*FOG, FOG[0]]) == {"alerts repeated"}
    assert wrong(REVISED, FOG[::2]) == {"gaps in episodes"}
    assert wrong(REVISED, [alert(0, "raised", "frost"), *FOG]) == {"standing alerts different"}
