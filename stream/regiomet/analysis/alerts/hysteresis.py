"""The life of an alert: a threshold with hysteresis, renewal and expiry. Times are whole hours."""

import numpy as np

from regiomet_kernels.jit import kernel

STANDING = np.dtype(
    [
        ("severity", np.int8),  # 0 while there is no alert; 1 minor, 2 moderate, 3 severe
        ("valid_until", np.int32),
        ("supported", np.int32),  # the last hour at which the probability was high enough to keep it
        ("heard", np.int32),  # the last hour with any probability
        ("ended", np.int32),  # when the last episode did
        ("ending", np.int8),  # CLEARED or EXPIRED; 0 if there was none
    ]
)

# Bits of a change. An alert can expire in a gap and a new one be raised by the hour that ends the gap.
RAISED, UPDATED, CLEARED, EXPIRED = 1, 2, 4, 8

LIKELY = 0.7  # from here on an alert is moderate or severe
RENEWAL_H = 3  # an alert is renewed this long before it runs out
# So soon after an all-clear, a new alert needs this many times the threshold's odds. Chosen on 2016-2018.
RESPITE_H, RESPITE_ODDS = 3, 2.5


@kernel
def advance(
    standing: np.ndarray,
    probability: np.ndarray,
    bad: np.ndarray,
    threshold: np.ndarray,
    hour: int,
    clear_ratio: float,
    clear_after_h: int,
    validity_h: int,
    silence_h: int,
    change: np.ndarray,
) -> None:
    """Take one hour into `standing`, and write what happened at each site into `change`.

    A NaN probability is missing data, and a NaN threshold never raises.
    """
    for site in range(len(standing)):
        alert, chance, needed = standing[site], probability[site], threshold[site]
        known = not np.isnan(chance)
        severity = 1 if chance < LIKELY else 3 if bad[site] else 2
        happened = 0

        lapse = min(alert["valid_until"], alert["heard"] + silence_h)
        if alert["severity"] and (hour > lapse if known else hour >= lapse):
            alert["severity"], alert["ended"], alert["ending"] = 0, lapse, EXPIRED
            happened = EXPIRED

        if alert["severity"] and known:
            # On a sparse network, the next report may be the first one after the alert has run out.
            notice = max(min(RENEWAL_H, validity_h // 2), hour - alert["heard"])
            alert["heard"] = hour
            if chance >= clear_ratio * needed:
                alert["supported"] = hour
            if chance >= needed:
                # Severity rises at once but falls only with a renewal, so it cannot flap either.
                if severity > alert["severity"] or alert["valid_until"] - hour <= notice:
                    happened = UPDATED
            elif hour - alert["supported"] >= clear_after_h or hour >= alert["valid_until"]:
                alert["severity"], alert["ended"], alert["ending"] = 0, hour, CLEARED
                happened = CLEARED
        elif known:
            if alert["ending"] == CLEARED and hour - alert["ended"] <= RESPITE_H:
                needed = RESPITE_ODDS * needed / (RESPITE_ODDS * needed + 1 - needed)
            if chance >= needed:
                alert["heard"] = alert["supported"] = hour
                happened |= RAISED

        if happened & (RAISED | UPDATED):
            alert["severity"], alert["valid_until"] = severity, hour + validity_h
        change[site] = happened
