import asyncio
import itertools
import threading

import pytest

from regiomet.kafka.stage_thread import AHEAD, StageFailed, StageWedged, called, streamed


async def test_the_thread_stays_only_a_little_ahead_and_ends_when_abandoned():
    made, ended = [], threading.Event()

    def endless():
        try:
            for number in itertools.count():
                made.append(number)
                yield number
        finally:
            ended.set()

    with streamed(endless, 60) as items:
        assert [await anext(items) for _ in range(3)] == [0, 1, 2]
        await asyncio.sleep(0.2)
    assert await asyncio.to_thread(ended.wait, 60)
    assert len(made) <= 3 + AHEAD + 1


async def test_a_slow_reader_is_not_held_against_the_stage():
    with streamed(lambda: range(3), 1.0) as items:
        assert [await asyncio.sleep(0.4, item) async for item in items] == [0, 1, 2]


async def test_even_an_exit_is_only_a_failure():
    def leave():
        raise SystemExit(3)

    with pytest.raises(StageFailed, match="SystemExit: 3"):
        await called(leave, 60)


async def test_a_wedged_thread_can_be_waited_for():
    release = threading.Event()
    with pytest.raises(StageWedged) as wedged:
        await called(release.wait, 0.05)
    release.set()
    await asyncio.wait_for(wedged.value.ended(), 60)
