"""What the readers of the WMO codes share."""

import numpy as np

# Table 4377: metres for each code VV. A class gives its lower bound; a "less than" class its upper one.
VISIBILITY_M = np.array(
    [
        100,
        *range(100, 5001, 100),
        *[np.nan] * 5,
        *range(6000, 30_001, 1000),
        *range(35_000, 70_001, 5000),
        70_000,
        *(50, 50, 200, 500, 1000, 2000, 4000, 10_000, 20_000, 50_000),
    ]
)


class ReportError(Exception):
    """One report cannot be decoded. The message says why."""
