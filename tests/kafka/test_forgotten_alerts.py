"""The real stages lose their state on a night of fog and frost."""

import time
from dataclasses import replace

import jsonschema

from regiomet.kafka.forgotten_alerts import REASON
from regiomet.stages.contract import Stream
from regiomet.writers.schemas import SCHEMAS
from tests.kafka.fault_run import standing
from tests.kafka.outside import Sender, until
from tests.kafka.replica import Replica
from tests.kafka.test_recovery import Operator
from tests.kafka.weather import knmi_hours, published, repeats, send_hours, write_targets


def test_open_alerts_are_ended_and_raised_anew_and_nothing_is_repeated(kafka_settings, data, tmp_path):
    kafka, hours = replace(kafka_settings, shards=2), knmi_hours(data, "2019-01-19", "2019-01-20")
    operator, flags = Operator(kafka), ("--targets", write_targets(tmp_path / "targets.csv", 20), "--no-desk")
    operator.make(kafka.topic(Stream.ALERTS), 1)  # so that the shards share a partition

    def feed(replica, start, stop):
        send_hours(Sender(kafka), hours[start:stop])
        until(lambda: len(published(kafka, Stream.VALUES)) >= 20 * stop, interval_s=0.5)
        replica.drain(time.time())

    with Replica(kafka, *flags, "--settle-s", 1) as replica:
        feed(replica.ready(), 0, 26)
        before = published(kafka, Stream.ALERTS)
        assert standing(before)
        operator.delete_topics(kafka.state_topic("regionalise"))
        until(lambda: "regiomet resume --forget-state" in replica.get("/readyz")[1])

        assert len(operator.resume(forget_state=True)) == 2
        ended = published(kafka, Stream.ALERTS)[len(before) :]
        assert len(ended) == len(standing(before)) and not standing(before + ended)
        for alert in ended:
            jsonschema.validate(alert, SCHEMAS["alert"]())
            assert (alert["state"], alert["reason"]) == ("expired", REASON)
        feed(replica.ready(), 26, 28)
    alerts = published(kafka, Stream.ALERTS)
    assert standing(alerts) & standing(before)
    assert repeats(alerts, "id", "sequence") == 0
    assert repeats(published(kafka, Stream.VALUES), "target", "time", "revision") == 0
