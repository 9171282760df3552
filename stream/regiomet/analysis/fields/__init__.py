"""The boundary-layer field groups. Each is a module here, imported only if its group is chosen.

A module has `at_stations`, whose columns travel in the snapshot, or `at_targets`, or both.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from regiomet.model.site import Sites
from regiomet.model.sounding import Sounding
from regiomet.model.station_hours import StationHours

if TYPE_CHECKING:
    from regiomet.model.snapshot import Snapshot

GROUPS = ("mixing", "maximum", "geostrophic", "canopy")
SOUNDING_MEMORY_H = 32  # an evening ascent serves until the next day ends, also at sites to its west

Columns = dict[str, np.ndarray]
Spread = Callable[[np.ndarray], np.ndarray]  # from the snapshot's stations to the targets
# Temperature (°C), specific humidity (g/kg) and wind speed at a height above the displacement height.
Profile = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]


def station_fields(groups: Iterable[str], hours: StationHours, soundings: Sequence[Sounding]) -> Columns:
    """What the chosen groups need from the stations' history. No row looks at a later hour or ascent."""
    fields: Columns = {}
    for at_stations in _steps(groups, "at_stations"):
        fields |= at_stations(hours, soundings)
    return {name: column.astype(np.float32, copy=False) for name, column in fields.items()}


def target_fields(
    groups: Iterable[str],
    snapshot: Snapshot,
    targets: Sites,
    values: Columns,
    spread: Spread,
    profile: Profile,
) -> tuple[Columns, np.ndarray]:
    """The chosen groups' published columns and their flags, given the core's `values` at the targets."""
    fields: Columns = {}
    flags = np.zeros(len(targets), np.uint32)
    for at_targets in _steps(groups, "at_targets"):
        columns, raised = at_targets(snapshot, targets, values, spread, profile)
        fields |= columns
        for flag, where in raised.items():
            flags |= where * np.uint32(flag)
    return {name: column.astype(np.float32, copy=False) for name, column in fields.items()}, flags


def with_canopy(targets: Sites) -> Sites:
    """The table with the canopy's roughness wherever it gives `canopy_height_m` and no `z0_m`."""
    if "canopy_height_m" not in targets.numbers:
        return targets
    from regiomet.analysis.fields.canopy import with_canopy_roughness

    return with_canopy_roughness(targets)


def usable_soundings(soundings: Sequence[Sounding], stations: Sites, time: int) -> list[Sounding]:
    """Each station's newest ascent from before the day's heating: parts merged, placed and thinned."""
    if not soundings:
        return []
    from regiomet.analysis.fields.ascents import newest_ascents

    return newest_ascents(soundings, stations, time)


def _steps(groups: Iterable[str], step: str) -> list[Any]:
    chosen = set(groups)
    modules = [import_module(f"{__name__}.{group}") for group in GROUPS if group in chosen]
    return [getattr(module, step) for module in modules if hasattr(module, step)]
