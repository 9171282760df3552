import sqlite3
from contextlib import closing

import pytest

from regiomet.feeds.ledger import Ledger, Notes
from regiomet.model.errors import RegiometError


def test_notes_outlast_a_restart_for_their_own_source_and_destination_only(tmp_path):
    with closing(Ledger(str(tmp_path), "kafka-a")) as ledger:
        Notes(ledger, "https://example.org/?key=hush").put("caf\udce9", {"sent": 3})
    assert b"hush" not in b"".join(file.read_bytes() for file in tmp_path.iterdir())
    with (
        closing(Ledger(str(tmp_path), "kafka-a")) as same,
        closing(Ledger(str(tmp_path), "kafka-b")) as other,
    ):
        assert Notes(same, "https://example.org/?key=hush").get("caf\udce9") == {"sent": 3}
        assert Notes(same, "another source").get("caf\udce9") is None
        assert Notes(other, "https://example.org/?key=hush").get("caf\udce9") is None


def test_forgetting_spares_other_sources(ledger):
    mine, other = Notes(ledger, "mine"), Notes(ledger, "other")
    for notes in (mine, other):
        notes.put("a")
        notes.put("b")
    mine.keep_only(["a"])
    mine.forget_older_than(3600)
    assert (mine.get("a"), mine.get("b")) == (True, None)
    mine.forget_older_than(-1)
    assert (mine.get("a"), other.get("a"), other.get("b")) == (None, True, True)


def test_without_a_usable_folder_it_warns_and_remembers_for_this_run(tmp_path, caplog):
    (tmp_path / "file").touch()
    with closing(Ledger(str(tmp_path / "file" / "state"), "kafka")) as ledger:
        Notes(ledger, "source").put("a")
        assert Notes(ledger, "source").get("a")
    assert "a restart will forget" in caplog.text


def test_a_newer_or_damaged_file_is_refused_by_name(tmp_path):
    Ledger(str(tmp_path), "kafka").close()
    (path,) = tmp_path.iterdir()
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(RegiometError, match="newer regiomet"):
        Ledger(str(tmp_path), "kafka")
    (tmp_path / "damaged").mkdir()
    (tmp_path / "damaged" / path.name).write_bytes(b"not a database" * 100)
    with pytest.raises(RegiometError, match=f"{path.name}.*delete it"):
        Ledger(str(tmp_path / "damaged"), "kafka")
