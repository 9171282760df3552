"""Which stations are due at an hour, going by when they reported before."""

from collections.abc import Callable, Set

Reporting = Callable[[int], Set[str]]  # the stations that reported so many hours ago


def due(ago: Reporting, patience_h: int) -> set[str]:
    """Those with a rhythm of one, three or six hours. An hourly one must show within `patience_h`.

    While there are too few hours to show a rhythm, all that reported in them.
    """
    hours = sorted({*range(1, patience_h + 1), 4, 6, 9, 12})
    at = {hour: ago(hour) for hour in hours}
    stations = set((at[3] & at[6]) - at[4]) | ((at[6] & at[12]) - at[9])
    for hour in range(1, patience_h):
        stations |= at[hour] & at[hour + 1]
        if hour + 2 <= patience_h:
            stations |= at[hour] & at[hour + 2]
    return stations if stations and sum(map(bool, at.values())) >= 3 else set().union(*at.values())
