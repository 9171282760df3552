import time

import numpy as np
import pytest
from pymetdecoder.synop import SYNOP

from regiomet.feeds.simulated import CLEAR_EVENING, SimulatedNetwork, play
from regiomet.model.times import DAY, HOUR
from regiomet.readers.decode import decode_message
from tests.feeds.support import running, until


@pytest.fixture(scope="module")
def network():
    return SimulatedNetwork()


def after(network, hours):
    return network.weather(CLEAR_EVENING + hours * HOUR)


def test_bulletins_decode_to_the_weather_behind_them(network):
    for bulletin, hour in network.messages(hours=120)[::5]:
        decoded, weather = decode_message(bulletin, hour), network.weather(hour)
        reports = decoded.observations
        assert b" SIMU " in bulletin.splitlines()[0]
        assert not decoded.rejections and not decoded.skipped
        assert list(reports.station) == list(network.stations.ids) and set(reports.time) == {hour}
        for name in ("temperature_c", "dewpoint_c", "mslp_hpa", "station_pressure_hpa"):
            assert reports[name] == pytest.approx(getattr(weather, name), abs=0.051)
        assert reports["wind_speed_ms"] == pytest.approx(weather.wind_speed_ms, abs=0.27)
        land = network.stations.text("terrain") != "sea"
        assert reports["visibility_m"][land] == pytest.approx(weather.visibility_m[land], rel=0.2, abs=100)
        assert reports["sea_temperature_c"][~land] == pytest.approx(
            weather.sea_temperature_c[~land], abs=0.051
        )


def test_another_decoder_reads_the_foggy_night_alike(network):
    _, section_0, *reports = network.bulletin(CLEAR_EVENING + 14 * HOUR).decode().splitlines()
    read = [SYNOP().decode(f"{section_0} {report[:-1]}")["air_temperature"]["value"] for report in reports]
    assert read == pytest.approx(after(network, 14).temperature_c, abs=0.051)


def test_a_clear_evening_cools_into_fog_and_frost_and_clears_again(network):
    evening, dawn, afternoon = (after(network, hours) for hours in (0, 15, 23))
    assert np.median(evening.cloud_okta) <= 1
    for mild in (evening, afternoon):
        assert mild.temperature_c.min() > 2 and mild.visibility_m.min() > 5000
    assert (dawn.temperature_c < 0).sum() >= 10 and (dawn.visibility_m < 1000).sum() >= 10
    assert dawn.temperature_c[network.stations.text("terrain") == "sea"].min() > 3


def test_any_hour_of_the_year_is_plausible_smooth_and_the_same_each_time(network):
    for hour in range(CLEAR_EVENING, CLEAR_EVENING + 366 * DAY, 9 * DAY + 7 * HOUR):
        now, later = network.weather(hour), network.weather(hour + HOUR)
        assert (now.dewpoint_c <= now.temperature_c).all()
        assert -10 < now.temperature_c.min() <= now.temperature_c.max() < 32
        assert 0 < now.wind_speed_ms.min() <= now.wind_speed_ms.max() < 20
        assert np.abs(later.temperature_c - now.temperature_c).max() < 3.5
        foggy = now.visibility_m < 1000
        assert ((now.temperature_c - now.dewpoint_c)[foggy] < 0.3).all() and (
            now.wind_speed_ms[foggy] < 5
        ).all()
        assert network.bulletin(hour) == network.bulletin(hour)


def test_neighbours_are_more_alike_than_distant_stations(network):
    land = network.stations.text("terrain") != "sea"
    north, east = network.stations["latitude"][land] * 111, network.stations["longitude"][land] * 68
    distance_km = np.hypot(north - north[:, None], east - east[:, None])
    temperature = after(network, 12).temperature_c[land]
    difference = np.abs(temperature - temperature[:, None])
    near = (distance_km > 0) & (distance_km < 30)
    assert difference[near].mean() < 0.5 * difference[distance_km > 100].mean()


async def test_playing_never_runs_ahead_of_the_clock(sink):
    started = time.time()
    async with running(play(sink, int(started) + 10 * DAY, lead_in_h=3)):
        await until(lambda: len(sink.messages) >= 4)
    hours = [hour for _, hour in sink.messages]
    assert set(np.diff(hours)) == {HOUR}
    assert started - HOUR < hours[-1] <= time.time()
