"""Take up changed station and target tables while the service runs."""

import asyncio
import logging
import os
from collections.abc import Callable
from contextlib import suppress

from regiomet.kafka.job import Monitor
from regiomet.model.errors import RegiometError
from regiomet.model.settings import AnalysisSettings
from regiomet.stages.contract import Measurement
from regiomet.stages.setup import Setup

log = logging.getLogger(__name__)

LOOK_S = 2.0


class Tables:
    """`setup` is the one in force. `vet` may refuse a new one, by raising."""

    def __init__(
        self, settings: AnalysisSettings, load: Callable[[], Setup], vet: Callable[[Setup], object]
    ) -> None:
        self._paths, self._vet = list(filter(None, (settings.stations, settings.targets))), vet
        self._read = self._stamps()  # first, so that a change during the loading is not missed
        self.setup = load()
        self._asked, self._replaced = asyncio.Event(), asyncio.Condition()

    def read_now(self) -> None:
        self._asked.set()

    async def other_than(self, setup: Setup) -> Setup:
        async with self._replaced:
            await self._replaced.wait_for(lambda: self.setup is not setup)
        return self.setup

    async def watch(self, monitor: Monitor) -> None:
        """Until cancelled. A file is read once it has stopped changing: half a table is a valid table."""
        seen, refused = self._read, False
        while True:
            monitor.record([Measurement("tables_refused", refused)])
            with suppress(TimeoutError):
                await asyncio.wait_for(self._asked.wait(), LOOK_S)
            before, seen = seen, await asyncio.to_thread(self._stamps)
            if self._asked.is_set() or before == seen != self._read:
                self._asked.clear()
                refused = not await self._reload(seen)

    async def _reload(self, stamps: list[object]) -> bool:
        try:
            setup = await asyncio.to_thread(self.setup.with_tables_read_again)
            await asyncio.to_thread(self._vet, setup)
        except Exception as error:  # whatever is wrong with the new, the old still works
            expected = isinstance(error, RegiometError | OSError)
            log.error("the old tables stay in force: %s", error, exc_info=not expected)
            self._read = stamps
            return False
        if await asyncio.to_thread(self._stamps) != stamps:
            return True  # written to meanwhile; a later look reads it again
        self._read = stamps
        if setup.fingerprints == self.setup.fingerprints:
            log.info("the tables are as before")
            return True
        log.info("new tables: %d stations and %d targets", len(setup.stations), len(setup.targets))
        async with self._replaced:
            self.setup = setup
            self._replaced.notify_all()
        return True

    def _stamps(self) -> list[object]:
        return list(map(_stamp, self._paths))


def _stamp(path: str) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
