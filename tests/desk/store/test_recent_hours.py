import itertools

import numpy as np

from regiomet.desk.store.recent_hours import RecentHours
from regiomet.model.snapshot import Snapshot
from regiomet.model.times import HOUR
from tests.desk.samples import NIGHT, scattered


def snapshot(hours_back, revision):
    fields = {"temperature_c": np.zeros(2, np.float32)}
    return Snapshot(NIGHT - hours_back * HOUR, revision, scattered(2), fields).to_bytes()


def test_the_latest_revisions_of_the_last_day_are_kept_in_any_order():
    for order in itertools.permutations([(25, 9), (24, 0), (24, 2), (24, 1), (0, 0)]):
        hours = RecentHours()
        assert hours.take([b"rubbish", *itertools.starmap(snapshot, order)]) == 1
        assert [(held.time, held.revision) for held in hours.snapshots()] == [
            (NIGHT - 24 * HOUR, 2),
            (NIGHT, 0),
        ]
        assert hours.at(None).time == NIGHT


def test_a_revision_of_an_earlier_hour_is_a_new_version():
    hours = RecentHours()
    hours.take([snapshot(3, 0), snapshot(0, 0)])
    before = hours.version()
    hours.take([snapshot(3, 1)])
    assert hours.version() != before
