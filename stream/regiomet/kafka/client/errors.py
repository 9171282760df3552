"""What can go wrong with Kafka, and how to say it in one line."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka.errors import KafkaError

from regiomet.model.errors import RegiometError, SettingsError


class KafkaUnavailable(RegiometError):
    """Kafka cannot be reached, refuses, or lacks a topic. Worth trying again."""


# After any of these the clients are thrown away. A SettingsError is a TLS file that is being renewed.
KAFKA_TROUBLE = (KafkaUnavailable, KafkaError, OSError, SettingsError)


@asynccontextmanager
async def deadline(seconds: float, doing: str) -> AsyncIterator[None]:
    """aiokafka retries most things for ever, so every wait on it goes in one of these."""
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        raise KafkaUnavailable(f"no answer from Kafka in {seconds:g} s while {doing}") from None


def explain(error: BaseException) -> str:
    if isinstance(error, RegiometError):
        return str(error)
    name, text = type(error).__name__, str(error)
    said = text if name in text else f"{name}: {text}".removesuffix(": ")
    return f"{said} ({explain(error.__cause__)})" if error.__cause__ else said
