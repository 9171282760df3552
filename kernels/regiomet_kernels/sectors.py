"""Tables by wind direction: 18 sectors of 20°, perhaps for two seasons."""

import numpy as np

from regiomet_kernels.constants import SECTORS
from regiomet_kernels.jit import kernel


@kernel
def upwind_value(table: np.ndarray, direction_deg: np.ndarray, winter: np.ndarray) -> np.ndarray:
    """For directions of shape (hours, sites), each site's value, linear between the sectors' centres.

    A row of the table has 18 values, or 18 for summer and then 18 for winter. A wind without a
    direction gets the mean of all sectors.
    """
    values = np.empty(direction_deg.shape, np.float32)
    for hour in range(len(values)):
        for site in range(len(table)):
            first = SECTORS if winter[hour, site] and table.shape[1] > SECTORS else 0
            place = direction_deg[hour, site] * np.float32(SECTORS / 360) + np.float32(0.5)
            if 0 <= place <= SECTORS + 0.5:
                after = int(place)
                low = np.float32(table[site, first + (after - 1 if after else SECTORS - 1)])
                high = np.float32(table[site, first + (after if after < SECTORS else 0)])
                values[hour, site] = low + (place - np.float32(after)) * (high - low)
            else:
                total = 0.0
                for sector in range(SECTORS):
                    total += table[site, first + sector]
                values[hour, site] = total / SECTORS
    return values
