import itertools

from regiomet.desk.store.alert_board import AlertBoard
from regiomet.desk.store.latest_values import LatestValues
from regiomet.model.times import DAY, HOUR
from tests.desk.samples import NIGHT, alert_record, scattered

TARGETS = scattered(100)
NO_VALUES = LatestValues(TARGETS, [])
ALL = slice(1000)


def active(board, hour=NIGHT, **filters):
    return [(alert["target"], alert["hazard"]) for alert in board.active(hour, ALL, **filters)]


def test_worst_first_and_filtered():
    board = AlertBoard(TARGETS, NO_VALUES, watched=[0])
    board.take(
        [
            alert_record("t0", "fog", "minor", 1.0),
            alert_record("t1", "frost", "severe", 0.0),
            alert_record("t2", "fog", "moderate", 0.6),
            alert_record("t2", "frost", "moderate", 0.7),
        ]
    )
    assert active(board) == [("t1", "frost"), ("t2", "frost"), ("t2", "fog"), ("t0", "fog")]
    assert active(board, watched_first=True)[:2] == [("t0", "fog"), ("t1", "frost")]
    assert active(board, hazard="fog") == [("t2", "fog"), ("t0", "fog")]
    assert active(board, row=1) == [("t1", "frost")]
    assert board.active(NIGHT, slice(1, 3)) == board.active(NIGHT, ALL)[1:3]
    assert board.counts(NIGHT)["frost"] == {"minor": 0, "moderate": 1, "severe": 1}
    assert board.ranks(NIGHT)[:4].tolist() == [1, 3, 2, 0]
    assert board.ranks(NIGHT, "fog")[:4].tolist() == [1, 0, 2, 0]


def test_the_last_message_of_the_last_episode_wins_in_any_order():
    later = NIGHT + 3 * HOUR
    messages = [
        alert_record("t0"),
        alert_record("t0", state="cleared", sequence=1, time=NIGHT + HOUR),
        alert_record("t0", since=later, time=later, reason="Again."),
        alert_record("t1"),
        alert_record("t1", state="expired", probability=None, sequence=1),
    ]
    versions = set()
    for order in itertools.permutations(messages):
        board = AlertBoard(TARGETS, NO_VALUES, [])
        board.take(order[:2])
        board.take(order[2:])
        assert [alert["reason"] for alert in board.active(later, ALL)] == ["Again."]
        assert board.message(f"fog-{b't0'.hex()}-{NIGHT}.1").state == "cleared"
        versions.add(board.version(later))
    assert len(versions) == 1


def test_an_alert_whose_end_was_never_read_does_not_stand_for_ever():
    board = AlertBoard(TARGETS, NO_VALUES, [])
    board.take([alert_record("t0")])
    assert active(board, None) == active(board, NIGHT + 6 * HOUR) == [("t0", "fog")]
    assert active(board, NIGHT + 7 * HOUR) == []
    assert board.version(NIGHT) != board.version(NIGHT + 7 * HOUR)
    assert len(board.messages(NIGHT + DAY, ALL)) == 1
    assert board.messages(NIGHT + 2 * DAY, ALL) == []


def test_a_storm_is_counted_in_full_but_only_the_worst_and_watched_keep_their_text():
    board = AlertBoard(TARGETS, NO_VALUES, watched=[0], messages_kept=10)
    board.take([alert_record(f"t{row}", probability=row / 100) for row in range(100)])
    alerts = board.active(NIGHT, ALL)
    assert [alert["probability"] for alert in alerts] == [row / 100 for row in range(99, -1, -1)]
    assert [alert["target"] for alert in alerts if "reason" in alert] == [
        f"t{n}" for n in [*range(99, 90, -1), 0]
    ]
    assert len(board.messages(NIGHT, ALL)) == 10


def test_what_cannot_be_used_is_counted():
    board = AlertBoard(TARGETS, NO_VALUES, [])
    assert board.take([b"{", alert_record("elsewhere"), alert_record("t0", "hail"), alert_record("t0")]) == 3
    assert active(board) == [("t0", "fog")]
    assert board.message("nothing") is None
