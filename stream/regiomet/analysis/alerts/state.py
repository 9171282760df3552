"""The tracker's state as records: one compressed document, cut into pages that Kafka will take."""

import zlib
from collections.abc import Mapping
from typing import Any

import orjson

from regiomet.model.errors import NewerFormatError, RegiometError

STATE_VERSION = 1
PAGE_BYTES = 800_000
_PREFIX = "alerts/"


def to_pages(document: dict[str, Any]) -> dict[str, bytes]:
    packed = zlib.compress(orjson.dumps({"version": STATE_VERSION, **document}), level=1)
    starts = range(0, len(packed), PAGE_BYTES)
    return {f"{_PREFIX}{page}": packed[start : start + PAGE_BYTES] for page, start in enumerate(starts)}


def page_keys(state: Mapping[str, bytes]) -> list[str]:
    """The keys that are the tracker's, in order. A stage may keep others beside them."""
    return sorted((key for key in state if key.startswith(_PREFIX)), key=lambda key: (len(key), key))


def from_pages(state: Mapping[str, bytes]) -> dict[str, Any]:
    try:
        document = orjson.loads(zlib.decompress(b"".join(state[key] for key in page_keys(state))))
    except (zlib.error, ValueError) as error:
        raise RegiometError(f"the stored alert state ({_PREFIX}*) is damaged: {error}") from None
    if document["version"] > STATE_VERSION:
        raise NewerFormatError("alert state", document["version"])
    return document
