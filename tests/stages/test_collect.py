from collections import Counter
from dataclasses import replace

import numpy as np
import orjson
import pytest

from regiomet.model.observation import Observations
from regiomet.model.settings import ClosingSettings
from regiomet.model.snapshot import Snapshot
from regiomet.model.times import DAY, HOUR
from regiomet.readers.decode import decode_message
from regiomet.stages.collect import CollectStage
from regiomet.stages.contract import Clock, Incoming, Measurement, Outgoing, StateChange, Stream
from regiomet.stages.reports_record import pack_reports
from tests.analysis.test_regionaliser import patchy_hours, scattered, snapshots_of
from tests.networks import FAIR, NIGHT, NOON, reports, ring, setup_of, sites

STATIONS = ring()


class Desk:
    """Drives the stage as the runner does, and with `restarting` restores it anew for every step."""

    def __init__(self, restarting, stations=STATIONS, **closing):
        self.setup, self.closing = setup_of(stations, sites(52, 5)), ClosingSettings(**closing)
        self.restarting, self.stage, self.state = restarting, None, {}
        self.snapshots, self.rejected, self.counts = [], [], Counter()

    def step(self, now, *observations, arrived=None, read_through=None):
        """The (hours after NOON, revision) that were published."""
        if self.restarting or self.stage is None:
            self.stage = CollectStage(replace(self.setup, closing=self.closing), 0, 1)
            self.stage.restore({key: value for key, value in self.state.items() if value})
        records = [Incoming(pack_reports(some, [], "raw@1"), arrived or now) for some in observations]
        known = len(self.snapshots)
        for output in self.stage.step(records, Clock(now, now if read_through is None else read_through)):
            if isinstance(output, StateChange):
                self.state[output.key] = output.value
            elif isinstance(output, Measurement):
                self.counts[output.labels] += output.value
            elif isinstance(output, Outgoing) and output.stream is Stream.HOURS:
                self.snapshots.append(Snapshot.from_bytes(output.value))
            elif output.stream is Stream.REJECTED:
                self.rejected.append(orjson.loads(output.value))
        return [((snapshot.time - NOON) // HOUR, snapshot.revision) for snapshot in self.snapshots[known:]]


@pytest.fixture(params=[False, True], ids=["running", "restarting"])
def desk(request):
    return Desk(request.param)


def hour(number, rows=slice(None), **columns):
    return reports(STATIONS, NOON + number * HOUR, **columns).take(rows)


def test_an_hour_closes_when_its_stations_are_in(desk):
    assert desk.step(NOON + 60, hour(0, slice(5))) == []
    assert desk.step(NOON + 90, hour(0, slice(5, 6))) == [(0, 0)]
    assert desk.step(NOON + 95, hour(0)) == desk.step(NOON + 2000) == []
    assert desk.counts["duplicate",] == 6


def test_an_incomplete_hour_closes_at_the_deadline_but_not_while_half_read(desk):
    desk.step(NOON + 60, hour(0, slice(4)))
    assert desk.step(NOON + 1199) == desk.step(NOON + 5000, read_through=NOON + 100) == []
    assert desk.step(NOON + 5001) == [(0, 0)]


def test_a_station_that_went_silent_is_no_longer_waited_for(desk):
    for number in range(4):
        assert desk.step(NOON + number * HOUR + 60, hour(number)) == [(number, 0)]
    on_time = []
    for number in range(4, 8):
        on_time.append(bool(desk.step(NOON + number * HOUR + 60, hour(number, slice(5)))))
        desk.step(NOON + number * HOUR + 1300)
    assert on_time == [False, False, True, True]


def test_stragglers_make_one_revision(desk):
    desk.step(NOON + 60, hour(0, slice(3)))
    desk.step(NOON + 1200)
    assert [desk.step(NOON + 1300 + 10 * row, hour(0, [row])) for row in (3, 4, 5)] == [[], [], []]
    assert desk.step(NOON + 1400) == [(0, 1)]
    assert len(desk.snapshots[-1].stations) == 6
    assert desk.step(NOON + 3000) == []


def test_records_for_each_quantity_join_and_one_can_be_corrected_alone(desk):
    air, wind = dict.fromkeys(("wind_speed_ms", "wind_dir_deg"), np.nan), dict.fromkeys(FAIR, np.nan)
    parts = [
        hour(0, **air),
        hour(0, **wind | {"wind_speed_ms": 7}),
        hour(0, [0], **air, temperature_c=21, dewpoint_c=np.nan, correction=1),
    ]
    for number, part in enumerate(parts):
        desk.step(NOON + 60 + number, part)
    desk.step(NOON + 3000)
    fields = desk.snapshots[-1].fields
    assert (fields["wind_speed_ms"] == 7).all()
    np.testing.assert_equal([fields["temperature_c"][:2], fields["dewpoint_c"][:2]], [[21, 20], [np.nan, 10]])


def test_metars_of_unlisted_aerodromes_close_their_hour_once(desk):
    def metars(time):
        text = "".join(f"{icao} 07{time}Z 27010KT 9999 20/10 Q1015\n" for icao in ("EHAM", "EHRD", "EHEH"))
        return decode_message(text.encode(), NOON).observations

    desk.step(NOON - 240, metars("1155"))
    assert desk.step(NOON + 1260) == [(0, 0)]
    assert desk.step(NOON + 1560, metars("1225")) == desk.step(NOON + 3000) == []
    assert desk.snapshots[0].stations.ids.tolist() == ["06240", "06344", "06370"]


def test_a_correction_revises_its_hour_and_those_whose_trends_it_feeds(desk):
    everything = [hour(number) for number in range(3)] + [hour(1, [0], temperature_c=21, correction=1)]
    for number, some in enumerate(everything):
        desk.step(NOON + min(number, 2) * HOUR + 60 + number, some)
    assert desk.step(NOON + 2 * HOUR + 200) == [(1, 1), (2, 1)]
    replayed = snapshots_of(desk.setup, Observations.concatenate(everything))
    np.testing.assert_equal(desk.snapshots[-1].fields, replayed[-1].fields)


def test_reports_too_late_or_from_the_future_are_rejected_whole_and_move_nothing(desk):
    desk.step(NOON + 60, hour(0))
    assert desk.step(NOON + 100, hour(30)) == []
    assert desk.step(NOON + 7 * HOUR, hour(0, [0], temperature_c=5, correction=1), hour(-9)) == []
    assert desk.step(NOON + 7 * HOUR + 100, hour(7)) == [(7, 0)]
    future, overdue, ancient = desk.rejected
    assert "but it arrived" in future["reason"]
    assert "6 h" in overdue["reason"] and "6 h" in ancient["reason"]
    assert orjson.loads(overdue["original"])["temperature_c"] == 5
    assert overdue["origin"] == "raw@1"


def test_misdated_reports_in_an_archive_do_not_make_the_rest_too_old(desk):
    now = NOON + 900 * DAY
    desk.step(now, hour(0))
    desk.step(now + 1, *(hour(number, [0]) for number in (20, 5000, 5001, 5002)))
    assert desk.step(now + 100) == []
    assert desk.step(now + 101, hour(1)) == [(1, 0)]


def test_a_skewed_backlog_gives_the_values_of_replay_in_bounded_state():
    desk, now = Desk(False, scattered(12, 1, "s")), NIGHT + 30 * DAY
    observations = patchy_hours(desk.setup.stations, 120)
    for number, station in enumerate(desk.setup.stations.ids):
        desk.step(now + 10 * number, observations.take(observations.station == station), read_through=0)
    assert not desk.snapshots
    desk.step(now + 500)
    for ours, replayed in zip(desk.snapshots, snapshots_of(desk.setup, observations), strict=True):
        np.testing.assert_equal(ours.fields, replayed.fields)
    assert 48 + 24 < sum(key.startswith("hour/") for key, value in desk.state.items() if value) <= 48 + 48


def test_unknown_stations_are_counted_and_named_unless_they_give_their_position(desk, caplog):
    strangers = sites([52, 52.1, 0], [5, 5.1, 0], "x")
    placed = reports(strangers, latitude=[np.nan, 52.1, 0], longitude=[np.nan, 5.1, 0])
    desk.step(NOON + 60, placed, hour(0))
    assert desk.counts["unknown_station",] == 2
    assert "x0000 x0002" in caplog.text
    assert desk.snapshots[0].stations.ids[-1] == "x0001"


def test_quality_failures_are_counted_and_logged_with_their_reason(desk, caplog):
    caplog.set_level("INFO")
    desk.step(NOON + 60, hour(0, temperature_c=[20, 20, 20, 20, 20, 75]))
    assert desk.counts["temperature_c", "range"] == 1
    assert "temperature_c of s0005" in caplog.text


def test_a_worldwide_network_fits_the_records():
    random = np.random.default_rng(0)
    world = sites(np.degrees(np.arcsin(random.uniform(-1, 1, 8000))), random.uniform(-180, 180, 8000), "s")
    noise = {
        name: random.normal(mean, 1, 8000)
        for name, mean in (("temperature_c", 15), ("dewpoint_c", 8), ("wind_speed_ms", 6))
    }
    desk = Desk(False, world)
    assert desk.step(NOON + 60, reports(world, **noise, mslp_hpa=random.normal(1010, 1, 8000))) == [(0, 0)]
    assert max(len(desk.snapshots[0].to_bytes()), *map(len, desk.state.values())) < 2_000_000


def test_a_steady_trickle_does_not_put_off_the_deadline(desk):
    desk.step(NOON + 60, hour(0, [0]))
    assert desk.step(NOON + 1201, hour(0, [1]), read_through=NOON + 1199) == []
    assert desk.step(NOON + 1202, hour(0, [2]), read_through=NOON + 1201) == [(0, 0)]
