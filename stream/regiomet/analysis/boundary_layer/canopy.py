"""Targets in a crop or forest. Monteith's ratios are used, since they hold for forests too.

The core measures such a target's heights from the displacement height. The values above the canopy
are the core's, moved along the target's own profiles.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from regiomet.analysis.boundary_layer import Columns, Spread
from regiomet.model.site import Sites
from regiomet.model.variables import Flag
from regiomet_kernels import canopy
from regiomet_kernels.constants import RHO_CP, RHO_LAMBDA
from regiomet_kernels.humidity import saturation_humidity
from regiomet_kernels.stability import momentum_shape, scalar_differences

if TYPE_CHECKING:
    from regiomet.model.snapshot import Snapshot

LEAST_CLEARANCE_M = 1.0  # Hunkár's reference height would lie inside a forest
MOST_WARMING_K, MOST_MOISTENING = 5.0, 0.002  # either way; calm nights give profiles without limit


def with_canopy_roughness(targets: Sites) -> Sites:
    given = targets.given("z0_m")
    z0 = canopy.roughness_monteith(targets["canopy_height_m"])
    return targets.with_numbers(z0_m=np.where(np.isnan(given), z0[:, None], given))


def at_targets(
    snapshot: Snapshot, targets: Sites, values: Columns, spread: Spread
) -> tuple[Columns, dict[Flag, np.ndarray]]:
    top = targets["canopy_height_m"]
    displacement = canopy.displacement_monteith(top)
    z0 = np.where(np.isnan(top), np.nan, values["z0_m"])
    wanted = np.where(np.isnan(top), np.nan, targets["above_canopy_height_m"])
    reference = np.maximum(canopy.reference_height(z0, displacement), top + LEAST_CLEARANCE_M)
    above_ground = np.where(np.isnan(wanted), reference, wanted)
    # The profiles do not hold within the canopy.
    height = np.where(above_ground >= np.maximum(top, displacement + z0), above_ground - displacement, np.nan)

    friction_velocity, inverse_length = values["friction_velocity_ms"], values["inverse_obukhov_length_per_m"]
    warming, moistening = scalar_differences(
        targets["screen_height_m"],
        height,
        -values["sensible_heat_wm2"] / (RHO_CP * friction_velocity),
        -values["latent_heat_wm2"] / (RHO_LAMBDA * friction_velocity),
        inverse_length,
    )
    temperature = values["temperature_c"] + np.clip(warming, -MOST_WARMING_K, MOST_WARMING_K)
    humidity = values["specific_humidity_gkg"] / 1000 + np.clip(moistening, -MOST_MOISTENING, MOST_MOISTENING)
    humidity = np.clip(humidity, 0, saturation_humidity(temperature, values["pressure_hpa"] * 100))
    shape, core_shape = (momentum_shape(z0, z, inverse_length) for z in (height, targets["wind_height_m"]))
    columns = {
        "displacement_height_m": displacement,
        "canopy_z0_m": z0,
        "above_canopy_height_m": above_ground,
        "above_canopy_temperature_c": temperature,
        "above_canopy_specific_humidity_gkg": humidity * 1000,
        "above_canopy_wind_speed_ms": values["wind_speed_ms"]
        * shape
        / np.where(core_shape > 0, core_shape, np.nan),
    }
    return columns, {
        Flag.BOUNDED: (np.abs(warming) > MOST_WARMING_K) | (np.abs(moistening) > MOST_MOISTENING)
    }
