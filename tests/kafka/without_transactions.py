"""The `regiomet` command with its outputs and state written outside the transactions.

It exists to show that the fault run notices when exactly-once is broken.
"""

import sys
from contextlib import asynccontextmanager

from regiomet.cli.main import main
from regiomet.kafka import transaction as worker
from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import deadline
from regiomet.kafka.client.record_batch import RecordBatch
from regiomet.kafka.client.writer import open_writer


@asynccontextmanager
async def open_leaky_writer(settings, *details):
    async with open_writer(settings, *details) as writer, clients.producer(settings) as plain:

        async def send(batches):
            await writer._begin()
            async with deadline(settings.kafka_timeout_s, "writing"):
                for place, batch in batches:
                    await (await plain.send_batch(batch, place.topic, partition=place.partition))

        writer.send = send
        yield writer


if __name__ == "__main__":
    RecordBatch.attributes = 0
    worker.open_writer = open_leaky_writer
    sys.exit(main())
