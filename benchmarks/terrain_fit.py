"""Fit what the Netherlands cannot show: python -m benchmarks.terrain_fit [--write]

The landform terms come from half the Swiss stations up to November 2024, and
--write puts them into the built-in calibration. Hill fog comes from a worldwide week of reports without
Poland's; its terms are printed for analysis/fields/hill_fog.py.
"""

import sys
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from benchmarks.builtin_fit import CREDIT
from benchmarks.terrain_data import SWISS, SWISS_FIT, SWISS_MAPS, archive_of, halves, surveyed
from regiomet.analysis.fields import hazard_inputs, hazard_signs, hazards, hill_fog
from regiomet.analysis.regionaliser import estimate_columns
from regiomet.analysis.scoring.leave_out import interpolate, others
from regiomet.analysis.scoring.truth import below, lowest_ahead
from regiomet.analysis.stations.gaps import Network
from regiomet.analysis.terrain.site_surfaces import SiteSurfaces, positions_km
from regiomet.model.calibration import Calibration
from regiomet.model.settings import AnalysisSettings
from regiomet.readers.files import read_in_time_order
from regiomet.skill.archive import Archive
from regiomet.skill.fit.covariance import fit_covariances
from regiomet.skill.verification import prepared
from regiomet.tables import calibration_files as files
from regiomet.tables.site_table import read_stations
from tests.conftest import DATA

SETTINGS = AnalysisSettings(fields=())
SUMMIT_M, SATURATED_K = 400.0, 0.3  # above the mean ground within 20 km; dew-point depression in cloud


def fit_landform(calibration: Calibration, mapped: Archive) -> Calibration:
    fitted, _ = halves(np.arange(len(mapped.hours.stations)))
    hours = prepared(mapped, SETTINGS, calibration)
    models = fit_covariances(
        Network(SETTINGS, hours.stations), hours, fitted, calibration.quantities, plain=False
    )
    return replace(calibration, quantities=models)


def later_odds(swiss: Archive) -> dict[str, float]:
    """Six-hourly reports cannot tell how much likelier cloud is within some hours. Saturated summits can."""
    hours = swiss.hours.take_stations(np.flatnonzero(swiss.hours.stations["above_mean_20km_m"] > SUMMIT_M))
    depression = hours["temperature_c"] - hours["dewpoint_c"]
    odds = {}
    for lead in (3, 6):
        now, later = below(depression, SATURATED_K), below(lowest_ahead(depression, lead), SATURATED_K)
        both = ~np.isnan(now + later)
        odds[f"fog_prob_{lead}h"] = round(float(logit(later[both].mean()) - logit(now[both].mean())), 2)
    return odds


def fit_hill_fog(calibration: Calibration) -> dict[str, float]:
    settings = replace(SETTINGS, fields=("hazards",))
    world = read_stations(DATA / "stations" / "isd-history.csv")
    world = world.take(~np.isnan(world["elevation_m"]) & np.array([name[:2] != "12" for name in world.ids]))
    archive = Archive.of(read_in_time_order([DATA / "fm12" / "global"]), world)
    hours, wanted = prepared(archive, settings, calibration), archive.in_period
    position, height, time = (
        positions_km(hours.stations),
        hours.stations["elevation_m"],
        hours.times[wanted, None],
    )
    rows = []
    for station in np.flatnonzero(np.isfinite(hours["visibility_m"]).sum(axis=0) >= 8):
        near = np.argsort(np.linalg.norm(position - position[station], axis=1))[:30]
        if height[station] - np.median(height[near[1:9]]) < 150:
            continue
        target = SiteSurfaces.of(hours.stations.take([station]))
        (aloft,) = interpolate([settings], calibration, others(hours, station, near, True), target, wanted)
        lowered, columns, _ = estimate_columns(settings, calibration, target, time, aloft)
        found, rise = hazard_inputs.predictors(time, lowered, columns), hill_fog.rise_m(lowered.ground)
        plain = expit(hazards.network_outputs(calibration.hazards, found)[0])
        seen = below(hours["visibility_m"][wanted, station, None], hazard_signs.FOG_M)
        rows.append(np.hstack([seen, plain, rise, *hill_fog.terms(rise, found).values()]))
    table = np.vstack(rows).astype(float)
    seen, plain, rise, *terms = table[~np.isnan(table).any(axis=1) & (table[:, 2] > hill_fog.LOWEST_HILL_M)].T

    def loss(slopes: np.ndarray) -> float:
        chance = hill_fog.with_cloud(plain, rise, slopes @ terms)
        return 1e-4 * slopes @ slopes - np.log(np.where(seen, chance, 1 - chance) + 1e-6).mean()

    return dict(zip(hill_fog.IN_CLOUD, minimize(loss, np.zeros(len(terms))).x.round(2).tolist(), strict=True))


def main() -> None:
    mapped = archive_of(SWISS, surveyed(SWISS / "stations.csv", SWISS_MAPS), SWISS_FIT)
    calibration = fit_landform(files.read_calibration(), mapped)
    for quantity, model in calibration.quantities.items():
        print(quantity, "landform", model.landform.round(3))
    print("IN_CLOUD", fit_hill_fog(calibration), "\nLATER", later_odds(mapped))
    if "--write" in sys.argv:
        files.write_interpolation(files.BUILTIN, calibration, CREDIT)


if __name__ == "__main__":
    main()
