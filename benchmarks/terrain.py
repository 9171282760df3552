"""What knowing the ground is worth, at stations and in periods that had no part in any fit.

Nothing is learned here, so these are a first day's figures.

python -m benchmarks.terrain [netherlands] [switzerland]
"""

import sys
from dataclasses import replace

import gridpp
import numpy as np

from benchmarks.accuracy import rmse, tuned_gridpp
from benchmarks.terrain_data import SWISS, SWISS_MAPS, SWISS_SCORE, archive_of, halves, surveyed
from regiomet.analysis.fields.core import SD_FIELDS
from regiomet.analysis.regionaliser import estimate_columns
from regiomet.analysis.scoring.leave_out import interpolate, others
from regiomet.analysis.scoring.scores import NINETY_PERCENT
from regiomet.analysis.terrain.site_surfaces import SiteSurfaces
from regiomet.model.calibration import QUANTITIES
from regiomet.model.settings import AnalysisSettings
from regiomet.skill.archive import Archive
from regiomet.skill.verification import Outcome, Trial, leave_each_out, prepared
from regiomet.tables.calibration_files import BUILTIN, read_calibration
from regiomet.tables.site_table import builtin_stations, read_stations
from regiomet_kernels.dry_air import STANDARD_LAPSE_RATE
from tests.conftest import DATA

SETTINGS = AnalysisSettings(fields=(), learning=False)
LAND_COVER = {"cover": "europe_landsystems_1km.tif"}


def left_out(archive: Archive, by_terrain: bool = False) -> Outcome:
    everyone = np.arange(len(archive.hours.stations))
    return leave_each_out(
        archive, SETTINGS, read_calibration(), Trial(everyone, everyone, ("aim",), by_terrain)
    )


def netherlands() -> None:
    """The neighbours keep their roughness from gusts, as the built-in stations do."""
    archive, calibration = (
        archive_of(DATA / "knmi", builtin_stations(), ("2019-01-01", "2020-12-31")),
        read_calibration(),
    )
    hours, land, wanted = prepared(archive, SETTINGS, calibration), archive.land_stations(), archive.in_period
    table = BUILTIN.parent / "stations.csv"
    tables = {
        "position alone": builtin_stations(),
        "roughness map": surveyed(table, {"z0": "netherlands_z0_250m.tif"}),
        "land cover, 1 km": surveyed(table, LAND_COVER),
        "roughness from gusts": hours.stations,
    }
    errors: dict[str, list[np.ndarray]] = {name: [] for name in tables}
    for station in land:
        rest = others(hours, station, land, spatial_check=True)
        for name, sites in tables.items():
            site = sites.take([sites.row_of[hours.stations.ids[station]]])
            known = {
                column: site.numbers[column]
                for column in ("latitude", "longitude", "z0_m")
                if column in site.numbers
            }
            target = SiteSurfaces.of(replace(site, numbers=known))
            (aloft,) = interpolate([SETTINGS], calibration, rest, target, wanted)
            columns = estimate_columns(SETTINGS, calibration, target, hours.times[wanted, None], aloft)[1]
            errors[name].append(hours["wind_speed_ms"][wanted, station] - columns["wind_speed_ms"][:, 0])
    print("The Netherlands, 2019-2020, wind RMSE at all land stations, and at each half")
    for name, by_station in errors.items():
        found = np.array(by_station)
        print(f"  {name:22}", *(f"{rmse(part):.3f}" for part in (found, *halves(found))))


def switzerland() -> None:
    table = SWISS / "stations.csv"
    plain = archive_of(SWISS, read_stations(table), SWISS_SCORE)
    outcomes = {
        "no heights": left_out(plain, by_terrain=True),
        "heights": left_out(plain),
        "surveyed": left_out(archive_of(SWISS, surveyed(table, SWISS_MAPS), SWISS_SCORE)),
        "with land cover": left_out(archive_of(SWISS, surveyed(table, SWISS_MAPS | LAND_COVER), SWISS_SCORE)),
    }
    stations, truth = plain.hours.stations, outcomes["heights"].truth
    _, scored = halves(np.arange(len(stations)))
    print(f"Switzerland from {SWISS_SCORE[0]}, {len(scored)} stations: RMSE (in the 90% band); at all")
    for quantity, name in QUANTITIES.items():
        for label, outcome in outcomes.items():
            errors, sd = (
                truth[name] - outcome.estimates["aim"][name],
                outcome.estimates["aim"][SD_FIELDS[quantity]],
            )
            inside = (np.abs(errors) <= NINETY_PERCENT * sd)[:, scored].sum() / np.isfinite(
                errors[:, scored]
            ).sum()
            print(f"  {name:22} {label:16} {rmse(errors[:, scored]):.3f} ({inside:.0%}); {rmse(errors):.3f}")
        peer, setting = tuned_gridpp(stations, truth[name], STANDARD_LAPSE_RATE * (quantity == "temperature"))
        errors = truth[name] - peer
        print(f"  {name:22} {'gridpp':16} {rmse(errors[:, scored]):.3f}; {rmse(errors):.3f} with {setting}")


if __name__ == "__main__":
    gridpp.set_omp_threads(1)
    for run in (netherlands, switzerland):
        if run.__name__ in sys.argv or len(sys.argv) == 1:
            run()
