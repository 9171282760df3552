"""The record of the rejected topic."""

import base64

import orjson

from regiomet.model.times import format_time
from regiomet.stages.contract import Outgoing, Stream

REJECTED_SCHEMA = 1


def rejection(reason: str, original: bytes, origin: str, time: float) -> Outgoing:
    reason = reason.encode(errors="backslashreplace").decode()
    record = {"schema": REJECTED_SCHEMA, "reason": reason, "origin": origin, "time": format_time(time)}
    return Outgoing(Stream.REJECTED, orjson.dumps(record | _kept(original)))


def _kept(original: bytes) -> dict[str, str]:
    try:
        return {"original": original.decode()}
    except UnicodeDecodeError:
        return {"original_base64": base64.b64encode(original).decode()}
