"""What the first release stored must open in every later one. freeze.py says how it was made."""

import asyncio
import shutil
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import jsonschema
import orjson
import pytest

from regiomet.feeds.folder import WatchedFolder
from regiomet.feeds.ledger import Ledger
from regiomet.feeds.settings import FeedSettings
from regiomet.feeds.simulated import CLEAR_EVENING, SimulatedNetwork
from regiomet.kafka.client.bookmark import Bookmark
from regiomet.model.alert import Alert
from regiomet.model.settings import AnalysisSettings
from regiomet.model.times import HOUR, format_time
from regiomet.readers.decode import decode_message
from regiomet.stages.collect import CollectStage
from regiomet.stages.contract import Clock, Incoming, Outgoing, OutgoingBlock, Stream
from regiomet.stages.decode import DecodeStage
from regiomet.stages.regionalise import RegionaliseStage
from regiomet.stages.replay import replay
from regiomet.stages.setup import load_setup
from regiomet.writers.schemas import SCHEMAS

V1 = Path(__file__).parent / "v1"
HALF_COLLECTED = CLEAR_EVENING + 9 * HOUR


def stored_records(name):
    return [orjson.loads(line) for line in (V1 / f"{name}.jsonl").read_bytes().splitlines()]


def restored(stage, name):
    folder = V1 / f"{name}.state"
    stage.restore(
        {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    )
    return stage


def step(stage, values, now):
    records = defaultdict(list)
    for output in stage.step([Incoming(value, now) for value in values], Clock(now, now)):
        if isinstance(output, Outgoing | OutgoingBlock):
            some = output.records() if isinstance(output, OutgoingBlock) else [output]
            records[output.stream] += [record.value for record in some]
    assert not records[Stream.REJECTED]
    return records


@pytest.fixture(scope="module")
def setup():
    return load_setup(AnalysisSettings())


@pytest.fixture(scope="module")
def carried_on(setup):
    """The values and alerts from where the released service stopped, to the end of the thaw."""
    collect = restored(CollectStage(setup, 0, 1), "collect")
    regionalise = restored(RegionaliseStage(setup, 0, 1), "regionalise")
    published = [step(regionalise, [(V1 / "unread.snapshot").read_bytes()], HALF_COLLECTED)]
    for bulletin, hour in SimulatedNetwork().messages(HALF_COLLECTED, 15):
        reports = step(DecodeStage(), [bulletin], hour + 90)[Stream.OBSERVATIONS]
        if hour == HALF_COLLECTED:
            reports = [(V1 / "unread.reports").read_bytes()]
        published.append(step(regionalise, step(collect, reports, hour + 90)[Stream.HOURS], hour + 90))
    return [
        [orjson.loads(value) for records in published for value in records[stream]]
        for stream in (Stream.VALUES, Stream.ALERTS)
    ]


def test_values_carry_on_with_no_hour_missed_or_repeated_and_with_their_history(setup, carried_on):
    night = (decode_message(*message) for message in SimulatedNetwork().messages())
    unbroken = [record for estimates, _ in replay(setup, night) for record in estimates.records()]
    values, targets = carried_on[0], len(setup.targets)
    assert values[targets:] == unbroken[9 * targets :]
    for ours, expected in zip(
        values[:targets], unbroken[8 * targets :], strict=False
    ):  # lifted by the release
        assert ours["time"] == format_time(HALF_COLLECTED - HOUR)
        for name in ("temperature_c", "wind_speed_ms", "frost_prob_6h", "fog_prob_3h"):
            assert ours[name] == pytest.approx(expected[name], abs=0.1)


def test_episodes_carry_on_under_their_ids(carried_on):
    episodes = defaultdict(list)
    for alert in stored_records("alerts") + carried_on[1]:
        episodes[alert["id"]].append(alert)
    standing = {alert["id"]: alert for alert in stored_records("alerts")}.values()
    standing = [alert for alert in standing if alert["state"] in ("raised", "updated")]
    assert {alert["hazard"] for alert in standing} == {"fog", "frost", "ground_frost"}
    for alert in standing:
        messages = episodes[alert["id"]]
        assert [message["sequence"] for message in messages] == list(range(len(messages)))
        assert {message["state"] for message in messages[1:]} <= {"updated", "cleared"}
        assert messages[-1]["state"] == "cleared" or alert["hazard"] != "fog"  # the others may last
        others = [
            one
            for one in carried_on[1]
            if (one["target"], one["hazard"]) == (alert["target"], alert["hazard"])
        ]
        assert others[0]["id"] == alert["id"]


@pytest.mark.parametrize(
    ("name", "schema"), [("values", "value"), ("alerts", "alert"), ("rejected", "rejected")]
)
def test_published_records_fit_todays_schemas(name, schema):
    validator = jsonschema.Draft202012Validator(SCHEMAS[schema]())
    assert stored_records(name)
    assert [error for record in stored_records(name) for error in validator.iter_errors(record)] == []


def test_alert_records_are_read_whole():
    for record in stored_records("alerts"):
        assert Alert.from_record(record).record().items() >= record.items()


def test_a_bookmark_keeps_its_note():
    bookmark = Bookmark.read(7, (V1 / "bookmark.json").read_text())
    assert (bookmark.offset, bookmark.arrived, bookmark.newest_hour) == (
        7,
        HALF_COLLECTED + 60.5,
        HALF_COLLECTED,
    )


def test_a_calibration_opens_whole_and_is_used(setup):
    theirs = load_setup(AnalysisSettings(calibration=str(V1 / "calibration")))
    written = orjson.loads((V1 / "calibration" / "interpolation.json").read_bytes())
    for name, model in theirs.calibration.quantities.items():
        assert model.covariance.tolist() == list(written[name]["covariance"].values())
        assert model.spread.tolist() == pytest.approx([*written[name]["spread"].values(), 0, 0, 0, 0])
        assert not model.gains.any()
        assert model.landform.tolist() == setup.calibration.quantities[name].landform.tolist()
    assert theirs.calibration.roughness["z0_m"][:, [0, -1]].ravel().tolist() == pytest.approx(
        [0.02, 0.37] * 3
    )
    hour = [decode_message(*SimulatedNetwork().messages(hours=1)[0])]
    ours, builtin = (next(replay(one, hour))[0].columns["temperature_c"] for one in (theirs, setup))
    assert 0 < abs(ours - builtin).max() < 3


async def test_a_feed_sends_only_what_its_ledger_lacks(tmp_path, monkeypatch):
    for name in ("ledger", "incoming"):
        shutil.copytree(V1 / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    with Path("incoming/simulated.jsonl").open("ab") as growing:  # noqa: ASYNC230
        growing.write(b'{"station":"simulated","time":"2024-02-13T16:00:00Z","temperature_c":3.5}\n')
    sent = asyncio.Queue()
    with closing(Ledger("ledger", "simulated")) as ledger:
        folder = WatchedFolder("/proc/self/cwd/incoming", FeedSettings(quiet_s=0.05), ledger, sent.put)
        watching = asyncio.create_task(folder.run())
        messages = await asyncio.wait_for(sent.get(), 180)
        watching.cancel()
    assert [orjson.loads(value)["temperature_c"] for value, _ in messages] == [3.5]
