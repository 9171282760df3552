import pytest
from aiokafka import TopicPartition

from regiomet.kafka.client.record_batch import BATCH_BYTES
from regiomet.kafka.outbox import Outbox
from regiomet.kafka.settings import KafkaSettings
from regiomet.kafka.topics import LARGEST_RECORD_BYTES
from regiomet.stages.contract import Measurement, Outgoing, StateChange, Stream
from tests.kafka.client.test_record_batch import unpacked
from tests.kafka.toys import block

STATE = TopicPartition("state", 1)
VALUES = TopicPartition("regiomet.values", 0)


@pytest.fixture
def outbox():
    return Outbox(KafkaSettings(compression="none"), dict.fromkeys(Stream, 2), STATE)


def written(outbox, outputs):
    batches = [addressed for parcel in outbox.batches(outputs) for addressed in parcel]
    return [(place, *pair) for place, batch in batches for pair in unpacked(batch)]


def test_records_keep_their_order_and_only_the_last_state_of_a_key_is_written(outbox):
    outputs = [
        StateChange("kept", b"old"),
        Outgoing(Stream.VALUES, b"1", b"a", partition=4),
        block([(b"b", b"2")], partition=2),
        Measurement("open_hours", 3),
        StateChange("kept", b"new"),
        StateChange("forgotten", None),
    ]
    assert written(outbox, outputs) == [
        (VALUES, b"a", b"1"),
        (VALUES, b"b", b"2"),
        (STATE, b"kept", b"new"),
        (STATE, b"forgotten", None),
    ]
    assert outbox.reports == [Measurement("open_hours", 3)]


def test_a_batch_goes_out_as_soon_as_it_is_full(outbox):
    outputs = iter([Outgoing(Stream.ALERTS, bytes(100))] * 100_000)
    [(_, batch)] = next(outbox.batches(outputs))
    assert BATCH_BYTES / 2 < len(batch._build()) < BATCH_BYTES
    assert len(list(outputs)) > 90_000


def test_a_record_that_no_topic_would_take_fails_the_step(outbox):
    with pytest.raises(ValueError, match=r"too large for regiomet\.rejected"):
        written(outbox, [Outgoing(Stream.REJECTED, bytes(LARGEST_RECORD_BYTES + 1))])
