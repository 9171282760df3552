"""A real broker for the whole test run, and topics of their own for each test."""

import uuid

import pytest

from regiomet.kafka.local.broker import LocalBroker
from regiomet.kafka.local.jars import find_java, kafka_jars
from regiomet.kafka.settings import KafkaSettings
from regiomet.model.errors import RegiometError


@pytest.fixture(scope="session")
def kafka_installed():
    try:
        find_java()
        kafka_jars()
    except RegiometError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="session")
def broker(kafka_installed):
    with LocalBroker() as running:
        yield running


@pytest.fixture
def kafka_settings(broker):
    return unique_settings(broker.bootstrap)


def unique_settings(bootstrap, **changes):
    prefix = f"test-{uuid.uuid4().hex[:8]}"
    named = {"topic_prefix": prefix, "raw_topic": f"{prefix}.raw", "kafka_timeout_s": 60.0}
    return KafkaSettings(bootstrap=bootstrap, **named | changes)
