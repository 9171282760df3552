import json

import netCDF4
import numpy as np
import pytest

from regiomet.cli.main import main
from regiomet.model.errors import InputError
from regiomet.model.times import HOUR, parse_time
from regiomet.skill.cabauw.mast import mast_table, verify_mast
from regiomet.skill.cabauw.mast_files import read_mast
from regiomet.skill.cabauw.mast_inputs import read_sector_roughness

HEADER = "dd_from_deg,dd_to_deg,z0_summer_m,z0_winter_m\n"
SECTORS = "".join(f"{start},{start + 20},{0.1 + start / 1000:g},0.05\n" for start in range(0, 360, 20))
DAY = 144  # ten-minute means


def cesar(path, time=None, **variables):
    """A simulated day in the layout of the CESAR files. Tuples are the levels at 80, 10 and 2 m."""
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("time", DAY)
        file.createDimension("z", 3)
        file.createVariable("z", "f4", "z")[:] = [80, 10, 2]
        file.createVariable("time", "f4", "time")[:] = np.arange(DAY) / 6 if time is None else time
        file["time"].units = "hours since 2019-01-01 00:00:00 0:00"
        for name, values in variables.items():
            dimensions = ("time", "z") if isinstance(values, tuple) else ("time",)
            variable = file.createVariable(name, "f4", dimensions, fill_value=-9999)
            variable[:] = np.broadcast_to(values, variable.shape)
    return str(path)


def score(month, variable, against):
    return next(s for s in month["scores"] if (s["variable"], s["against"]) == (variable, against))


def test_half_hour_means_of_what_was_measured(tmp_path):
    source = np.where(np.arange(DAY) == 10, 6, 2)
    path = cesar(
        tmp_path / "a.nc",
        H=np.arange(DAY),
        IH=source,
        LE=7000,
        TA002=283.15,
        D010=np.resize([350, 10, 0], DAY),
    )
    (month,) = read_mast([path])
    assert (month.name, month.times[0], len(month.times)) == ("2019-01", parse_time("2019-01-01") + HOUR, 744)
    assert month["sensible_heat"][:3] == pytest.approx([4, np.nan, 16], nan_ok=True)
    assert np.isnan(month["latent_heat"]).all()
    assert month["temperature_2"][0] == pytest.approx(10, abs=1e-4)
    assert np.cos(np.radians(month["direction_10"][0])) == pytest.approx(1)


def test_a_neutral_gale_is_reproduced_with_the_given_roughness(tmp_path):
    (tmp_path / "z0.csv").write_text(HEADER + SECTORS)
    wind = 20 * np.log(np.array([80, 10, 2]) / 0.05) / np.log(10 / 0.05)
    cesar(
        tmp_path / "tower.nc",
        F=tuple(wind),
        D=(250,) * 3,
        TA=(279.3, 280, 280.1),
        Q=(5, 5, 5),
        LWD=330,
        SWD=0,
    )
    result = verify_mast([tmp_path])
    (month,) = result["months"]
    assert month["cloud"] == "longwave radiation"
    for method in score(month, "wind_speed_ms", "80 m")["methods"].values():
        assert method["count"] > 6  # until quality control takes the steady sensors for stuck
        assert method["rmse"] < 0.6
    assert "0.86 to 1.29" in mast_table(json.loads(json.dumps(result, allow_nan=False)))


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({}, "a.nc: not a CESAR mast file.* it has none of"),
        ({"H": 1, "time": np.arange(DAY)}, "a.nc: .* steps of ten minutes"),
        ({"H": (1, 2, 3)}, "a.nc: .* do not run along `time`"),
        ({"H": 1}, "2019-01: no 10 m wind"),
        ({"F010": 3, "TA002": 280}, "2019-01: nothing to compare with"),
    ],
)
def test_files_that_will_not_do_are_named(tmp_path, variables, message):
    with pytest.raises(InputError, match=message):
        verify_mast([cesar(tmp_path / "a.nc", **variables)])


