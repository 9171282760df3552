"""Targets in a crop or forest. Monteith's ratios are used, since they hold for forests too.

The values above the canopy follow the target's own profiles, which start at the displacement height.
"""

import numpy as np

from regiomet.analysis.fields import AtTargets, FieldGroup, Published
from regiomet.analysis.fields.core import at_height
from regiomet.model.columns import unknown_where
from regiomet_kernels import canopy

LEAST_CLEARANCE_M = 1.0  # Hunkár's reference height would lie inside a forest


def at_targets(at: AtTargets) -> Published:
    targets = at.places.table
    top = targets["canopy_height_m"]
    displacement = canopy.displacement_monteith(top)
    z0 = np.where(np.isnan(top), np.nan, at.lowered.surface.z0)
    wanted = np.where(np.isnan(top), np.nan, targets["above_canopy_height_m"])
    reference = np.maximum(canopy.reference_height(z0, displacement), top + LEAST_CLEARANCE_M)
    above_ground = np.where(np.isnan(wanted), reference, wanted)
    # The profiles do not hold within the canopy.
    height = np.where(above_ground >= np.maximum(top, displacement + z0), above_ground - displacement, np.nan)

    profile = *at_height(at.lowered, at.values, height), at.lowered.speed_at(height + at.places.displacement)
    temperature, humidity, speed = (unknown_where(column, height) for column in profile)
    columns = {
        "displacement_height_m": displacement,
        "canopy_z0_m": z0,
        "above_canopy_height_m": above_ground,
        "above_canopy_temperature_c": temperature,
        "above_canopy_specific_humidity_gkg": humidity,
        "above_canopy_wind_speed_ms": speed,
    }
    return columns, {}


GROUP = FieldGroup(at_targets)
