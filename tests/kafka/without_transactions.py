"""The `regiomet` command with its outputs and state written outside the transactions.

It exists to show that the fault run notices when exactly-once is broken.
"""

import sys
from contextlib import asynccontextmanager

from regiomet.cli.main import main
from regiomet.kafka import worker
from regiomet.kafka.client import clients
from regiomet.kafka.client.errors import deadline
from regiomet.kafka.client.record_batch import RecordBatch
from regiomet.kafka.transaction import take_over


@asynccontextmanager
async def take_over_leakily(settings, *details):
    async with take_over(settings, *details) as owner, clients.producer(settings) as plain:

        async def send(batches):
            await owner._begin()
            async with deadline(settings.kafka_timeout_s, "writing"):
                for place, batch in batches:
                    await (await plain.send_batch(batch, place.topic, partition=place.partition))

        owner._send = send
        yield owner


if __name__ == "__main__":
    RecordBatch.attributes = 0
    worker.take_over = take_over_leakily
    sys.exit(main())
