"""The boundary-layer fields beside observations, through the production code.

python -m benchmarks.boundary_layer [DATA_FOLDER]
"""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from regiomet.analysis.regionaliser import Regionaliser
from regiomet.analysis.stations.history import History
from regiomet.model.observation import Decoded, Observations
from regiomet.model.settings import AnalysisSettings
from regiomet.model.sounding import Sounding
from regiomet.model.times import DAY, HOUR
from regiomet.model.variables import Flag
from regiomet.readers.files import read_files, read_in_time_order
from regiomet.skill.cabauw.mast_files import read_mast
from regiomet.stages.setup import Setup
from regiomet.tables.calibration_files import read_calibration
from regiomet.tables.site_table import builtin_stations
from regiomet_kernels.dry_air import POISSON, ZERO_CELSIUS, heights_above_ground

DE_BILT, CABAUW = "06260", "06348"
SEASONS = {"Dec-Feb": (12, 1, 2), "Mar-May": (3, 4, 5), "Jun-Aug": (6, 7, 8), "Sep-Nov": (9, 10, 11)}
# den Tonkelaar, section 8, January to December: days, observed less Gold's, and the correction he proposes.
PAPER_DAYS = np.array([72, 59, 133, 152, 157, 159, 113, 118, 105, 150, 96, 64])
PAPER_BIAS = np.array([-1.4, -1.2, -0.3, 0.1, 0.2, 0.4, -0.3, 0.0, -0.1, -0.2, -0.6, -0.7])
PAPER_CORRECTION = np.array([1.2, 1.2, 0, 0, 0, 0, 0, 0, 0, 0, 0.6, 0.8])
LEAST_GEOSTROPHIC_MS = 4.0  # as van Ulden and Wieringa required


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("OBSERVATION_DATA"))
    folder = parser.parse_args().data
    if folder is None or not folder.is_dir():
        parser.error("give the folder of observations, or set OBSERVATION_DATA")
    return folder


def estimate(
    group: str, station: str, reports: Observations, soundings: Iterable[Sounding], times: np.ndarray
) -> dict[str, np.ndarray]:
    """The published columns and the flags for a target at one of the Dutch stations."""
    stations = builtin_stations()
    target = stations.take([stations.row_of[station]])
    setup = Setup.of(AnalysisSettings(fields=(group,)), stations, target, read_calibration())
    history = History(setup.settings, setup.stations)
    history.add(reports)
    for sounding in soundings:
        history.add_sounding(sounding)
    regionaliser = Regionaliser(setup.settings, setup.calibration, setup.targets)
    hours = [regionaliser.estimate(snapshot) for snapshot in history.snapshots(times.tolist())]
    columns = {name: np.concatenate([hour.columns[name] for hour in hours]) for name in hours[0].columns}
    return columns | {"flags": np.concatenate([hour.flags for hour in hours])}


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def joined(blocks: Iterable[Decoded]) -> Decoded:
    parts = list(blocks)
    reports = Observations.concatenate(part.observations for part in parts)
    return Decoded(reports, [sounding for part in parts for sounding in part.soundings])


def de_bilt(data: Path) -> Decoded:
    return joined(
        read_files([data / "soundings/NLM00006260-data-2.txt", data / "soundings/uurgeg_260_2021-2030.zip"])
    )


