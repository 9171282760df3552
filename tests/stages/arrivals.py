"""Simulated ways in which real reports could arrive."""

from dataclasses import replace

import numpy as np

from regiomet.model.observation import COLUMN, Observations
from regiomet.model.times import HOUR

MINUTE = 60
LATEST_S = 5.5 * HOUR  # all within the late window, since the service rightly refuses what is not
NODES = 4


def schedule(real, table, random):
    """The reports to send, and when each reaches the service."""
    reports = _without_silent_stations(real, random)
    longitude = table["longitude"][[table.row_of[station] for station in reports.station]]
    delay = _delays(reports, longitude, random)
    parts = [(reports, delay), _distant(real, random), _duplicates(reports, delay, random)]
    parts[0:1] = _with_corrections(reports, delay, random)
    if random.random() < 0.2:
        parts += _every_ten_minutes(reports, delay, random)
    sent = Observations.concatenate(some for some, _ in parts)
    return sent, sent.time + np.minimum(np.concatenate([delay for _, delay in parts]), LATEST_S)


def _changed(reports, **shifts):
    values = reports.values.copy()
    for name, shift in shifts.items():
        column = values[:, COLUMN[name]]
        column[:] = np.round(shift + (column if name.endswith("_c") else 0), 1)
    return replace(reports, values=values)


def _without_silent_stations(reports, random):
    """One station in twenty falls silent for some hours, and one report in a hundred is lost."""
    heard = random.random(len(reports)) > 0.01
    for station in np.unique(reports.station):
        if random.random() < 0.05:
            start, end = np.sort(random.choice(reports.time, 2))
            heard &= (reports.station != station) | (reports.time < start) | (reports.time > end)
    return reports.take(heard)


def _delays(reports, longitude, random):
    usual = random.uniform(2, 12) if random.random() < 0.7 else random.uniform(15, 50)
    minutes = usual + random.exponential(random.uniform(0.5, 5), len(reports))
    # Each node forwards a strip of the country. It is late one hour in twelve, and stuck one in a hundred.
    node = np.searchsorted(np.quantile(longitude, np.arange(1, NODES) / NODES), longitude)
    times, hour = np.unique(reports.time, return_inverse=True)
    luck, shape = random.random((len(times), NODES)), (len(times), NODES)
    held_up = np.select(
        [luck < 0.01, luck < 0.09], [random.uniform(90, 270, shape), random.uniform(10, 60, shape)]
    )
    minutes += held_up[hour, node]
    minutes += (random.random(len(reports)) < 0.01) * random.uniform(20, 180, len(reports))
    if random.random() < 0.5:  # in one hour, the coldest station is far ahead of all the others
        (rows,) = np.nonzero(hour == random.integers(1, len(times)))
        minutes[rows] += random.uniform(15, 45)
        minutes[rows[np.nanargmin(reports["temperature_c"][rows])]] = 1
    return minutes * MINUTE


def _with_corrections(reports, delay, random):
    """As in a week of the world's SYNOPs (December 2011), where 2.9% came in differing versions.

    In 0.63% the temperature differed: by 0.5 K in the median, and in one of eight by over 2 K.
    In the others, the first version lacks some elements here. The right one follows within 90 minutes.
    """
    luck, count = random.random(len(reports)), len(reports)
    wrong, corrected = luck < 0.0063, luck < 0.029
    error = wrong * random.choice([-1, 1], count) * random.lognormal(np.log(0.5), 1.2, count)
    first = _changed(reports, temperature_c=error, dewpoint_c=error)
    first.values[(corrected & ~wrong)[:, None] & (random.random(first.values.shape) < 0.2)] = np.nan
    later = delay[corrected] + random.uniform(5, 90, corrected.sum()) * MINUTE
    return [(first, delay), (_changed(reports.take(corrected), correction=1), later)]


def _duplicates(reports, delay, random):
    again = random.random(len(reports)) < 0.1
    return reports.take(again), delay[again] + random.uniform(0, HOUR, again.sum())


def _every_ten_minutes(reports, delay, random):
    noise = random.normal(0, 0.3, len(reports))
    return [
        (_changed(reports, offset_minutes=offset, temperature_c=noise), delay + offset * MINUTE)
        for offset in (-20, -10, 10)
    ]


def _distant(reports, random):
    """Some stations again, as if they stood in Australia: prompt, but for the odd straggler."""
    stations = random.choice(np.unique(reports.station), 6, replace=False).tolist()
    some = reports.take(np.isin(reports.station, stations))
    number = np.array([stations.index(station) for station in some.station])
    some = _changed(some, latitude=-33 - 0.3 * number, longitude=148 + 0.4 * (number % 3), elevation_m=50)
    minutes = np.where(random.random(len(some)) < 0.05, 100, 2) * random.uniform(0.5, 1.5, len(some))
    return replace(some, station="far-" + some.station), minutes * MINUTE
