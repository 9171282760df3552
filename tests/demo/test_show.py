import asyncio

from regiomet.demo.routes import InProcess
from regiomet.demo.show import Show
from regiomet.desk.settings import DeskSettings
from regiomet.service.metrics import Metrics
from regiomet.service.settings import WebSettings
from regiomet.stages.contract import Outgoing, Stream
from regiomet.stages.pipeline import Pipeline
from tests.desk.running import usual_setup
from tests.desk.scorecards import simulated_scorecard


class NoPlayback:
    first_shown = 0


async def test_a_scorecard_reaches_the_desk_without_kafka(monkeypatch):
    setup = usual_setup()
    record = Outgoing(Stream.SCORECARD, simulated_scorecard(setup.stations).to_bytes())
    monkeypatch.setattr(Pipeline, "step", lambda *_: [record])
    show, route = Show(setup, WebSettings(), DeskSettings(), NoPlayback()), InProcess(setup, Metrics())
    running = asyncio.create_task(route.run(show._deliver))
    await asyncio.wait_for(route.sink([]), 60)
    running.cancel()
    assert "regiomet_scorecard_timestamp_seconds" in {family.name for family in show._desk.collect()}
