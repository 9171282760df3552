"""Refuse a foreign Host header. Otherwise any web page could point its own name at 127.0.0.1 and read us."""

import ipaddress
import socket
from collections.abc import Iterable
from fnmatch import fnmatchcase

# Nobody can register these. The last two are how a container, such as Prometheus's, reaches its host.
_LOCAL_NAMES = (
    "localhost",
    "localhost.localdomain",
    "*.localhost",
    "host.docker.internal",
    "host.containers.internal",
)


class HostNames:
    def __init__(self, patterns: Iterable[str]) -> None:
        self._patterns = [
            each.lower().rstrip(".") for each in (*patterns, *_LOCAL_NAMES, socket.gethostname())
        ]

    def allow(self, header: str) -> bool:
        """The port does not count, since a tunnel changes it. An address is no name that could be rebound."""
        name = header[1:].partition("]")[0] if header.startswith("[") else header.partition(":")[0]
        name = name.lower().rstrip(".")
        return not header or _is_address(name) or any(fnmatchcase(name, each) for each in self._patterns)


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
