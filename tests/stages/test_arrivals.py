"""The short form of the arrival run."""

from collections import Counter

from tests.stages.arrival_run import FAULTS, first_rules, simulate


def totals(schedules):
    return sum((counts for _, counts in simulate("2019-01-15", "2019-02-28", range(schedules))), Counter())


def test_however_reports_arrive_the_end_is_that_of_replay(data):
    total = totals(8)
    assert {fault: total[fault] for fault in FAULTS} == dict.fromkeys(FAULTS, 0)
    assert total["alerts standing in the end"] > 300
    assert total["alerts retracted"] < 0.03 * total["alerts raised"]


def test_the_run_fails_with_the_first_rules(data):
    with first_rules():
        assert totals(3)["wrong or missing alerts"]
