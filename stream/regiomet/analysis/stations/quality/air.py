"""What the checks share."""

import numpy as np

from regiomet.model.station_hours import StationHours
from regiomet_kernels.humidity import dewpoint, saturation_pressure

STORM_MS = 17.0  # in such a wind the pressure may be that of a tropical cyclone


def standard_pressure_hpa(elevation_m: np.ndarray) -> np.ndarray:
    """In the ICAO standard atmosphere."""
    return (1013.25 * (1 - 2.25577e-5 * elevation_m) ** 5.25588).astype(np.float32)


def dewpoints(hours: StationHours) -> np.ndarray:
    """As reported, or else from the relative humidity."""
    reported, humidity = hours["dewpoint_c"], hours["rh_percent"]
    lacking = np.isnan(reported) & ~np.isnan(humidity) & ~np.isnan(hours["temperature_c"])
    if not lacking.any():
        return reported
    filled = reported.copy()
    filled[lacking] = dewpoint(humidity[lacking] / 100 * saturation_pressure(hours["temperature_c"][lacking]))
    return filled