@pytest.mark.parametrize("share", [0.02, 0.2, 0.9])
def test_a_file_cut_short_is_refused(tmp_path, share):
    path = tmp_path / "a.nc"
    cesar(path, H=50, LE=100)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=r"a\.nc: not a CESAR mast file"):
        read_mast([str(path)])


def test_unreadable_reports_are_named(tmp_path, caplog):
    (tmp_path / "sky.txt").write_text('{"station": "06260", "time": "noon"}')
    cesar(tmp_path / "a.nc", F010=3, TA002=280, H=-10)
    assert verify_mast([tmp_path])["months"][0]["cloud"] == "assumed"
    assert "sky.txt" in caplog.text


def test_a_mast_file_is_needed(tmp_path):
    (tmp_path / "z0.csv").write_text(HEADER + SECTORS)
    with pytest.raises(InputError, match="none of the files"):
        verify_mast([tmp_path])


@pytest.mark.parametrize(
    ("separator", "decimal", "encoding"),
    [(",", ".", "utf-8"), (";", ",", "utf-8-sig"), ("\t", ".", "utf-16")],
)
def test_the_roughness_table_as_spreadsheets_save_it(tmp_path, separator, decimal, encoding):
    path = tmp_path / "z0.csv"
    path.write_text(
        ("Cabauw\n" + HEADER + SECTORS).replace(",", separator).replace(".", decimal),
        encoding,
        newline="\r\n",
    )
    assert read_sector_roughness(str(path))[[0, 17, 18]].tolist() == [0.1, 0.44, 0.05]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20,40,0.12,0.05\n", "", "no row for the sector from 20°"),
        ("20,40,", "20,50,", "line 3: sectors are 20° wide"),
        ("20,40,", "0,20,", "line 3: the sector from 0° is given twice"),
        ("0.12", "12", "line 3: z0 must be from"),
        ("0.12", "0,12", "line 3: expected numbers"),
        ("0.12", "rough", "line 3: expected numbers"),
    ],
)
def test_a_wrong_roughness_table_is_refused(tmp_path, old, new, message):
    (tmp_path / "z0.csv").write_text(HEADER + SECTORS.replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_sector_roughness(str(tmp_path / "z0.csv"))


def test_profiles_in_may_2020(data):
    reports = [data / f"knmi/uurgeg_{station}_2011-2020.zip" for station in (240, 260, 344, 348, 350)]
    (month,) = verify_mast([*data.glob("cabauw/*202005.nc"), data / "cabauw/z0_sectors.csv", *reports])[
        "months"
    ]
    assert score(month, "wind_speed_ms", "80 m")["methods"]["aim"]["rmse"] <= 0.95
    for variable in ("temperature_c", "specific_humidity_gkg"):
        for aloft in (score(month, variable, "40 m"), score(month, variable, "80 m")):
            assert aloft["methods"]["aim"]["count"] > 700
            assert aloft["methods"]["aim"]["rmse"] <= aloft["paper_rmse"][1]


def test_heat_fluxes_in_july_2006(data):
    (month,) = verify_mast([*data.glob("cabauw/*200607.nc"), data / "cabauw/z0_sectors.csv"])["months"]
    for variable, against, limit in [
        ("sensible_heat_wm2", "profile method", 19.4),
        ("sensible_heat_wm2", "KNMI's fluxes", 19.4),
        ("latent_heat_wm2", "KNMI's fluxes", 30.2),
    ]:
        assert score(month, variable, against)["methods"]["aim"]["rmse"] <= limit
    profile_heat = month["references"][0]
    assert (profile_heat["variable"], profile_heat["method"]) == ("sensible_heat_wm2", "profile method")
    assert profile_heat["rmse"] < 25


@pytest.mark.parametrize(
    "flag", ["--start=2020-05-01", "--method=aim", "--reference-height-m=80", "--by-terrain"]
)
def test_flags_that_the_mast_would_ignore_are_refused(flag, capsys):
    assert main(["verify", "--mast", "nowhere", flag]) == 2
    assert f"leave out {flag.partition('=')[0]}" in capsys.readouterr().err
