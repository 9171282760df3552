"""Several nodes of real Apache Kafka on loopback, each a broker and a controller."""

import asyncio
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from aiokafka.errors import KafkaError
from confluent_kafka.admin import AdminClient

from regiomet.kafka.client import clients
from regiomet.kafka.local.broker import LOOPBACK, QUICK_START, LocalBroker, free_port
from tests.kafka.outside import PATIENCE_S, QUIET, until


class Cluster:
    def __init__(self, size=3):
        ports = {number: (free_port(), free_port()) for number in range(1, size + 1)}
        voters = ",".join(f"{number}@{LOOPBACK}:{port}" for number, (_, port) in ports.items())
        common = {
            "controller.quorum.voters": voters,
            "offsets.topic.replication.factor": str(min(size, 3)),
            "offsets.topic.num.partitions": "3",
            "transaction.state.log.replication.factor": str(min(size, 3)),
            "transaction.state.log.num.partitions": "3",
            "transaction.state.log.min.isr": str(min(size, 2)),
        }
        options = {"java_options": ("-Xmx320m", QUICK_START), "cluster": uuid.uuid4()}
        self.nodes = {}
        for number, (port, controller) in ports.items():
            listeners = f"PLAINTEXT://{LOOPBACK}:{port},CONTROLLER://{LOOPBACK}:{controller}"
            own = {"node.id": str(number), "listeners": listeners}
            self.nodes[number] = LocalBroker(port, properties=common | own, **options)
        self.bootstrap = ",".join(node.bootstrap for node in self.nodes.values())
        self._threads, self._starting = ThreadPoolExecutor(size), {}

    def __enter__(self):
        try:
            for number in self.nodes:  # together, since none is up before it has a quorum
                self.start(number)
            self.wait_until_whole()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._threads.shutdown()
        for node in self.nodes.values():
            node.kill()  # an orderly stop would wait for the quorum that the others have left
            node.stop()

    def start(self, number):
        """Returns at once."""
        self._starting[number] = self._threads.submit(self.nodes[number].start)

    def wait_until_whole(self):
        """Every node is up, and has every record."""
        while self._starting:
            self._starting.popitem()[1].result()
        until(self._is_whole, "all copies")

    def wait_until_replaced(self, number):
        def is_replaced():
            metadata = self._metadata()
            leaders = {each.leader for each in self._partitions(metadata) if len(each.replicas) > 1}
            return number not in metadata.brokers and not leaders & {number, -1}

        if len(self.nodes) > 1:
            until(is_replaced, "new leaders")

    def leader(self, topic, partition):
        return self._metadata().topics[topic].partitions[partition].leader

    def coordinator(self, kafka, name, kind):
        async def ask():
            with suppress(KafkaError):  # it is moving
                async with clients.admin(kafka) as admin:
                    return await admin.find_coordinator(name, kind)

        return until(lambda: asyncio.run(ask()), f"the coordinator of {name}")

    def _is_whole(self):
        metadata = self._metadata()
        in_sync = all(len(each.isrs) == len(each.replicas) for each in self._partitions(metadata))
        return in_sync and len(metadata.brokers) == len(self.nodes)

    @staticmethod
    def _partitions(metadata):
        return [partition for topic in metadata.topics.values() for partition in topic.partitions.values()]

    def _metadata(self):
        return AdminClient(QUIET | {"bootstrap.servers": self.bootstrap}).list_topics(timeout=PATIENCE_S)
