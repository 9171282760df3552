import csv
import json
import os
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr

from regiomet.model.errors import SettingsError
from regiomet.model.estimate import Estimates
from regiomet.model.site import Sites
from regiomet.model.times import HOUR, parse_time
from regiomet.model.variables import FIELD_GROUPS, Flag, estimated_variables
from regiomet.writers.value_files import open_values

VARIABLES = estimated_variables(FIELD_GROUPS)
FEW = [variable for variable in VARIABLES if variable.name in ("temperature_c", "pasquill_class")]
START = parse_time("2020-01-01T06:00:00Z")
ENDINGS = (".jsonl", ".csv", ".parquet", ".nc")
TARGETS = Sites.from_columns(
    ["cabauw", "06260", 'Łódź, "west"'],
    name=["Cabauw", "", "Łódź; lotnisko"],
    latitude=[51.970312, -33.9, 51.7],
    longitude=[4.9262, -170.0, 19.4],
)


def simulated(targets, count, variables=VARIABLES):
    random = np.random.default_rng(5)
    for hour in range(count):
        columns = {}
        for variable in variables:
            values = random.uniform(variable.minimum, variable.maximum, len(targets))
            values[random.random(len(targets)) < 0.2] = np.nan
            columns[variable.name] = (values.round() if variable.labels else values).astype(np.float32)
        flags = random.choice([0, Flag.CALM, Flag.CALM | Flag.FREEZING], len(targets)).astype(np.uint32)
        yield Estimates(targets, START + hour * HOUR, hour % 2, "aim", columns, flags)


def write(path, targets=TARGETS, count=4, variables=VARIABLES):
    hours = list(simulated(targets, count, variables))
    with open_values(path and str(path), targets, variables) as file:
        for estimates in hours:
            file.write(estimates)
    return hours


def records(hours):
    return [record for estimates in hours for record in estimates.records()]


def test_json_lines_are_the_records(tmp_path):
    hours = write(tmp_path / "v.jsonl")
    assert list(map(json.loads, (tmp_path / "v.jsonl").read_bytes().splitlines())) == records(hours)


@pytest.mark.parametrize("path", [None, "-"])
def test_stdout_gets_json_lines(path, capsys):
    hours = write(path)
    assert list(map(json.loads, capsys.readouterr().out.splitlines())) == records(hours)


def test_csv_holds_the_records(tmp_path):
    expected = records(write(tmp_path / "v.CSV"))
    with open(tmp_path / "v.CSV", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row.pop("name") for row in rows[:3]] == ["Cabauw", "", "Łódź; lotnisko"]
    assert list(rows[0]) == list(expected[0])
    for row, record in zip(rows, expected, strict=True):
        assert row["flags"].split() == record.pop("flags")
        assert {
            name: type(value)(row[name]) if row[name] else None for name, value in record.items()
        } == record


def test_a_formula_stays_text_in_csv_but_a_negative_number_stays_a_number(tmp_path):
    names = ["=1+1", "+31 20", "-x", "@SUM(A1)", " =cmd|' /C calc'!A0", "a;=1+1"]
    targets = Sites.from_columns(names, name=names, latitude=-1.5, longitude=2)
    write(tmp_path / "v.csv", targets, 1)
    table = pd.read_csv(tmp_path / "v.csv")
    assert list(table["target"]) == list(table["name"]) == ["'" + name for name in names[:-1]] + names[-1:]
    assert '"a;=1+1"' in (tmp_path / "v.csv").read_text()
    assert (table["latitude"] == -1.5).all()


def test_parquet_holds_the_records(tmp_path):
    expected = records(write(tmp_path / "v.parquet"))
    table = pq.read_table(tmp_path / "v.parquet")
    rows = table.drop_columns("name").to_pylist()
    assert [row | {"time": row["time"].strftime("%Y-%m-%dT%H:%M:%SZ")} for row in rows] == expected
    assert table.schema.field("wind_speed_ms").metadata[b"units"] == b"m s-1"
    assert pd.read_parquet(tmp_path / "v.parquet")["time"][0] == pd.Timestamp("2020-01-01T06:00:00Z")


def test_netcdf_is_a_cf_time_series_of_the_records(tmp_path):
    expected = records(write(tmp_path / "v.nc"))
    with xr.open_dataset(tmp_path / "v.nc") as data:
        assert (data.attrs["featureType"], data.attrs["method"]) == ("timeSeries", "aim")
        assert data["target"].attrs["cf_role"] == "timeseries_id"
        assert data["temperature_c"].attrs["standard_name"] == "air_temperature"
        bits = dict(zip(data["flags"].flag_meanings.split(), data["flags"].flag_masks, strict=True))
        for record in expected:
            found = data.set_xindex("target").sel(target=record["target"], time=record["time"][:-1])
            assert (found["latitude"], found["revision"]) == (record["latitude"], record["revision"])
            assert found["flags"] == sum(bits[name] for name in record["flags"])
            for variable in VARIABLES:
                value = record[variable.name]
                if value is None:
                    assert np.isnan(found[variable.name])
                elif variable.labels:
                    assert found[variable.name].flag_meanings.split()[int(found[variable.name])] == value
                else:
                    assert found[variable.name] == np.float32(value)


def read_temperatures(path):
    if path.suffix == ".nc":
        with xr.open_dataset(path) as data:
            return data["temperature_c"].values.ravel()
    if path.suffix == ".jsonl":
        return np.array([json.loads(line)["temperature_c"] for line in path.read_bytes().splitlines()], float)
    return (pd.read_csv if path.suffix == ".csv" else pd.read_parquet)(path)["temperature_c"].to_numpy(float)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(("sites", "count"), [(70_000, 2), (2, 2100), (3, 0)])
def test_rows_keep_their_order_across_batches(tmp_path, ending, sites, count):
    targets = Sites.from_columns([f"t{row}" for row in range(sites)], latitude=52, longitude=5)
    hours = write(tmp_path / f"v{ending}", targets, count, FEW)
    expected = np.ravel([estimates.columns["temperature_c"] for estimates in hours])
    np.testing.assert_allclose(read_temperatures(tmp_path / f"v{ending}"), expected, atol=0.00501)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_failed_run_leaves_the_earlier_file(tmp_path, ending):
    path = tmp_path / f"v{ending}"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), open_values(str(path), TARGETS, VARIABLES) as file:
        file.write(next(simulated(TARGETS, 1)))
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    hours = write(tmp_path / "pipe", count=1)
    assert list(map(json.loads, os.read(reader, 65_536).splitlines())) == records(hours)
    os.close(reader)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("v.xlsx", "must end in .jsonl"), ("nowhere/v.csv", "No such file"), ("d.csv", "folder")],
)
def test_a_bad_name_is_refused(tmp_path, name, cause):
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(SettingsError, match=f"{name}: .*{cause}"):
        write(tmp_path / name)


@pytest.mark.parametrize(("ending", "package"), [(".parquet", "pyarrow"), (".nc", "netCDF4")])
def test_a_missing_library_is_named(tmp_path, monkeypatch, ending, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(SettingsError, match=f"pip install {package}"):
        write(tmp_path / f"v{ending}")
