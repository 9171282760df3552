"""Reading archives for a command, with progress and warnings on stderr."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from regiomet.model.settings import AnalysisSettings
from regiomet.model.times import format_time

if TYPE_CHECKING:
    from regiomet.model.observation import Decoded
    from regiomet.skill.archive import Archive
    from regiomet.stages.replay import Tally

ARCHIVE_SETTINGS = (
    "stations", "region", "reference_height_m", "max_distance_km", "evaporation", "quality_control", "threads"
)  # fmt: skip


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the fraction done. The bar shows on a terminal only."""
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% {bar} {elapsed}, {remaining} to go"
    with tqdm(total=1000, desc=label, bar_format=layout, disable=None, leave=False) as bar:
        yield lambda done: bar.update(min(round(1000 * done), 1000) - bar.n)


def say(text: str) -> None:
    """Input can hold control characters, which must not reach the terminal."""
    print("".join(c if c.isprintable() else repr(c)[1:-1] for c in text), file=sys.stderr)


def report_tally(tally: Tally) -> None:
    for line in tally.losses():
        say(line)
    if skipped := +tally.skipped:
        say("skipped: " + ", ".join(f"{count:,} {kind}" for kind, count in skipped.most_common()))
    if tally.failed:
        say(
            "quality control refused: "
            + ", ".join(f"{n:,} {check}" for check, n in tally.failed.most_common())
        )
        for time, failure in tally.failures:
            say(f"  {format_time(time)} {failure.station} {failure.variable}: {failure.reason}")


def read_blocks(
    args: argparse.Namespace, settings: AnalysisSettings, progress: Callable[[float], None]
) -> Iterator[Decoded]:
    """The files that `add_archive` takes, from as early as the period's values need."""
    from regiomet.model.station_hours import history_start
    from regiomet.readers.csv.mapping import read_mapping
    from regiomet.readers.files import read_in_time_order

    start, mapping = history_start(args.start, settings.learn_from), read_mapping(args.mapping)
    return read_in_time_order(args.files, start, args.end, args.received, progress, mapping)


def read_archive(args: argparse.Namespace, settings: AnalysisSettings) -> Archive:
    """Nothing after --end is read, so a calibration cannot see the period that will judge it."""
    from regiomet.skill.archive import Archive
    from regiomet.stages.replay import Tally
    from regiomet.tables.site_table import read_stations

    table, tally = read_stations(settings.stations, settings.region), Tally(args.start, args.end)
    try:
        with progress_bar("reading") as progress:
            return Archive.of(
                read_blocks(args, settings, progress), table, args.start, tally, settings.region
            )
    finally:
        report_tally(tally)
