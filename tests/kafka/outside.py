"""Kafka as other programs see it: through librdkafka, which shares no code with the service's client."""

import time
from functools import partial

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, Producer, TopicPartition

PATIENCE_S = 180
QUIET = {"log_level": 0}
UNCOMMITTED = {"isolation.level": "read_uncommitted"}


def until(condition, what="the condition", patience_s=PATIENCE_S, interval_s=0.1):
    give_up = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(interval_s)
    return result


class Sender:
    def __init__(self, settings, **config):
        self.topic = settings.raw_topic
        config |= {"bootstrap.servers": settings.bootstrap, "enable.idempotence": True, "linger.ms": 0}
        self.producer = Producer(QUIET | {"reconnect.backoff.max.ms": 500} | config)
        self.failures = []

    def put(self, value, **details):
        self.producer.produce(self.topic, value, on_delivery=self._delivered, **details)
        self.producer.poll(0)

    def flush(self):
        assert self.producer.flush(PATIENCE_S) == 0
        assert not self.failures

    def send(self, values, **details):
        for value in values:
            self.put(value, **details)
        self.flush()

    def _delivered(self, error, _):
        if error:
            self.failures.append(error)


def open_consumer(settings, topic, **config):
    defaults = {"bootstrap.servers": settings.bootstrap, "group.id": "outside", "enable.auto.commit": False}
    defaults |= {"isolation.level": "read_committed", "check.crcs": True, "fetch.wait.max.ms": 50}
    consumer = Consumer(QUIET | defaults | config)
    partitions = until(lambda: consumer.list_topics(topic, PATIENCE_S).topics[topic].partitions, topic)
    consumer.assign([TopicPartition(topic, partition, OFFSET_BEGINNING) for partition in partitions])
    return consumer, set(partitions)


def consumer_at_end(settings, stream):
    """Its first record will be the next one written, committed or not."""
    topic = settings.topic(stream)
    consumer, partitions = open_consumer(settings, topic, **UNCOMMITTED)
    places = [TopicPartition(topic, partition) for partition in partitions]

    def kept(place):
        try:
            return consumer.get_watermark_offsets(place, PATIENCE_S)
        except KafkaException:  # its leader is moving
            consumer.list_topics(topic, PATIENCE_S)
            return None

    for place in places:
        place.offset = until(partial(kept, place), f"the end of {topic}")[1]
    consumer.assign(places)
    return consumer


def read_all(settings, stream, **config):
    """Every committed record that the topic has now."""
    consumer, unfinished = open_consumer(
        settings, settings.topic(stream), **{"enable.partition.eof": True} | config
    )
    records, give_up = [], time.monotonic() + PATIENCE_S
    while unfinished:
        assert time.monotonic() < give_up, f"could not read {stream} to its end"
        for message in consumer.consume(10_000, 0.05):
            if not message.error():
                records.append(message)
            elif message.error().code() == KafkaError._PARTITION_EOF:
                unfinished.discard(message.partition())
    consumer.close()
    return records


def read_at_least(settings, stream, count, **config):
    def enough():
        records = read_all(settings, stream, **config)
        return len(records) >= count and records

    return until(enough, f"{count} records of {stream}")
