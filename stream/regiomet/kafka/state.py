"""Read a stage's state back from its compacted topic."""

from aiokafka import TopicPartition

from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import deadline
from regiomet.kafka.client.reader import Reader
from regiomet.kafka.settings import KafkaSettings


async def load_state(settings: KafkaSettings, place: TopicPartition) -> dict[str, bytes]:
    """Call it only after fencing the previous writer, so that no transaction on `place` is still open."""
    state: dict[str, bytes] = {}
    async with clients.consumer(settings) as consumer:
        consumer.assign([place])
        async with deadline(settings.kafka_timeout_s, f"finding the end of {place.topic}"):
            end = (await consumer.end_offsets([place]))[place]
        reader = Reader(consumer, settings.kafka_timeout_s)
        while await reader.position(place) < end:
            for record in await reader.read(0.05):
                apply_change(state, record.key.decode(), record.value)
    return state


def apply_change(state: dict[str, bytes], key: str, value: bytes | None) -> None:
    if value is None:
        state.pop(key, None)
    else:
        state[key] = value
