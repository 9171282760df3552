"""How v1/wis2 was made, from simulated reports. It runs in a checkout of commit 4afb09e, and no other:

PYTHONPATH=. python PATH/freeze_wis2.py PATH/v1/wis2
"""

import asyncio
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from regiomet.feeds.ledger import Ledger
from regiomet.feeds.mqtt import Subscription
from regiomet.feeds.settings import FeedSettings
from regiomet.feeds.sources import parse_sources
from regiomet.feeds.wis2 import Wis2
from tests.feeds.mosquitto import Mosquitto
from tests.feeds.notifications import checksum, inline, notification
from tests.feeds.support import bulletin, running, until


class OnAnyPort(Subscription):
    """The ledger goes by the broker's port, and a test's broker takes a free one."""

    def __str__(self):
        return super().__str__().replace(f":{self.port}/", ":1883/")


def default_feed(mosquitto, ledger, sink):
    subscriptions = parse_sources([mosquitto.url()], FeedSettings()).subscriptions
    return Wis2([OnAnyPort(**vars(each)) for each in subscriptions], FeedSettings(), ledger, sink)


async def freeze(folder, mosquitto):
    """A feed that has sent 06260, and stopped while 06240 waited for Kafka."""
    offered = []

    async def sink(messages):
        offered.append(messages)
        if len(offered) > 1:
            await asyncio.Event().wait()

    with closing(Ledger(folder, "simulated")) as ledger:
        feed = default_feed(mosquitto, ledger, sink)
        async with running(feed.run()):
            await asyncio.sleep(3)
            for station, done in (("06260", lambda: feed.outcomes), ("06240", lambda: len(offered) == 2)):
                data = bulletin(station)
                mosquitto.publish(notification(station, content=inline(data), integrity=checksum(data)))
                await until(done)
        ledger.execute("VACUUM")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        broker = Mosquitto(Path(scratch))
        broker.start()
        try:
            asyncio.run(freeze(sys.argv[1], broker))
        finally:
            broker.stop()
