"""What a feed remembers between runs. Losing it costs duplicates, which the service ignores."""

import hashlib
import json
import logging
import os
import sqlite3
import threading
import time
from pathlib import Path
from typing import Any

from regiomet.model.errors import RegiometError

log = logging.getLogger(__name__)

VERSION = 1
_TABLES = f"""
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS notes (
        source TEXT, key TEXT, value TEXT, written REAL, PRIMARY KEY (source, key)
    ) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS inbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, source TEXT, payload BLOB, arrived REAL, due REAL
    );
    CREATE INDEX IF NOT EXISTS inbox_by_due ON inbox (due);
    PRAGMA user_version = {VERSION};
"""


def digest(data: bytes | str) -> str:
    return hashlib.sha256(os.fsencode(data)).hexdigest()[:32]


class Ledger:
    """One SQLite file for each destination. Any thread may use it."""

    def __init__(self, folder: str | None, destination: str) -> None:
        state_home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        self._path = Path(folder or Path(state_home, "regiomet"), f"feed-{digest(destination)[:12]}.sqlite")
        self._lock = threading.Lock()
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._database = self._open(str(self._path))
        except (OSError, sqlite3.OperationalError) as error:
            log.warning("cannot use %s (%s); a restart will forget what was sent", self._path, error)
            self._database = self._open(":memory:")
        except sqlite3.DatabaseError as error:
            raise RegiometError(f"{self._path}: {error}; delete it to start afresh") from None

    def _open(self, path: str) -> sqlite3.Connection:
        database = sqlite3.connect(path, timeout=30, isolation_level=None, check_same_thread=False)
        if database.execute("PRAGMA user_version").fetchone()[0] > VERSION:
            raise RegiometError(f"{path} was written by a newer regiomet; delete it to start afresh")
        database.executescript(_TABLES)
        return database

    def execute(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            try:
                return self._database.execute(statement, values).fetchall()
            except sqlite3.Error as error:
                raise RegiometError(f"{self._path}: {error}") from None

    def close(self) -> None:
        self._database.close()


class Notes:
    """One source's JSON values, by key. Its name and keys are stored as digests, as URLs may hold tokens."""

    def __init__(self, ledger: Ledger, source: str) -> None:
        self._ledger, self._source = ledger, digest(source)

    def get(self, key: str) -> Any:
        found = self._ledger.execute(
            "SELECT value FROM notes WHERE source = ? AND key = ?", self._source, digest(key)
        )
        return json.loads(found[0][0]) if found else None

    def put(self, key: str, value: object = True) -> None:
        self._ledger.execute(
            "REPLACE INTO notes VALUES (?, ?, ?, ?)",
            self._source,
            digest(key),
            json.dumps(value),
            time.time(),
        )

    def last_written(self) -> float | None:
        return self._ledger.execute("SELECT max(written) FROM notes WHERE source = ?", self._source)[0][0]

    def forget_older_than(self, seconds: float) -> None:
        self._ledger.execute(
            "DELETE FROM notes WHERE source = ? AND written < ?", self._source, time.time() - seconds
        )

    def keep_only(self, keys: list[str]) -> None:
        self._ledger.execute(
            "DELETE FROM notes WHERE source = ? AND key NOT IN (SELECT value FROM json_each(?))",
            self._source,
            json.dumps([digest(key) for key in keys]),
        )
