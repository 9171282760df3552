"""What the demo feeds: a day at once, which fills the desk's charts, and then an hour at a time."""

import asyncio
from collections.abc import Sequence

from regiomet.feeds.files import send_messages
from regiomet.feeds.simulated import CLEAR_EVENING, play
from regiomet.feeds.sink import Message, Sink
from regiomet.readers.decode import decode_message
from regiomet.readers.files import read_messages

LEAD_IN_H = 24


class SimulatedPlayback:
    first_shown = CLEAR_EVENING

    def __init__(self, pace_s: float) -> None:
        self._pace_s = pace_s
        self.description = (
            f"SIMULATED Dutch weather, an hour every {pace_s:g} s: a clear evening cools into fog and frost"
        )

    async def play(self, sink: Sink) -> None:
        await play(sink, CLEAR_EVENING, LEAD_IN_H, self._pace_s)


class FilePlayback:
    first_shown = 0

    def __init__(self, paths: Sequence[str], start: int | None, end: int | None, pace_s: float) -> None:
        self._messages, self._pace_s = read_messages(paths, start=start, end=end), pace_s
        self.description = f"Your files: their first {LEAD_IN_H} hours at once, then one every {pace_s:g} s"

    async def play(self, sink: Sink) -> None:
        hours: set[int] = set()

        async def paced(messages: Sequence[Message]) -> None:
            for message in messages:
                times = (await asyncio.to_thread(decode_message, *message)).observations.time
                if len(times) and times[0] not in hours:
                    hours.add(times[0])
                    await asyncio.sleep(self._pace_s if len(hours) > LEAD_IN_H else 0)
                await sink([message])

        await send_messages(self._messages, paced)


Playback = SimulatedPlayback | FilePlayback
