"""FM-12 bulletins from a simulated network. SIMU, in place of the issuing centre, marks them as such."""

import asyncio
import time as clock
from datetime import UTC, datetime

from regiomet.feeds.simulated_weather import CLEAR_EVENING, Weather, WeatherModel
from regiomet.feeds.sink import Message, Sink
from regiomet.model.site import Sites
from regiomet.model.times import HOUR
from regiomet.tables.site_table import builtin_stations

__all__ = ["CLEAR_EVENING", "SimulatedNetwork", "play"]

_KNOTS_PER_MS = 3600 / 1852
_FOG_M, _MIST_M, _SKY_HIDDEN_M = 1000, 5000, 200


class SimulatedNetwork:
    """The built-in Dutch stations, or others with five-digit ids. Those at sea see no sky, but the water."""

    def __init__(self, stations: Sites | None = None) -> None:
        self.stations = builtin_stations() if stations is None else stations
        self._model = WeatherModel(self.stations)

    def weather(self, time: int) -> Weather:
        return self._model.weather(time)

    def bulletin(self, time: int) -> bytes:
        """Every station's report for a whole hour. Decode it with that hour as the time of receipt."""
        weather, moment = self.weather(time), datetime.fromtimestamp(time, UTC)
        kind = "M" if moment.hour % 6 == 0 else "I" if moment.hour % 3 == 0 else "N"
        lines = [f"S{kind}NL99 SIMU {moment:%d%H}00", f"AAXX {moment:%d%H}4"]
        for row, station in enumerate(self.stations.ids):
            lines.append(f"{station} {_report(weather, row, self._model.at_sea[row])}=")
        return "\n".join([*lines, ""]).encode()

    def messages(self, start: int = CLEAR_EVENING, hours: int = 24) -> list[Message]:
        """A bulletin an hour with its time of receipt; by default a night of fog and frost, and the thaw."""
        return [(self.bulletin(time), time) for time in range(start, start + hours * HOUR, HOUR)]


async def play(sink: Sink, start: int, lead_in_h: int, interval_s: float = 0.0) -> None:
    """Send the hours before `start` at once, then one every `interval_s`, but none before its time."""
    network = await asyncio.to_thread(SimulatedNetwork)
    time = min(start, int(clock.time())) // HOUR * HOUR
    await sink(await asyncio.to_thread(network.messages, time - lead_in_h * HOUR, lead_in_h))
    while True:
        while (early_s := time - clock.time()) > 0:  # noqa: ASYNC110 - the clock may be set meanwhile
            await asyncio.sleep(min(early_s, 60))
        await sink(network.messages(time, 1))
        time += HOUR
        await asyncio.sleep(interval_s)


def _report(weather: Weather, row: int, at_sea: bool) -> str:
    knots = round(weather.wind_speed_ms[row] * _KNOTS_PER_MS)
    wind = f"{round(weather.wind_dir_deg[row] / 10) % 36 or 36:02}{knots:02}" if knots else "0000"
    state = (
        f"1{_signed_tenths(weather.temperature_c[row])} 2{_signed_tenths(weather.dewpoint_c[row])} "
        f"3{_pressure(weather.station_pressure_hpa[row])} 4{_pressure(weather.mslp_hpa[row])}"
    )
    if at_sea:
        return f"46/// /{wind} {state} 222// 0{_signed_tenths(weather.sea_temperature_c[row])}"
    visibility_m = weather.visibility_m[row]
    cloud = 9 if visibility_m < _SKY_HIDDEN_M else int(weather.cloud_okta[row])
    sky = f"/{_visibility(visibility_m):02} {cloud}{wind}"
    if visibility_m >= _MIST_M:
        return f"45{sky} {state}"
    # Code table 4680: mist, fog, and fog that deposits rime.
    present_weather = 10 if visibility_m >= _FOG_M else 30 if weather.temperature_c[row] >= 0 else 35
    return f"47{sky} {state} 7{present_weather}//"


def _signed_tenths(celsius: float) -> str:
    tenths = round(celsius * 10)
    return f"{tenths < 0:d}{abs(tenths):03}"


def _pressure(hpa: float) -> str:
    return f"{round(hpa * 10) % 10_000:04}"


def _visibility(metres: float) -> int:
    """Code table 4377."""
    if metres < 6000:
        return min(int(metres / 100), 50)
    return 50 + int(metres / 1000) if metres < 30_000 else min(74 + int(metres / 5000), 89)
