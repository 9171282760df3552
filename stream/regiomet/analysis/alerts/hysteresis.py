"""The life of an alert: a threshold with hysteresis, renewal and expiry. Times are whole hours."""

import numpy as np

from regiomet_kernels.jit import kernel

STANDING = np.dtype(
    [
        ("severity", np.int32),  # 0 while there is no alert
        ("valid_until", np.int32),
        ("supported", np.int32),  # the last hour at which the probability was high enough to keep it
        ("heard", np.int32),  # the last hour with any probability
    ]
)

# Bits of a change. An alert can expire in a gap and a new one be raised by the hour that ends the gap.
RAISED, UPDATED, CLEARED, EXPIRED = 1, 2, 4, 8


@kernel
def advance(
    standing: np.ndarray,
    probability: np.ndarray,
    severity: np.ndarray,
    threshold: np.ndarray,
    hour: int,
    clear_ratio: float,
    clear_after_h: int,
    validity_h: int,
    change: np.ndarray,
) -> None:
    """Take one hour into `standing`, and write what happened at each site into `change`.

    A NaN probability is missing data, and a NaN threshold never raises. The same hour may be given again
    with other numbers: what it raised it cannot clear, so it raises once at most.
    """
    for site in range(len(standing)):
        alert, chance = standing[site], probability[site]
        known = not np.isnan(chance)
        happened = 0
        if alert["severity"] and (hour > alert["valid_until"] if known else hour >= alert["valid_until"]):
            alert["severity"] = 0
            happened = EXPIRED

        if alert["severity"] and known:
            alert["heard"] = hour
            if chance >= clear_ratio * threshold[site]:
                alert["supported"] = hour
            if hour - alert["supported"] >= clear_after_h:
                alert["severity"] = 0
                happened = CLEARED
            # Severity rises at once but falls only with a renewal, so it cannot flap either.
            elif severity[site] > alert["severity"] or 2 * (alert["valid_until"] - hour) <= validity_h:
                happened = UPDATED
        elif chance >= threshold[site]:
            alert["heard"] = alert["supported"] = hour
            happened |= RAISED

        if happened & (RAISED | UPDATED):
            alert["severity"] = severity[site]
            alert["valid_until"] = hour + validity_h
        change[site] = happened
