"""Documents of any size in a stage's state, under the keys NAME/0, NAME/1 and so on."""

from collections import defaultdict
from collections.abc import Mapping

PAGE_BYTES = 800_000  # Kafka takes records of a megabyte by default


class Pages:
    """Knows which keys each document has, so that it can say which to write and which to forget."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._changes: dict[str, bytes | None] = {}

    def read(self, state: Mapping[str, bytes], *prefixes: str) -> dict[str, bytes]:
        """The documents whose names start with one of the prefixes. A stage may keep others beside them."""
        found: dict[str, dict[int, bytes]] = defaultdict(dict)
        for key, page in state.items():
            if key.startswith(prefixes):
                name, _, number = key.rpartition("/")
                found[name][int(number)] = page
        self._counts |= {name: len(pages) for name, pages in found.items()}
        return {name: b"".join(pages[number] for number in sorted(pages)) for name, pages in found.items()}

    def write(self, name: str, document: bytes) -> None:
        """An empty one is forgotten."""
        pages = [document[start : start + PAGE_BYTES] for start in range(0, len(document), PAGE_BYTES)]
        self._changes |= {f"{name}/{number}": None for number in range(self._counts.pop(name, 0))}
        self._changes |= {f"{name}/{number}": page for number, page in enumerate(pages)}
        if pages:
            self._counts[name] = len(pages)

    def changes(self) -> dict[str, bytes | None]:
        """The records to write, or with None to forget, since the last call."""
        changes, self._changes = self._changes, {}
        return changes
