import random

import numpy as np
import pytest

from regiomet.desk.store.latest_values import LatestValues
from regiomet.model.times import HOUR
from tests.desk.samples import NIGHT, ODD_TEXTS, VARIABLES, made_up, scattered, value_records

TARGETS = scattered(len(ODD_TEXTS), ODD_TEXTS)


def held(values):
    return [values.record(row) for row in range(len(TARGETS))]


@pytest.mark.parametrize("time", [NIGHT, -5 * HOUR])
def test_records_come_back_as_published(time):
    values, estimates = LatestValues(TARGETS, VARIABLES), made_up(TARGETS, time, 2)
    assert held(values) == [None] * len(TARGETS)
    assert values.coverage().time is None
    assert values.take(value_records(estimates)) == 0
    assert held(values) == list(estimates.records())
    assert (values.coverage().time, values.coverage().revision) == (time, 2)


def test_order_and_repeats_change_nothing():
    newest = made_up(TARGETS, NIGHT, 1)
    hours = [made_up(TARGETS, NIGHT - HOUR), made_up(TARGETS, NIGHT - HOUR, 7), made_up(TARGETS), newest]
    records = 2 * [record for hour in hours for record in value_records(hour)]
    versions = set()
    for seed in range(1, 30):
        random.Random(seed).shuffle(records)
        values = LatestValues(TARGETS, VARIABLES)
        for start in range(0, len(records), 3 * seed):
            values.take(records[start : start + 3 * seed])
        assert held(values) == list(newest.records())
        versions.add(values.coverage().version)
    assert len(versions) == 1


def test_a_lagging_shard_is_not_shown_as_current():
    values = LatestValues(TARGETS, VARIABLES)
    values.take(value_records(made_up(TARGETS, NIGHT - HOUR, temperature_c=1)))
    before = values.coverage()
    values.take(value_records(made_up(TARGETS, temperature_c=2))[:3])
    after = values.coverage()
    assert (before.targets, after.targets, after.time) == (len(TARGETS), 3, NIGHT)
    assert before.version != after.version
    np.testing.assert_equal(values.column("temperature_c", NIGHT), [2] * 3 + [np.nan] * (len(TARGETS) - 3))
    assert values.record(5)["time"] == "2020-01-21T21:00:00Z"


def test_what_cannot_be_used_is_counted_and_changes_nothing():
    values, good = LatestValues(TARGETS, VARIABLES), value_records(made_up(TARGETS))[0]
    bad = [
        b"",
        b"\xff\x00",
        good[:-1],
        good.replace(b'"schema":1', b'"schema":2'),
        good.replace(b'"revision":0', b'"revision":-1'),
        good.replace(b"2020-01-21", b"yesterday"),
        *value_records(made_up(scattered(1))),
    ]
    assert values.take(bad) == len(bad)
    assert values.coverage().targets == 0
