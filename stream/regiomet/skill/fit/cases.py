"""The leave-one-out cases that a calibration is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regiomet.analysis.aim.interpolation import Aloft, FieldSet
from regiomet.analysis.learning.exam import by_terrain, from_others
from regiomet.analysis.regionaliser import sets_for
from regiomet.analysis.scoring.truth import below, later, lowest_ahead, observed
from regiomet.analysis.terrain.site_surfaces import SiteSurfaces
from regiomet.model.calibration import Calibration
from regiomet.model.columns import Columns
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.station_hours import StationHours
from regiomet.skill.past import ArchivedPast

MOST_CASES = 3_000_000  # station-hours; beyond this a random share of the hours is used


@dataclass(frozen=True)
class Case:
    """Some hours of a network. Arrays are (hours, stations)."""

    target: SiteSurfaces
    time: np.ndarray
    sets: dict[str, FieldSet]
    aloft: Aloft  # from the other stations
    own: Columns
    truth: Columns  # NaN at the stations that are not fitted to
    weight: float = 1.0


def cases_of(
    hours: StationHours, wanted: np.ndarray, settings: AnalysisSettings, calibration: Calibration,
    scored: np.ndarray, progress: Callable[[float], None], targets: Sites | None = None,
) -> list[Case]:  # fmt: skip
    """`hours` are an archive's, prepared. `targets` may describe its stations otherwise when left out."""
    truth = observed(settings, hours) | {"ground_frost_prob_6h": ground_frost_at_every_hour(hours)}
    unknown = np.where(np.isin(np.arange(len(hours.stations)), scored), 0, np.nan).astype(np.float32)
    share = MOST_CASES / (wanted.sum() * len(hours.stations))
    times = hours.times[wanted & (np.random.default_rng(0).random(len(hours)) < share)]
    places, cases = SiteSurfaces.of(targets or hours.stations), []
    for stretch in ArchivedPast(settings, hours).lifted(times.tolist()):
        for piece, mountainous in by_terrain(stretch):
            sets, rows = (
                sets_for(settings, calibration, mountainous),
                np.searchsorted(hours.times, piece.times),
            )
            aloft = from_others(sets, piece, places, mountainous, settings.max_distance_km)
            seen = {name: column[rows] + unknown for name, column in truth.items()}
            cases.append(Case(places, piece.times[:, None], sets, aloft, piece.fields, seen))
        progress(rows[-1] / len(hours))
    return cases


def ground_frost_at_every_hour(hours: StationHours) -> np.ndarray:
    """Labels for training only. The ground minimum is reported for six-hour periods; in between, the air's
    hourly temperature less that period's difference stands in. At the periods' starts this is the report."""
    temperature = hours["temperature_c"]
    difference = lowest_ahead(temperature, 6) - later(hours["ground_tmin_c"], 6)
    held = np.full_like(difference, np.nan)
    for step in range(6, 0, -1):
        held[step:] = np.where(np.isnan(difference[:-step]), held[step:], difference[:-step])
    return below(np.round(lowest_ahead(temperature - held, 6), 2), 0)
