"""The ledger of the first release's WIS2 feed must open whole. freeze_wis2.py says how it was made."""

import shutil
from contextlib import closing
from pathlib import Path

from regiomet.feeds import wis2
from regiomet.feeds.ledger import Ledger
from regiomet.model.times import format_time
from regiomet.readers.decode import decode_message
from tests.feeds.mosquitto import Mosquitto
from tests.feeds.notifications import carrying
from tests.feeds.support import running, until
from tests.released.freeze_wis2 import default_feed


async def test_its_inbox_is_sent_its_notes_hold_and_its_session_is_asked_for(tmp_path, monkeypatch, caplog):
    shutil.copytree(Path(__file__).parent / "v1" / "wis2", tmp_path / "state")
    monkeypatch.setattr(wis2, "CACHED_S", 1e10)  # or the notes would have expired
    caplog.set_level("INFO", "regiomet")
    sent = []

    async def sink(messages, updated=None):
        sent.extend(
            station for message in messages for station in decode_message(*message).observations.station
        )

    with Mosquitto(tmp_path) as mosquitto, closing(Ledger(str(tmp_path / "state"), "simulated")) as ledger:
        ((last_sent,),) = ledger.execute("SELECT written FROM notes WHERE value = 'true'")
        ((client_id,),) = ledger.execute("SELECT json_extract(value, '$') FROM notes WHERE value != 'true'")
        feed = default_feed(mosquitto, ledger, sink)
        async with running(feed.run()):
            await until(lambda: caplog.text.count("subscribed to") == 2)
            mosquitto.publish(carrying("06260"))
            await until(lambda: feed.outcomes == {"sent": 1, "duplicates": 1})
    assert sent == ["06240"]
    assert (
        f"synop did not keep the session, so reports are missing from {format_time(last_sent)}" in caplog.text
    )
    assert client_id.encode() in (tmp_path / "mosquitto.db").read_bytes()
