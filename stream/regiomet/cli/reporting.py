"""Progress and warnings on stderr, for the commands that read archives."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from regiomet.model.times import format_time

if TYPE_CHECKING:
    from regiomet.stages.replay import Tally

_NAMED_STATIONS = 30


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
    if tally.rejected:
        say(f"{tally.rejected:,} reports could not be read; `regiomet decode` lists them all")
        for rejection in tally.rejections:
            say(f"  {rejection.place}: {rejection.reason}")
    if skipped := +tally.skipped:
        say("skipped: " + ", ".join(f"{count:,} {kind}" for kind, count in skipped.most_common()))
    if unknown := tally.unknown_stations:
        names = " ".join(sorted(unknown)[:_NAMED_STATIONS]) + (
            " ..." if len(unknown) > _NAMED_STATIONS else ""
        )
        say(
            f"{unknown.total():,} reports are from {len(unknown):,} unknown stations (see --stations): {names}"
        )
    if tally.failed:
        say(
            "quality control refused: "
            + ", ".join(f"{n:,} {check}" for check, n in tally.failed.most_common())
        )
        for time, failure in tally.failures:
            say(f"  {format_time(time)} {failure.station} {failure.variable}: {failure.reason}")
