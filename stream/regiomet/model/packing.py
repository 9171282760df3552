"""The envelope of snapshots and state: a line with kind and version, then a zstd frame.

The frame holds a line of JSON and, after it, the arrays that the JSON describes, little-endian. Then come
any attachments, which a reader that does not know them passes over.
"""

from collections.abc import Sequence
from math import prod
from typing import Any

import cramjam
import numpy as np
import orjson

from regiomet.model.errors import InputError, NewerFormatError


def pack(
    kind: str, version: int, header: dict[str, Any], arrays: Sequence[np.ndarray] = (), **attached: bytes
) -> bytes:
    """`unpack` gives each attachment under its name in the header."""
    if attached:
        header = header | {"attached": {name: len(data) for name, data in attached.items()}}
    stored = [np.ascontiguousarray(array, array.dtype.newbyteorder("<")) for array in arrays]
    line = orjson.dumps(header | {"arrays": [(array.dtype.str, array.shape) for array in stored]})
    body = b"".join([line, b"\n", *(array.tobytes() for array in stored), *attached.values()])
    return f"regiomet {kind} {version}\n".encode() + bytes(cramjam.zstd.compress(body, level=1))


def unpack(kind: str, newest_version: int, data: bytes) -> tuple[dict[str, Any], list[np.ndarray]]:
    title, _, frame = data.partition(b"\n")
    name, _, version = title.rpartition(b" ")
    if name != f"regiomet {kind}".encode() or not version.isdigit():
        raise InputError(f"not a regiomet {kind}")
    if int(version) > newest_version:
        raise NewerFormatError(f"{kind} record", int(version))
    try:
        line, _, body = bytes(cramjam.zstd.decompress(frame)).partition(b"\n")
        header, arrays, start = orjson.loads(line), [], 0
        for dtype, shape in header.pop("arrays"):
            arrays.append(np.frombuffer(body, dtype, prod(shape), start).reshape(shape).copy())
            start += arrays[-1].nbytes
        for attachment, size in header.pop("attached", {}).items():
            header[attachment], start = body[start : start + size], start + size
    except (cramjam.DecompressionError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"damaged {kind}: {error}") from None
    return header, arrays
