"""The record of the rejected topic."""

import base64
import contextlib

import orjson

from regiomet.model.times import format_time
from regiomet.stages.contract import Outgoing, Stream
from regiomet.writers.schemas import REJECTED_SCHEMA

_LONGEST_TEXT, _LONGEST = 1 << 20, 4 << 20  # bytes; escaped or encoded, it must still fit a record


def rejection(reason: str, original: bytes, origin: str, time: float) -> Outgoing:
    reason = reason.encode(errors="backslashreplace").decode()
    record = {"schema": REJECTED_SCHEMA, "reason": reason, "origin": origin, "time": format_time(time)}
    return Outgoing(Stream.REJECTED, orjson.dumps(record | _kept(original)))


def _kept(original: bytes) -> dict[str, str]:
    if len(original) <= _LONGEST_TEXT:
        with contextlib.suppress(UnicodeDecodeError):
            return {"original": original.decode()}
    return {"original_base64": base64.b64encode(original[:_LONGEST]).decode()}
