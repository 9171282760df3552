from regiomet.analysis.stations.history import History
from regiomet.model.times import HOUR
from tests.networks import NOON
from tests.stages.test_collect import Desk, hour


def test_an_hour_that_breaks_the_analysis_is_rejected_and_the_next_is_published(monkeypatch):
    snapshots = History.snapshots

    def brittle(history, times):
        held = [each.reports for time, each in history.hours.items() if time <= times[-1]]
        if any((reports["temperature_c"] == 13.0).any() for reports in held):
            raise ZeroDivisionError("a bug that one value brings out")
        return snapshots(history, times)

    monkeypatch.setattr(History, "snapshots", brittle)
    desk = Desk(restarting=True)
    hours = [hour(number, slice(4), temperature_c=12.0 + number) for number in range(3)]
    assert desk.step(NOON + 2 * HOUR, *hours, read_through=0) == []
    assert desk.step(NOON + 3 * HOUR - 1) == [(0, 0), (2, 0)]
    assert desk.step(NOON + 3 * HOUR, hour(3, temperature_c=15.0)) == [(3, 0)]
    [rejected] = desk.rejected
    assert "ZeroDivisionError" in rejected["reason"]
    assert rejected["original"].count('"temperature_c":13.0') == 4
