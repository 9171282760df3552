"""Where a source puts what it finds."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol

# A record for the input topic, and the time of receipt that fixes its reports' month.
Message = tuple[bytes, float]

# Returns once the messages are safely stored. Only then may a source note them as sent.
Sink = Callable[[Sequence[Message]], Awaitable[None]]


class UpdateSink(Protocol):
    """A sink that can also say when the messages were published as an update of earlier ones."""

    async def __call__(self, messages: Sequence[Message], updated: float | None = None) -> None: ...
