"""What a later release wrote is left for that release."""

from dataclasses import replace

import pytest

from regiomet.model.errors import NewerFormatError
from regiomet.model.packing import pack
from regiomet.stages import CHAIN
from regiomet.stages.contract import Clock, Incoming, Stream
from tests.kafka.outside import Sender, read_all, until
from tests.kafka.test_worker import numbers, sums_to, totals
from tests.kafka.toy_service import ToyService
from tests.kafka.toys import JOBS, Add
from tests.networks import NOON, ring, setup_of, sites

COLLECT, REGIONALISE = CHAIN[1:3]


@pytest.mark.parametrize(("link", "kind"), [(COLLECT, "reports"), (REGIONALISE, "snapshot")])
def test_a_stage_does_not_reject_a_newer_record(link, kind):
    stage = link.make(setup_of(ring(), sites(52, 5)), 0, 1)
    with pytest.raises(NewerFormatError, match=f"{kind} record has version 99"):
        list(stage.step([Incoming(pack(kind, 99, {}), NOON)], Clock(NOON, NOON)))


@pytest.mark.parametrize(("key", "kind"), [("closing", "closing"), (f"hour/{NOON}", "reports")])
def test_collect_does_not_start_on_newer_state(key, kind):
    with pytest.raises(NewerFormatError):
        COLLECT.make(setup_of(ring(), sites(52, 5)), 0, 1).restore({key: pack(kind, 99, {})})


class OlderAdd(Add):
    def step(self, records, clock):
        if any(int(record.value) > 5 for record in records):
            raise NewerFormatError("number", 2)
        return super().step(records, clock)


def test_an_older_replica_stands_aside_for_good_and_a_newer_one_loses_nothing(kafka_settings):
    older_jobs = [JOBS[0], replace(JOBS[1], make_stage=OlderAdd), JOBS[2]]
    with ToyService(kafka_settings, older_jobs) as older:
        older.ready()
        Sender(kafka_settings).send(numbers(1, 10), partition=0)
        assert "needs a newer regiomet; this replica stands aside" in until(older.service.faults)[0]
        with ToyService(kafka_settings, stage=("collect",)):
            assert totals(kafka_settings, 10) == sums_to(10)
        assert older.metric("stage_restarts_total", stage="collect", cause="failed") == 1
    assert read_all(kafka_settings, Stream.REJECTED) == []
