"""Times are whole seconds since 1970 inside, and ISO 8601 in UTC at the edges."""

from datetime import UTC, datetime

HOUR = 3600
DAY = 24 * HOUR


def parse_time(text: str) -> int:
    return int(parse_exact_time(text))


def parse_exact_time(text: str) -> float:
    """Read an ISO 8601 date or time. One without a zone is UTC."""
    try:
        moment = datetime.fromisoformat(text.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        raise ValueError(f"{text[:40]!r} is not a time such as 2020-01-01T06:00:00Z") from None


def parse_end_time(text: str) -> int:
    """Read the inclusive end of a period: a bare date means that day's last hour."""
    return parse_time(text) + (DAY - HOUR if len(text.strip()) <= len("2020-01-01") else 0)


def format_time(seconds: float) -> str:
    return datetime.fromtimestamp(int(seconds), UTC).isoformat().replace("+00:00", "Z")
