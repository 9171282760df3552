"""One observation, up over one surface and down over another (de Rooy 1995, section 2.2)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regiomet.analysis.regionaliser import Regionaliser
from regiomet.analysis.stations.gaps import Network
from regiomet.analysis.terrain.site_surfaces import TYPICAL_Z0_M
from regiomet.model.calibration import Calibration
from regiomet.model.estimate import Estimates
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import NUMBER_COLUMNS, Sites
from regiomet.model.snapshot import Snapshot
from regiomet.model.station_hours import HOURLY, StationHours
from regiomet_kernels.humidity import dewpoint, vapour_pressure

SKY = ("cloud_okta", "global_radiation_wm2")
_PRESSURE_HPA = 1013.25


def transform(
    settings: AnalysisSettings,
    calibration: Calibration,
    time: int,
    weather: Mapping[str, float],
    source: Mapping[str, float],
    target: Mapping[str, float],
) -> tuple[Estimates, Estimates]:
    """The values over the source's own surface, and over the target's.

    `weather` has wind_speed_ms, temperature_c and specific_humidity_gkg. The other two hold site columns
    and the SKY. What `target` leaves out is the source's, but a new cloud cover brings its own sunshine.
    """
    vapour = vapour_pressure(weather["specific_humidity_gkg"] / 1000, 100 * _PRESSURE_HPA)
    report = {**weather, "dewpoint_c": dewpoint(vapour).item(), "mslp_hpa": _PRESSURE_HPA}
    clouded = target.get("cloud_okta", source.get("cloud_okta")) != source.get("cloud_okta")
    target = {key: value for key, value in source.items() if not (clouded and key in SKY)} | dict(target)
    station = _site("source", source)
    network = Network(settings, station)

    def fields(sky: Mapping[str, float]) -> dict[str, np.ndarray]:
        given = report | {key: sky[key] for key in SKY if key in sky}
        columns = {name: np.full((1, 1), given.get(name, np.nan), np.float32) for name in HOURLY}
        hours = StationHours(station, np.array([time]), columns)
        return {name: column[0] for name, column in network.fields(hours).items()}

    lifted = Snapshot(time, 0, station, fields(source))
    new_sky = {
        name: column for name, column in fields(target).items() if name in ("cloud", "global_radiation")
    }
    return (
        Regionaliser(settings, calibration, station).estimate(lifted),
        Regionaliser(settings, calibration, _site("target", target)).estimate(
            replace(lifted, fields=lifted.fields | new_sky)
        ),
    )


def _site(name: str, given: Mapping[str, float]) -> Sites:
    columns = {key: value for key, value in given.items() if key in NUMBER_COLUMNS}
    return Sites.from_columns([name], **{"z0_m": TYPICAL_Z0_M, "coast_km": 200, "elevation_m": 0} | columns)
