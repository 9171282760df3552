"""Real files of three countries give values with no preparation beyond a two-line target table."""

import json

import pandas as pd
import pytest
import xarray as xr

from regiomet.cli.main import main
from regiomet.readers.files import read_files

WORLD = "stations/isd-history.csv"
POLAND = "fm12/ogimet_csv_poland/input.txt"


@pytest.fixture
def replay(data, tmp_path):
    def run(pattern, stations, position, output="values.jsonl"):
        (tmp_path / "targets.csv").write_text(f"id,latitude,longitude\nhere,{position}\n")
        words = [*data.glob(pattern), "--targets", tmp_path / "targets.csv", "-o", tmp_path / output]
        words += ["--stations", data / stations] if stations else []
        assert main(["replay", *map(str, words)]) == 0
        return tmp_path / output

    return run


@pytest.mark.parametrize(
    ("pattern", "stations", "position", "neighbour", "hours"),
    [
        pytest.param(POLAND, WORLD, "52.2,20.9", "12375", 7, id="Warsaw from Ogimet"),
        pytest.param("bufr/rodeo/SYNOP_BUFR_2718.bufr", None, "52.0,4.9", "06348", 1, id="Dutch BUFR"),
        pytest.param("bufr/rodeo/example_2*", WORLD, "52.1,5.2", "06260", 25, id="Dutch BUFR, WIGOS ids"),
        pytest.param("bufr/pdbufr/Z__C_EDZW*", WORLD, "52.45,13.3", "10381", 1, id="German BUFR"),
        pytest.param("bufr/bufrconv/*ISMD02EDZW*", None, "54.5,10.2", "10044", 1, id="placed by the message"),
    ],
)
def test_values_are_close_to_the_nearest_stations_reports(
    replay, data, pattern, stations, position, neighbour, hours
):
    values = [json.loads(line) for line in replay(pattern, stations, position).read_text().splitlines()]
    reported = {
        report["time"]: report["temperature_c"]
        for decoded in read_files([str(path) for path in data.glob(pattern)])
        for report in decoded.observations.records()
        if report["station"] == neighbour and "offset_minutes" not in report
    }
    assert len(values) == hours
    for value in values:
        assert value["nearest_station_km"] < 10
        assert value["temperature_c"] == pytest.approx(reported[value["time"]], abs=2)
        assert 0 < value["wind_speed_ms"] < 15
        assert 20 < value["rh_percent"] <= 100


def test_every_output_format_holds_the_same_values(replay):
    def written(ending):
        return replay(POLAND, WORLD, "52.2,20.9", f"values.{ending}")

    expected = pytest.approx(list(pd.read_json(written("jsonl"), lines=True)["temperature_c"]))
    assert list(pd.read_csv(written("csv"))["temperature_c"]) == expected
    assert list(pd.read_parquet(written("parquet"))["temperature_c"]) == expected
    with xr.open_dataset(written("nc")) as values:
        assert list(values.set_xindex("target").sel(target="here")["temperature_c"].values) == expected
