"""Where a source puts what it finds."""

from collections.abc import Awaitable, Callable, Sequence

# A record for the input topic, and the time of receipt that fixes its reports' month.
Message = tuple[bytes, float]

# Returns once the messages are safely stored. Only then may a source note them as sent.
Sink = Callable[[Sequence[Message]], Awaitable[None]]
