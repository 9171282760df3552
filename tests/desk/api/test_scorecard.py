from dataclasses import replace

import numpy as np
import pytest

from regiomet.model.scorecard import SUMS, Scorecard
from regiomet.model.times import HOUR, format_time
from regiomet.stages.contract import Stream
from tests.desk.running import running_desk, usual_setup
from tests.desk.samples import NIGHT, scattered
from tests.desk.scorecards import scored, simulated_scorecard

STATIONS = scattered(3, ["a", "b", "c"], name=["Zeist", "", "arnhem"], private=["", "", "yes"])


@pytest.fixture(scope="module")
def desk():
    table = scattered(4, ["a", "b", "c", "new"], aliases=["", "EHBB", "", ""])
    with running_desk(replace(usual_setup(), stations=table), scored(STATIONS, drifting=["b"])) as running:
        yield running


def ids(answer):
    return [station["id"] for station in answer["stations"]]


def test_the_whole_scorecard(desk):
    card = desk.get("scorecard")
    assert (card["time"], card["learning"], card["days_learned"]) == (format_time(NIGHT), True, 12)
    assert list(card["network"]) == ["day", "week", "month"]
    assert card["network"]["week"]["values"]["temperature_c"]["cases"] == 2 * 168
    assert len(card["network"]["day"]["hazards"]["fog_prob_3h"]["reliability"]) == 10
    since = format_time(NIGHT - 6 * HOUR)
    drift = {"station": "b", "name": None, "variable": "temperature_c", "since": since, "offset": 2.4}
    assert card["drifting"] == [drift]
    assert [(each["name"], each["private"], each["drifting"]) for each in card["stations"]] == [
        ("Zeist", False, False),
        (None, False, True),
        ("arnhem", True, False),
    ]
    assert card["stations"][0]["month"]["values"]["wind_speed_ms"]["rmse"] == 0.5
    assert desk.get("status")["stations_drifting"] == 1


def test_one_station_and_one_window(desk):
    card = desk.get("scorecard", station="EHBB", window="day")
    assert (ids(card), len(card["drifting"]), list(card["network"])) == (["b"], 1, ["day"])
    assert "week" not in card["stations"][0]
    assert desk.get("scorecard", station="a")["drifting"] == []
    assert ids(desk.get("scorecard", station="new")) == []


def test_mistakes_are_named(desk):
    assert "no station 'x'" in desk.get("scorecard", 404, station="x")["error"]
    assert "is it 'week'" in desk.get("scorecard", 400, window="weak")["error"]
    assert "is it 'temperature_c.rmse'" in desk.get("scorecard", 400, sort="temperature.rmse")["error"]


def test_stations_without_the_score_sort_last():
    card = simulated_scorecard(STATIONS, hazards=["fog_prob_3h"])
    card.sums[:, :, 1] = 0
    card.sums[:, SUMS.index("fog_prob_3h/events"), 0] = 0  # no fog there, and so no skill
    with running_desk(usual_setup(), [{Stream.SCORECARD: [card.to_bytes()]}]) as desk:
        assert ids(desk.get("scorecard", sort="temperature_c.rmse")) == ["a", "c", "b"]
        assert ids(desk.get("scorecard", sort="-temperature_c.rmse")) == ["c", "a", "b"]
        assert ids(desk.get("scorecard", sort="fog_prob_3h.skill")) == ["c", "a", "b"]
        assert ids(desk.get("scorecard", sort="frost_prob_6h.skill")) == ["a", "b", "c"]
        assert ids(desk.get("scorecard", sort="name")) == ["c", "b", "a"]


def test_a_worldwide_network_comes_in_pages():
    stations = scattered(8000)
    with running_desk(usual_setup(), scored(stations, drifting=stations.ids[:2000])) as desk:
        card = desk.get("scorecard")
        assert (len(card["stations"]), card["total"], card["more"]) == (250, 8000, True)
        assert (len(card["drifting"]), desk.get("status")["stations_drifting"]) == (1000, 2000)
        last = desk.get("scorecard", offset=7999)
        assert (ids(last), last["more"]) == (["t7999"], False)


def test_before_the_first_it_has_the_same_members(desk):
    with running_desk(usual_setup()) as empty:
        card = empty.get("scorecard", station="06260")
    assert card.keys() == desk.get("scorecard").keys()
    assert (card["time"], card["network"]["week"], card["stations"]) == (None, None, [])


def test_the_later_record_wins_unless_it_is_older_or_unreadable():
    first, revised = simulated_scorecard(STATIONS), simulated_scorecard(STATIONS, days_learned=13)
    older = simulated_scorecard(STATIONS, NIGHT - HOUR).to_bytes()
    misshapen = replace(first, sums=np.zeros((3, 2, 3))).to_bytes()
    with running_desk(usual_setup(), [{Stream.SCORECARD: [first.to_bytes()]}]) as desk:
        before = desk.get("status")["versions"]["scorecard"]
        desk.desk.take(Stream.SCORECARD, [revised.to_bytes(), older, older[:50], misshapen])
        desk.desk.take(Stream.SCORECARD, [older, b"regiomet scorecard 99\n"])
        desk.desk.become(desk.desk.successor(usual_setup()))
        assert desk.get("scorecard")["days_learned"] == 13
        assert desk.get("status")["versions"]["scorecard"] != before


def test_a_backlog_is_not_unpacked(monkeypatch):
    records = [simulated_scorecard(STATIONS, NIGHT - back * HOUR).to_bytes() for back in range(30, -1, -1)]
    unpacked, unpack = [], Scorecard.from_bytes
    monkeypatch.setattr(Scorecard, "from_bytes", lambda record: unpacked.append(record) or unpack(record))
    with running_desk(usual_setup(), [{Stream.SCORECARD: records}]) as desk:
        assert desk.get("scorecard")["time"] == format_time(NIGHT)
    assert unpacked == records[-4:]
