"""Find the month of a report, which gives only its day and hour."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from regiomet.model.times import DAY, HOUR

# Reports are sent a little early, clocks are wrong, and file times are often local.
_EARLY_S = DAY
_STAMP = re.compile(
    r"(?<![0-9])((?:19|20)[0-9]{2})[-_.]?(0[1-9]|1[0-2])"
    r"(?:[-_.]?([0-3][0-9])(?:[-_T]?([01][0-9]|2[0-3])(?:[0-5][0-9]){0,2})?)?(?![0-9])"
)


@lru_cache(maxsize=1024)
def latest_time(day: int, hour: int, received: float) -> int:
    """The last such day and hour that is not more than a day after `received`. Day is 1 to 31."""
    limit = datetime.fromtimestamp(received + _EARLY_S, UTC)
    months = limit.year * 12 + limit.month - 1
    for year, month in (divmod(months - back, 12) for back in range(3)):
        time = calendar_time(year, month + 1, day, hour)
        if time is not None and time <= received + _EARLY_S:
            return time
    raise ValueError(f"no month has day {day} and hour {hour}")


def calendar_time(year: int, month: int, day: int, hour: int, minute: int = 0) -> int | None:
    try:
        return int(datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp())
    except ValueError:
        return None


def nominal_hour(time: int) -> tuple[int, int]:
    """The nearest hour, and the minutes from it to `time`. Half past belongs to the next hour."""
    hour = (time + HOUR // 2) // HOUR * HOUR
    return hour, round((time - hour) / 60)


def time_in_name(name: str) -> float | None:
    """A time of receipt from a date in a file's name. A date in the future is just a number."""
    for stamp in sorted(_STAMP.finditer(name), key=lambda stamp: -len(stamp[0])):
        year, month = int(stamp[1]), int(stamp[2])
        start = calendar_time(year, month, int(stamp[3] or 1), int(stamp[4] or 0))
        if start is None or start > datetime.now(UTC).timestamp() + _EARLY_S:
            continue
        if stamp[4]:
            return start
        if stamp[3]:
            return start + DAY - 1
        next_month = datetime(year + month // 12, month % 12 + 1, 1, tzinfo=UTC)
        return next_month.timestamp() - _EARLY_S - 1
    return None
