"""Settings of the desk page, its API and the weather gauges."""

import re
from dataclasses import dataclass

from regiomet.model.settings import setting


def _cap_sender(text: str) -> str:
    # CAP 1.2, section 3.2.1: references are lists of `sender,identifier,sent`, separated by spaces.
    if not text.isprintable() or not re.fullmatch(r"[^\s,<&]+", text):
        raise ValueError(f"{text!r} is no CAP sender, which has no spaces, commas, < or &")
    return text


def _address(text: str) -> str:
    if not text.isprintable() or not re.fullmatch(r"https?://[^\s/?#]+[^\s?#]*", text):
        raise ValueError(f"{text!r} is not an address such as https://weather.example.org/desk")
    return text.rstrip("/")


@dataclass(frozen=True)
class DeskSettings:
    """The desk page, its API and the weather gauges."""

    watch: tuple[str, ...] = setting(
        (), "ids of the targets that get weather gauges (default: the first ones)"
    )
    watch_limit: int = setting(100, "most targets that get weather gauges", within=(0, 5000))
    alert_series_limit: int = setting(500, "most active alerts that get a gauge each", within=(0, 10_000))
    station_series_limit: int = setting(
        200, "most stations that get gauges of their scores", within=(0, 2000)
    )
    cap_sender: str = setting(
        "regiomet@localhost", "sender of the CAP messages, such as weather@example.org", parse=_cap_sender
    )
    desk_url: str | None = setting(
        None, "the desk's public address, for links in the CAP feed (default: as requested)", parse=_address
    )
    dem: tuple[str, ...] = setting(
        (), "heights for the desk's points: a GeoTIFF, a folder of them, a URL or `copernicus`"
    )
    stale_after_s: float = setting(
        6000.0, "the desk warns when its newest hour is older than this", within=(1, 7 * 86_400)
    )
    desk_label: str | None = setting(None, "words shown at the top of the desk, such as `Simulated data`")
    desk_replay: bool = setting(
        False, "the data is not live: its age counts from its arrival, and CAP messages are exercises"
    )
