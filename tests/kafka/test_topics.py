import asyncio
from dataclasses import replace

import pytest
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import KafkaUnavailable
from regiomet.kafka.job import ensure_job_topics
from regiomet.kafka.topics import Topic, ensure
from regiomet.stages.contract import Stream
from tests.kafka.toys import JOBS


async def by_hand(settings, name, partitions):
    await ensure(settings, lambda _: [Topic(name, partitions)])


async def test_replicas_that_start_together_agree_on_the_topics(kafka_settings):
    first, second = await asyncio.gather(*(ensure_job_topics(kafka_settings, JOBS) for _ in range(2)))
    assert (
        first == second == {"raw": 4, "observations": 1, "hours": 4, "values": 4, "alerts": 4, "rejected": 1}
    )
    async with clients.admin(kafka_settings) as admin:
        state = ConfigResource(
            ConfigResourceType.TOPIC, kafka_settings.state_topic("collect"), {"cleanup.policy": None}
        )
        [response] = await admin.describe_configs([state])
    assert response.resources[0][-1][0][:2] == ("cleanup.policy", "compact")


async def test_an_existing_topic_fixes_the_number_of_shards(kafka_settings, caplog):
    await by_hand(kafka_settings, kafka_settings.topic(Stream.HOURS), 3)
    await by_hand(kafka_settings, kafka_settings.state_topic("collect"), 1)
    assert (await ensure_job_topics(kafka_settings, JOBS))[Stream.HOURS] == 3
    assert "collect.state has cleanup.policy=delete, but needs compact" in caplog.text
    assert "hours has max.message.bytes=" in caplog.text


@pytest.mark.parametrize(
    ("topic", "reason"), [("observations", "must have 1"), ("regionalise.state", "must be equal")]
)
async def test_unfit_partition_counts_are_refused(kafka_settings, topic, reason):
    await by_hand(kafka_settings, f"{kafka_settings.topic_prefix}.{topic}", 2)
    with pytest.raises(KafkaUnavailable, match=reason):
        await ensure_job_topics(kafka_settings, JOBS)


async def test_creation_can_be_switched_off(kafka_settings):
    with pytest.raises(KafkaUnavailable, match=r"create_topics is off: .*\.raw \(partitions=4\)"):
        await ensure_job_topics(replace(kafka_settings, create_topics=False), JOBS)
