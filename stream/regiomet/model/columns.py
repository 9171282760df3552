"""Data moves as columns: an array a variable, with NaN for missing."""

from typing import Any

import numpy as np

Columns = dict[str, np.ndarray]


def unknown_where(values: Any, other: np.ndarray) -> np.ndarray:
    """The values, but missing wherever the other column is. Arithmetic does it fastest."""
    return values + 0 * other
