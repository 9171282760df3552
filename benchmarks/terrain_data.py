"""The networks on which the terrain terms are fitted and scored."""

from pathlib import Path

import numpy as np

from regiomet.model.site import Sites
from regiomet.model.station_hours import history_start
from regiomet.model.times import parse_end_time, parse_time
from regiomet.readers.files import read_in_time_order
from regiomet.skill.archive import Archive
from regiomet.survey.surveyor import Surveyor
from regiomet.tables.site_table import read_stations
from tests.conftest import DATA

SWISS = DATA / "networks" / "switzerland"
SWISS_MAPS = {"dem": "switzerland_srtm_30sec.tif"}
SWISS_FIT, SWISS_SCORE = ("2024-06-01", "2024-11-30"), ("2024-12-01", "2025-01-31")


def surveyed(table: Path, maps: dict[str, str]) -> Sites:
    paths = ([str(DATA / "terrain" / maps[kind])] if kind in maps else [] for kind in ("dem", "cover", "z0"))
    return Surveyor(*paths, []).survey(read_stations(table), lambda done: None)[0]


def archive_of(folder: Path, table: Sites, period: tuple[str, str]) -> Archive:
    start, end = parse_time(period[0]), parse_end_time(period[1])
    files = sorted(folder.glob("*.jsonl.gz")) or [folder]
    return Archive.of(read_in_time_order(files, history_start(start), end), table, start)


def halves(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every second station in order of id: those to fit on, and those to score."""
    return rows[::2], rows[1::2]
