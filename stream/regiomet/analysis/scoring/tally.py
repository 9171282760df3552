"""An exam's hours, summed for the scorecard."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regiomet.analysis.fields.core import SD_FIELDS
from regiomet.analysis.learning.exam import SENSED, UNSEEN
from regiomet.analysis.scoring.baselines import baselines
from regiomet.analysis.scoring.drift import NEEDED
from regiomet.analysis.scoring.scores import NINETY_PERCENT, tenths
from regiomet.analysis.scoring.sheet import Sheet
from regiomet.analysis.scoring.truth import SEEN, outcomes
from regiomet.model.calibration import PROBABILITIES, QUANTITIES
from regiomet.model.packing import pack, unpack
from regiomet.model.scorecard import SUMS, TENTHS, compact, expanded
from regiomet.model.site import Sites

TALLY_VERSION = 1
_KEPT = (
    *NEEDED, *SEEN,
    *(f"{UNSEEN}:{name}" for name in (*QUANTITIES.values(), *SD_FIELDS.values(), *PROBABILITIES)),
    *(f"{SENSED}:{name}" for name in PROBABILITIES),
)  # fmt: skip


def with_baselines(sheet: Sheet, reach_km: float) -> Sheet:
    """All that the scorecard needs of an exam."""
    plain = baselines(sheet.stations, outcomes(sheet.columns), sheet.stations, reach_km)
    kept = sheet.only(_KEPT).columns
    return sheet._replace(columns=kept | {f"plain:{name}": column for name, column in plain.items()})


class Tally(NamedTuple):
    ids: np.ndarray
    sums: np.ndarray  # (SUMS, stations), compact
    tenths: np.ndarray  # (PROBABILITIES, TENTHS, 3), of the stations that are not private

    @classmethod
    def of(cls, sheet: Sheet) -> "Tally":
        """The sheet has its baselines and its outcomes."""
        columns, parts = sheet.columns, []
        unknown = np.full_like(columns["reported"], np.nan)
        for quantity, name in QUANTITIES.items():
            error, plain = (columns[name] - columns[f"{view}:{name}"] for view in (UNSEEN, "plain"))
            covered = np.abs(error) <= NINETY_PERCENT * columns[f"{UNSEEN}:{SD_FIELDS[quantity]}"]
            parts += _summed(error + plain, error, error**2, plain**2, covered)
        counts = np.zeros((len(PROBABILITIES), TENTHS, 3))
        for index, name in enumerate(PROBABILITIES):
            event, chance = columns[name], columns.get(f"{UNSEEN}:{name}", unknown)
            around = np.nan_to_num(columns[f"plain:{name.partition('_prob')[0]}"])
            sensed = columns.get(f"{SENSED}:{name}", chance)
            squares = (
                (one - event) ** 2 for one in (chance, around, np.where(np.isnan(sensed), chance, sensed))
            )
            parts += _summed(chance + event, event, chance, *squares)
            counts[index] = tenths(sheet.stations.public(chance), event)
        return cls(sheet.stations.ids, compact(np.array(parts)), counts)

    def to_bytes(self) -> bytes:
        return pack("tally", TALLY_VERSION, {"ids": self.ids.tolist()}, [self.sums, self.tenths])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Tally":
        header, arrays = unpack("tally", TALLY_VERSION, data)
        return cls(np.array(header["ids"], object), *arrays)


def _summed(probe: np.ndarray, *columns: np.ndarray) -> list[np.ndarray]:
    """The cases in which the probe is known, and each column's sum over them."""
    known = ~np.isnan(probe)
    return [known.sum(axis=0), *(np.where(known, column, 0).sum(axis=0, dtype=float) for column in columns)]


def total(tallies: Sequence[Tally], stations: Sites) -> tuple[np.ndarray, np.ndarray]:
    sums = np.zeros((len(SUMS), len(stations)), np.float32)
    for tally in tallies:
        sums[:, [stations.row_of[identifier] for identifier in tally.ids]] += expanded(tally.sums)
    return sums, np.sum([tally.tenths for tally in tallies], axis=0)
