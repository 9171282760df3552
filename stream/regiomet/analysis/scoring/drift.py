"""Stations that have for hours been far from what their neighbours and their own habits suggest."""

import numpy as np

from regiomet.analysis.aim.apart import weights_apart
from regiomet.analysis.aim.trends import running
from regiomet.analysis.aim.weights import Weighting
from regiomet.analysis.fields.core import SD_FIELDS
from regiomet.analysis.learning.exam import SILENT
from regiomet.analysis.learning.memory import KNOWN_AFTER_DAYS
from regiomet.analysis.scoring.sheet import Sheet
from regiomet.analysis.terrain.site_surfaces import positions_km
from regiomet.model.calibration import QUANTITIES

WINDOW_H = 12
_FEWEST_REPORTS = 4  # a three-hourly station gives so many
# The error that is looked for, and the mean log-likelihood ratio that names it. No report counts for more
# than _STRONGEST, so nearly all must agree.
FAULTS = {"wind": (4.0, 2.2), "temperature": (3.0, 1.6), "humidity": (2.5, 2.2)}
_STRONGEST = 5.0
_FEW_STRICTER = 1.2  # with a report in under half of the hours
_LEAST_SD = 0.35  # of the error looked for
_RIVALS = Weighting(3, reach_km=1e5)

NEEDED = ("reported", *(
    column
    for quantity, name in QUANTITIES.items()
    for column in (name, f"{SILENT}:{name}", f"{SILENT}:{SD_FIELDS[quantity]}", f"{quantity}/days")
))  # fmt: skip


def drift(sheet: Sheet, quantity: str) -> np.ndarray:
    """For an exam of consecutive hours, a station's offset in the hours in which it is named; else NaN."""
    columns, name, (size, limit) = sheet.columns, QUANTITIES[quantity], FAULTS[quantity]
    error = columns[name] - columns[f"{SILENT}:{name}"]
    variance = np.square(columns[f"{SILENT}:{SD_FIELDS[quantity]}"]) + (_LEAST_SD * size) ** 2
    known = np.isfinite(error + variance)

    def mean(column: np.ndarray) -> np.ndarray:
        return running(np.add, np.where(known, column, 0), WINDOW_H) / np.maximum(reports, 1)

    reports = running(np.add, known.astype(np.float32), WINDOW_H)
    offset = mean(error)
    ratios = (size * (np.minimum(sign * error, size) - size / 2) / variance for sign in (1, -1))
    support = np.maximum(*(mean(np.clip(ratio, -_STRONGEST, _STRONGEST)) for ratio in ratios))
    spans = running(np.add, known.astype(np.float32), WINDOW_H - 3) < reports  # back to the window's start
    named = (
        known
        & spans
        & (reports >= _FEWEST_REPORTS)
        & (support > limit * np.where(reports < WINDOW_H / 2, _FEW_STRICTER, 1))
    )
    named &= columns.get(f"{quantity}/days", np.array(0)) >= KNOWN_AFTER_DAYS
    if named.any():  # a faulty station pulls its neighbours' estimates too, but by less
        position, public = positions_km(sheet.stations), ~sheet.stations.private
        rivals = weights_apart(_RIVALS, position, position, public[None])
        against = -np.sign(offset)[..., None] * offset[:, rivals.neighbours] * (rivals.weights > 0)
        named &= np.abs(offset) >= against.max(axis=-1)
    return np.where(named, offset, np.nan)


def namings(offsets: np.ndarray) -> np.ndarray:
    """The hours in which a station is named after a day without."""
    named = np.isfinite(offsets)
    return named & (running(np.add, named.astype(np.float32), 25) == 1)
