"""How the folder v1 was made, from simulated weather. It runs with commit 4afb09e installed, and no other:

python -m tests.released.freeze tests/released/v1
"""

import asyncio
import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from regiomet.feeds.folder import WatchedFolder
from regiomet.feeds.ledger import Ledger
from regiomet.feeds.settings import FeedSettings
from regiomet.feeds.simulated import SimulatedNetwork
from regiomet.formats.calibration_files import write_roughness
from regiomet.formats.site_table import builtin_stations
from regiomet.kafka.bookmark import Bookmark
from regiomet.kafka.broker import LocalBroker
from regiomet.model.settings import AnalysisSettings, ClosingSettings
from regiomet.stages.collect import CollectStage
from regiomet.stages.contract import Clock, Incoming, Outgoing, OutgoingBlock, StateChange, Stream
from regiomet.stages.decode import DecodeStage
from regiomet.stages.regionalise import RegionaliseStage
from regiomet.stages.setup import load_setup
from tests.kafka.fixtures import unique_settings
from tests.released.interface import interface

WATCHED = "/proc/self/cwd/incoming"  # the ledger goes by full paths, and this one is the same anywhere
STOP = 9  # hours into the night: fog and frost alerts stand


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def freeze_stages(folder):
    """A service that stopped with a snapshot unread, an hour half collected, and its rest unread."""
    setup = load_setup(AnalysisSettings())
    stages = {
        "collect": CollectStage(setup, ClosingSettings(), 1),
        "regionalise": RegionaliseStage(setup, 0, 1),
    }
    published = {stream: [] for stream in Stream}

    def step(name, values, now):
        stage, records = stages.get(name, DecodeStage()), []
        for output in stage.step([Incoming(value, now, "simulated") for value in values], Clock(now, now)):
            if isinstance(output, StateChange):
                write(folder / f"{name}.state" / output.key, output.value)
            elif isinstance(output, OutgoingBlock | Outgoing):
                records += output.records() if isinstance(output, OutgoingBlock) else [output]
        for record in records:
            published[record.stream].append(record.value)
        return [record.value for record in records]

    *earlier, (bulletin, hour) = SimulatedNetwork().messages(hours=STOP + 1)
    for number, (whole, time) in enumerate(earlier, start=1):
        snapshots = step("collect", step("decode", [whole], time + 60), time + 60)
        if number < STOP:
            step("regionalise", snapshots, time + 60)
    heading, section_0, *reports = bulletin.splitlines(keepends=True)
    half, rest = step(
        "decode", [b"".join([heading, section_0, *part]) for part in (reports[:25], reports[25:])], hour + 60
    )
    assert not step("collect", [half], hour + 60)
    step("decode", [b"{simulated junk"], hour + 60)

    write(folder / "unread.snapshot", *snapshots)
    write(folder / "unread.reports", rest)
    write(
        folder / "bookmark.json", Bookmark(7, hour + 60.5, hour, hour + 61.5).committable().metadata.encode()
    )
    published[Stream.VALUES] = published[Stream.VALUES][-len(setup.targets) :]
    for stream in (Stream.VALUES, Stream.ALERTS, Stream.REJECTED):
        write(folder / f"{stream}.jsonl", b"".join(value + b"\n" for value in published[stream]))


def freeze_calibration(folder, scratch):
    for number, (bulletin, _) in enumerate(SimulatedNetwork().messages(hours=12 * 24)):
        write(scratch / "history" / str(number), bulletin)
    command = ["calibrate", scratch / "history", "--received", "2020-02-28", "--credit", "Simulated weather."]
    subprocess.run([sys.executable, "-m", "regiomet", *command, "-o", folder / "calibration"], check=True)
    stations = builtin_stations().take(slice(3))  # simulated reports have no gusts to fit roughness to
    z0 = np.linspace(0.02, 0.37, 36, dtype=np.float32).round(2)
    write_roughness(folder / "calibration", stations.with_numbers(z0_m=np.tile(z0, (3, 1))), "Simulated.")


async def freeze_ledger(folder, scratch):
    """A feed that has sent the first line of a growing file."""
    sent = asyncio.Event()

    async def sink(messages):
        sent.set()

    report = b'{"station":"simulated","time":"2024-02-13T15:00:00Z","temperature_c":4.5}\n'
    write(scratch / "incoming" / "simulated.jsonl", report)
    with contextlib.chdir(scratch), contextlib.closing(Ledger("ledger", "simulated")) as ledger:
        watching = asyncio.create_task(WatchedFolder(WATCHED, FeedSettings(quiet_s=0.05), ledger, sink).run())
        await sent.wait()
        await asyncio.sleep(1)
        watching.cancel()
    shutil.copytree(scratch / "ledger", folder / "ledger")
    shutil.copytree(scratch / "incoming", folder / "incoming")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as temporary, LocalBroker() as broker:
        freeze_stages(target)
        freeze_calibration(target, Path(temporary))
        asyncio.run(freeze_ledger(target, Path(temporary)))
        names = interface(unique_settings(broker.bootstrap))
        write(target / "interface.txt", "".join(f"{name}\n" for name in sorted(names)).encode())
