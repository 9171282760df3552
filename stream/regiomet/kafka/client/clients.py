"""aiokafka clients with the service's security and deadlines. Each is a context that always ends."""

import asyncio
import os
import socket
import time
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from typing import Any, TypeVar

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import IllegalOperation, KafkaConnectionError, KafkaError

from regiomet.kafka.client import unpacking
from regiomet.kafka.client.errors import KAFKA_TROUBLE, KafkaUnavailable, deadline, explain
from regiomet.kafka.client.security import security_options
from regiomet.kafka.client.tasks import TaskFamily, finish
from regiomet.kafka.settings import KafkaSettings

Client = TypeVar("Client", AIOKafkaProducer, AIOKafkaConsumer, AIOKafkaAdminClient)

# Groups deal partitions out in the order of these names, so `collect` stays with the oldest replica.
CLIENT_ID = f"regiomet-{int(time.time())}-{socket.gethostname()}-{os.getpid()}"
STOP_TIMEOUT_S, PARTING_ABORT_S = 2.0, 1.0
LONGEST_TRANSACTION_S = 900  # brokers refuse more, by default
_OUT_OF_STEP = (AssertionError, IllegalOperation)  # how aiokafka refuses calls after a failure
RETRY_BACKOFF_MS = 25  # also the wait when a transaction follows hard on the one before


def producer(settings: KafkaSettings, **options: Any) -> AbstractAsyncContextManager[AIOKafkaProducer]:
    """An idempotent producer. Wait for your sends, under a `deadline`: leaving waits only briefly."""
    compression = None if settings.compression == "none" else settings.compression
    defaults = {"enable_idempotence": True, "compression_type": compression}
    return started(AIOKafkaProducer(**_options(settings) | defaults | options), settings)


@asynccontextmanager
async def transactional_producer(
    settings: KafkaSettings, identity: str, step_timeout_s: float
) -> AsyncIterator[AIOKafkaProducer]:
    timeout_ms = int(1000 * min(step_timeout_s + 2 * settings.kafka_timeout_s, LONGEST_TRANSACTION_S))
    async with producer(settings, transactional_id=identity, transaction_timeout_ms=timeout_ms) as client:
        try:
            yield client
        except _OUT_OF_STEP as error:  # after an error in the background, a refusal does not say why
            ending = client._txn_manager.wait_for_transaction_end()
            cause = ending.exception() if ending and ending.done() else None
            raise cause if isinstance(cause, KafkaError) else error from None
        finally:
            if client._txn_manager.is_in_transaction():  # it would hold up readers until a successor starts
                with suppress(*KAFKA_TROUBLE, *_OUT_OF_STEP):
                    async with asyncio.timeout(PARTING_ABORT_S):
                        await client.abort_transaction()


def consumer(settings: KafkaSettings, **options: Any) -> AbstractAsyncContextManager[AIOKafkaConsumer]:
    """A consumer of committed records, from the earliest, that commits nothing by itself."""
    unpacking.install()
    defaults = {
        "isolation_level": "read_committed",
        "auto_offset_reset": "earliest",
        "enable_auto_commit": False,
    }
    return started(AIOKafkaConsumer(**_options(settings) | defaults | options), settings)


def admin(settings: KafkaSettings) -> AbstractAsyncContextManager[AIOKafkaAdminClient]:
    return started(AIOKafkaAdminClient(**_options(settings)), settings)


def connections(client: Client) -> AIOKafkaClient:
    return client.client if isinstance(client, AIOKafkaProducer) else client._client


@asynccontextmanager
async def started(client: Client, settings: KafkaSettings) -> AsyncIterator[Client]:
    family = TaskFamily()
    try:
        try:
            async with deadline(settings.kafka_timeout_s, f"connecting to {settings.bootstrap}"):
                await asyncio.shield(family.start(client.start()))
        except KafkaConnectionError as error:
            reason = await _refusal(settings) or explain(error)
            raise KafkaUnavailable(f"cannot connect to Kafka at {settings.bootstrap}: {reason}") from None
        yield client
    finally:
        await finish(_stop(client, family))


async def _stop(client: Client, family: TaskFamily) -> None:
    stopping = client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop()
    await asyncio.wait([family.start(stopping)], timeout=STOP_TIMEOUT_S)
    await family.end()
    await asyncio.wait([family.start(connections(client).close())], timeout=STOP_TIMEOUT_S)
    await family.end()


def _options(settings: KafkaSettings) -> dict[str, Any]:
    return security_options(settings) | {
        "bootstrap_servers": settings.bootstrap,
        "client_id": CLIENT_ID,
        "request_timeout_ms": int(settings.kafka_timeout_s * 1000),
        "retry_backoff_ms": RETRY_BACKOFF_MS,
        "metadata_max_age_ms": 30_000,
    }


async def _refusal(settings: KafkaSettings) -> str | None:
    """aiokafka says only that it could not bootstrap. One more try finds out why."""
    host, port, _ = collect_hosts(settings.bootstrap, randomize=False)[0]
    try:
        async with asyncio.timeout(STOP_TIMEOUT_S):
            (await create_conn(host, port, client_id=CLIENT_ID, **security_options(settings))).close()
    except ConnectionRefusedError:
        return "connection refused"
    except (KafkaConnectionError, ConnectionResetError):
        return "the broker hung up; check security_protocol and, for mutual TLS, tls_certificate"
    except (KafkaError, OSError) as error:
        return explain(error)
    return None