def maximum_errors(de_bilt: Decoded) -> dict[str, np.ndarray]:
    """The highest hourly temperature less Gold's and less yesterday's, on days that raise no flag."""
    reports = de_bilt.observations
    day = (reports.time - 1) // DAY
    highest = np.full(day.max() + 1, np.nan)
    np.fmax.at(highest, day, reports["temperature_c"])
    days = np.unique([sounding.time // DAY for sounding in de_bilt.soundings])[1:]
    # The value stands from the ascent on. The flags have seen the whole heating by 15 UTC.
    columns = estimate("maximum", DE_BILT, reports, de_bilt.soundings, days * DAY + 15 * HOUR)
    gold = highest[days] - columns["max_temperature_today_c"]
    clear_and_quiet = (columns["flags"] & (Flag.MAXIMUM_CLOUDY | Flag.MAXIMUM_WINDY) == 0) & ~np.isnan(gold)
    return {
        "month": days[clear_and_quiet].astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1,
        "gold": gold[clear_and_quiet],
        "yesterday": (highest[days] - highest[days - 1])[clear_and_quiet],
        "flagged": gold[~clear_and_quiet & ~np.isnan(gold)],
    }


def parcel_height(sounding: Sounding) -> float:
    """Where air that rises from the screen stops being warmer than its surroundings."""
    known = ~np.isnan(sounding.temperature_c)
    pressure, temperature = sounding.pressure_hpa[known], sounding.temperature_c[known] + ZERO_CELSIUS
    height, theta = (
        heights_above_ground(pressure, temperature),
        temperature * (pressure[0] / pressure) ** POISSON,
    )
    above = int(np.argmax(theta > theta[0]))
    return float(np.interp(theta[0], theta[above - 1 : above + 1], height[above - 1 : above + 1]))


def mixing_heights(de_bilt: Decoded) -> dict[str, np.ndarray]:
    """At the noon ascents, which the estimate never uses, when the ground heats the air."""
    noon = [sounding for sounding in de_bilt.soundings if sounding.time % DAY == 12 * HOUR]
    times = np.array([sounding.time for sounding in noon])
    sounded, unsounded = (
        estimate("mixing", DE_BILT, de_bilt.observations, soundings, times)
        for soundings in (de_bilt.soundings, [])
    )
    kept = (sounded["sensible_heat_wm2"] > 0) & (sounded["flags"] & Flag.DEFAULT_GRADIENT == 0)
    return {
        "observed": np.array([parcel_height(sounding) for sounding in noon])[kept],
        "midnight ascent": sounded["mixing_height_m"][kept],
        "default gradient": unsounded["mixing_height_m"][kept],
    }


def winds_at_200m(data: Path) -> dict[str, np.ndarray]:
    """Complex winds at Cabauw in May 2020: the mast's, the estimate and the geostrophic wind."""
    (mast,) = read_mast([str(data / "cabauw/cesar_tower_meteo_lb1_t10_v1.2_202005.nc")])
    reports = joined(
        read_in_time_order([data / "knmi"], int(mast.times[0]), int(mast.times[-1]))
    ).observations
    columns = estimate("geostrophic", CABAUW, reports, [], mast.times)
    winds = {
        "mast": mast["wind_200"] * np.exp(1j * np.radians(mast["direction_200"])),
        "estimate": columns["wind_200m_speed_ms"] * np.exp(1j * np.radians(columns["wind_200m_dir_deg"])),
        "geostrophic": columns["geostrophic_speed_ms"]
        * np.exp(1j * np.radians(columns["geostrophic_dir_deg"])),
    }
    kept = (np.abs(winds["geostrophic"]) > LEAST_GEOSTROPHIC_MS) & ~np.isnan(winds["mast"])
    return {name: wind[kept] for name, wind in winds.items()}


def print_maximum(errors: dict[str, np.ndarray]) -> None:
    print("Maximum temperature at De Bilt on clear quiet days, K. Bias is observed less estimated.")
    print("season   days   bias   RMSE  yesterday's RMSE  paper's bias, before and after its correction")
    for season, months in (SEASONS | {"all": tuple(range(1, 13))}).items():
        days, index = np.isin(errors["month"], months), np.array(months) - 1
        paper = [
            np.average(b[index], weights=PAPER_DAYS[index])
            for b in (PAPER_BIAS, PAPER_BIAS + PAPER_CORRECTION)
        ]
        gold = errors["gold"][days]
        print(
            f"{season:8}{days.sum():5}{gold.mean():+7.2f}{rms(gold):7.2f}{rms(errors['yesterday'][days]):18.2f}"
            f"{paper[0]:+14.1f}{paper[1]:+7.1f}"
        )
    print(f"worst day {errors['gold'][np.abs(errors['gold']).argmax()]:+10.2f}")
    flagged = errors["flagged"]
    print(f"flagged {len(flagged):5}{flagged.mean():+7.2f}{rms(flagged):7.2f}")


def print_mixing(heights: dict[str, np.ndarray]) -> None:
    observed = heights.pop("observed")
    print(f"\nMixing height at De Bilt, {len(observed)} noon ascents", end="")
    print(f": mean {observed.mean():.0f} m, SD {observed.std():.0f} m")
    for name, height in heights.items():
        error, correlation = observed - height, np.corrcoef(observed, height)[0, 1]
        print(
            f"{name:17} bias {error.mean():+5.0f} m  RMSE {rms(error):4.0f} m  correlation {correlation:.2f}"
        )


def print_winds(winds: dict[str, np.ndarray]) -> None:
    mast, mean = winds["mast"], np.abs(winds["geostrophic"]).mean()
    print(f"\n200 m wind at Cabauw, May 2020: {len(mast)} hours with G over 4 m/s, mean G {mean:.1f} m/s")
    print("                speed: bias  RMSE  RMSE/G   component: RMSE/G   direction: bias  RMSE")
    for name, wind in (("Rossby profile", winds["estimate"]), ("G itself", winds["geostrophic"])):
        error, turn = np.abs(mast) - np.abs(wind), np.angle(mast / wind, deg=True)
        component = rms(np.abs(mast - wind)) / np.sqrt(2)
        print(
            f"{name:15}{error.mean():+12.2f}{rms(error):6.2f}{rms(error) / mean:8.0%}"
            f"{component / mean:20.0%}{turn.mean():+18.0f}{rms(turn):6.0f}"
        )


def main() -> None:
    data = data_folder(__doc__)
    station = de_bilt(data)
    print_maximum(maximum_errors(station))
    print_mixing(mixing_heights(station))
    print_winds(winds_at_200m(data))


if __name__ == "__main__":
    main()
