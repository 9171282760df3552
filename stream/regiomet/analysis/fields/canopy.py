"""Targets in a crop or forest. Monteith's ratios are used, since they hold for forests too.

The values above the canopy follow the target's own profiles, which start at the displacement height.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from regiomet.analysis.fields import Columns, Profile, Spread
from regiomet.model.site import Sites
from regiomet.model.variables import Flag
from regiomet_kernels import canopy

if TYPE_CHECKING:
    from regiomet.model.snapshot import Snapshot

LEAST_CLEARANCE_M = 1.0  # Hunkár's reference height would lie inside a forest


def with_canopy_roughness(targets: Sites) -> Sites:
    given = targets.given("z0_m")
    z0 = canopy.roughness_monteith(targets["canopy_height_m"])
    return targets.with_numbers(z0_m=np.where(np.isnan(given), z0[:, None], given))


def at_targets(
    snapshot: Snapshot, targets: Sites, values: Columns, spread: Spread, profile: Profile
) -> tuple[Columns, dict[Flag, np.ndarray]]:
    top = targets["canopy_height_m"]
    displacement = canopy.displacement_monteith(top)
    z0 = np.where(np.isnan(top), np.nan, values["z0_m"])
    wanted = np.where(np.isnan(top), np.nan, targets["above_canopy_height_m"])
    reference = np.maximum(canopy.reference_height(z0, displacement), top + LEAST_CLEARANCE_M)
    above_ground = np.where(np.isnan(wanted), reference, wanted)
    # The profiles do not hold within the canopy.
    height = np.where(above_ground >= np.maximum(top, displacement + z0), above_ground - displacement, np.nan)

    temperature, humidity, speed = (column + 0 * height for column in profile(height))
    columns = {
        "displacement_height_m": displacement,
        "canopy_z0_m": z0,
        "above_canopy_height_m": above_ground,
        "above_canopy_temperature_c": temperature,
        "above_canopy_specific_humidity_gkg": humidity,
        "above_canopy_wind_speed_ms": speed,
    }
    return columns, {}
