"""Several reports for one station and hour become one, whatever order they came in."""

import numpy as np

from regiomet.model.observation import Observations
from regiomet.model.variables import MEASURED


def winners(reports: Observations) -> np.ndarray:
    """The rows that stand, in order of time and station.

    The report nearest the hour wins, then the latest update, then the highest correction, then the fullest.
    An update comes before a correction because WMO's converters number none, not even that of a CCA.
    Either replaces its original whole, since it may withdraw a value. Of equal reports the first wins.
    """
    numbers = {station: number for number, station in enumerate(sorted(set(reports.station)))}
    slot = reports.time * len(numbers) + np.array([numbers[station] for station in reports.station], np.int64)
    order = np.argsort(slot, kind="stable")
    first = np.append(True, slot[order][1:] != slot[order][:-1])[: len(order)]
    contested = ~(first & np.append(first[1:], True))
    if contested.any():
        rows = order[contested]
        rivals = reports.take(rows)
        given = np.count_nonzero(~np.isnan(rivals.values[:, : len(MEASURED)]), axis=1)
        content = np.nan_to_num(rivals.values, nan=np.inf).T[::-1]
        off_the_hour, correction = np.nan_to_num([np.abs(rivals["offset_minutes"]), rivals["correction"]])
        updated = np.nan_to_num(rivals["updated_s"], nan=-1)
        ranks = [*content, -given, -correction, -updated, off_the_hour, slot[rows]]
        order[contested] = rows[np.lexsort(ranks)]
    return order[first]


def has_data(reports: Observations) -> np.ndarray:
    return ~np.isnan(reports.values[:, : len(MEASURED)]).all(axis=1)
