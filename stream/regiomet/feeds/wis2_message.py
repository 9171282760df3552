"""The WIS2 Notification Message (WMO-No. 1060, Volume II, Appendix E)."""

import base64
import hashlib
import zlib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import orjson
from yarl import URL

from regiomet.model.times import parse_exact_time
from regiomet.model.variables import OBSERVED
from regiomet.readers.limits import RECORD_BYTES

LARGEST_NOTIFICATION_BYTES = 64 << 10  # eight times what the standard allows
# MD5 is of the standard's drafts, and still sent.
_CHECKSUMS = ("sha256", "sha384", "sha512", "sha3-256", "sha3-384", "sha3-512", "md5")


class BadNotification(ValueError):
    """It breaks the standard, or its data is not what it says."""


@dataclass(frozen=True)
class Notification:
    data_id: str
    published: float
    is_update: bool
    is_deletion: bool
    link: URL | None
    content: dict[str, Any]
    checksum_method: str | None
    checksum: bytes

    @classmethod
    def parse(cls, payload: bytes) -> "Notification":
        if len(payload) > LARGEST_NOTIFICATION_BYTES:
            raise BadNotification(f"larger than the limit of {LARGEST_NOTIFICATION_BYTES >> 10} KiB")
        try:
            message = orjson.loads(payload)
        except orjson.JSONDecodeError:
            raise BadNotification("not JSON") from None
        properties = _member(message, "properties", dict)
        links: dict[str, list[str]] = {}
        for link in _member(message, "links", list, []):
            # Drafts spell a relation as a URI that ends in its name.
            relation = _member(link, "rel", str, "").rpartition("/")[2]
            links.setdefault(relation, []).append(_member(link, "href", str, ""))
        try:
            published = parse_exact_time(_member(properties, "pubtime", str))
        except ValueError as error:
            raise BadNotification(f"pubtime: {error}") from None
        return cls(
            _member(properties, "data_id", str),
            min(max(published, 0), OBSERVED["updated_s"].maximum),
            "update" in links,
            bool(links.keys() & {"deletion", "deleted"}),
            _first_web_link([*links.get("update", []), *links.get("canonical", [])]),
            _member(properties, "content", dict, {}),
            *_checksum(_member(properties, "integrity", dict, {})),
        )

    @property
    def identity(self) -> str:
        """The same from every cache and broker, and another for a changed version of the data.

        An update goes by its time too, as it may bring back the bytes of an earlier version.
        """
        return f"{self.data_id} {self.checksum.hex()}" + f" {self.published}" * self.is_update

    def inline_data(self) -> bytes:
        encoding, value = _member(self.content, "encoding", str).lower(), _member(self.content, "value", str)
        if encoding not in ("utf-8", "base64", "gzip"):
            raise BadNotification(f"content has the unknown encoding {encoding[:20]!r}")
        try:
            data = value.encode() if encoding == "utf-8" else base64.b64decode(value)
            unpacked = _gunzip(data) if encoding == "gzip" else data
        except (ValueError, zlib.error):
            raise BadNotification(f"content is not valid {encoding}, or unpacks to too much") from None
        # The standard leaves open whether the checksum is of the packed or the unpacked data.
        if not self._matches(data):
            self.verify(unpacked)
        return unpacked

    def verify(self, data: bytes) -> None:
        if not self._matches(data):
            raise BadNotification(f"the data does not match its {self.checksum_method} checksum")

    def _matches(self, data: bytes) -> bool:
        if not self.checksum_method:
            return True
        name = self.checksum_method.replace("-", "_")
        return hashlib.new(name, data, usedforsecurity=False).digest() == self.checksum


def _member(parent: Any, name: str, kind: type, default: Any = None) -> Any:
    value = parent.get(name) if isinstance(parent, dict) else None
    if not isinstance(value := default if value is None else value, kind):
        raise BadNotification(f"{name} is missing or of the wrong type")
    return value


def _first_web_link(hrefs: list[str]) -> URL | None:
    for href in hrefs:
        with suppress(ValueError):
            if (url := URL(href)).scheme in ("http", "https") and url.host and url.port:
                return url
    return None


def _checksum(integrity: dict[str, Any]) -> tuple[str | None, bytes]:
    if not integrity:
        return None, b""
    method, value = _member(integrity, "method", str).lower(), _member(integrity, "value", str)
    if method not in _CHECKSUMS:
        raise BadNotification(f"the checksum method {method[:20]!r} is unknown")
    size = hashlib.new(method.replace("-", "_"), usedforsecurity=False).digest_size
    try:
        # The standard says Base64, but some nodes write hexadecimal.
        return method, bytes.fromhex(value) if len(value) == 2 * size else base64.b64decode(value)
    except ValueError:
        raise BadNotification("the checksum is neither Base64 nor hexadecimal") from None


def _gunzip(data: bytes) -> bytes:
    inflater = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
    unpacked = inflater.decompress(data, RECORD_BYTES)
    if not inflater.eof:
        raise ValueError("cut short, or too large")
    return unpacked
