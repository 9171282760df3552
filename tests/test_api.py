import json
from pathlib import Path

import orjson
import pandas as pd
import pytest

import regiomet
from regiomet.cli.main import main
from regiomet.readers.observation_json import json_lines
from tests.analysis.learning.weeks import STATIONS, observations, warmer, weather

TARGETS = [{"id": "orchard", "latitude": 51.92, "longitude": 5.32, "terrain": "rough"}]
OBSERVATIONS = [
    {
        "station": "06260",
        "time": "2024-02-13T21:00:00Z",
        "temperature_c": 1.4,
        "dewpoint_c": 0.9,
        "wind_speed_ms": 2,
    },
    {"station": "06356", "time": "2024-02-13T21:00:00Z", "temperature_c": 0.6, "dewpoint_c": 0.3},
]


def test_records_and_data_frames_give_the_same_table():
    table = pd.DataFrame(regiomet.regionalise(OBSERVATIONS, TARGETS, method="direct"))
    assert 0.6 < table["temperature_c"].item() < 1.0
    assert table["time"].item() == pd.Timestamp("2024-02-13T21:00")
    frame = pd.DataFrame(OBSERVATIONS).assign(time=lambda given: pd.to_datetime(given["time"]))
    assert pd.DataFrame(regiomet.regionalise(frame, pd.DataFrame(TARGETS), method="direct")).equals(table)
    assert pd.DataFrame(regiomet.regionalise(frame.to_dict("list"), TARGETS, method="direct")).equals(table)


def test_files_give_the_values_of_replay(data, tmp_path, capsys):
    files, targets = sorted(map(str, (data / "knmi").glob("uurgeg_26*"))), tmp_path / "targets.csv"
    pd.DataFrame(TARGETS).to_csv(targets, index=False)
    table = regiomet.regionalise(files, targets, start="2020-01-21", end="2020-01-21")
    main(["replay", *files, "--targets", str(targets), "--start", "2020-01-21", "--end", "2020-01-21"])
    records = [orjson.loads(line) for line in capsys.readouterr().out.splitlines()]
    for name in ("temperature_c", "fog_prob_3h", "pasquill_class"):
        assert table[name].tolist() == [record[name] for record in records]


def test_mistakes_are_named():
    with pytest.raises(regiomet.SettingsError, match="method: 'best' is not one of"):
        regiomet.regionalise(OBSERVATIONS, TARGETS, method="best")
    with pytest.raises(regiomet.SettingsError, match=r"targets.*latitude"):
        regiomet.regionalise(OBSERVATIONS, [TARGETS[0] | {"latitude": 95}])
    with pytest.raises(regiomet.SettingsError, match="targets, row 1: no longitude column"):
        regiomet.regionalise(OBSERVATIONS, [{"id": "a", "latitude": 52}])
    for name in ("start", "end", "received"):
        with pytest.raises(regiomet.SettingsError, match=f"^{name}: "):
            regiomet.regionalise(OBSERVATIONS, TARGETS, **{name: "yesterday"})
    with pytest.warns(UserWarning, match="99999"), pytest.raises(regiomet.InputError):
        regiomet.regionalise([OBSERVATIONS[0] | {"station": "99999"}], TARGETS)


def test_the_documented_example_runs(capsys):
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    exec(page.split("```python")[1].split("```")[0], {})
    assert "few_stations" in capsys.readouterr().out


def test_ids_that_pandas_made_floats_are_still_ids():
    stations = pd.DataFrame({"id": [6260.0, 7.0], "latitude": [52.1, 51.9], "longitude": [5.2, 5.1]})
    frame = pd.DataFrame(OBSERVATIONS).assign(station=[6260.0, 7.0]).astype({"wind_speed_ms": "Float64"})
    table = regiomet.regionalise(frame, stations, stations)
    assert (table["target"].tolist(), table["stations_used"].tolist()) == (["6260", "7"], [2, 2])


def test_aware_times_merge_with_utc_input():
    frame = pd.DataFrame(OBSERVATIONS).assign(time=lambda given: pd.to_datetime(given["time"], utc=True))
    assert regiomet.regionalise(frame, TARGETS)["time"].dtype == "datetime64[s]"
    table = pd.DataFrame(regiomet.regionalise(frame, TARGETS, aware_times=True))
    assert len(table.merge(frame, on="time")) == 2


def test_a_mapping_applies_to_files_and_to_frames(tmp_path):
    expected = pd.DataFrame(regiomet.regionalise(OBSERVATIONS, TARGETS))
    frame = pd.DataFrame(OBSERVATIONS).rename(columns={"temperature_c": "T"}).assign(time="2024-02-13 22:00")
    frame.to_csv(tmp_path / "log.csv")
    (tmp_path / "my.toml").write_text('time_zone = "+01:00"\ncolumns.temperature_c = "T"')
    as_dict = {"time_zone": "+01:00", "columns": {"temperature_c": "T"}}
    for given, mapping in ((tmp_path / "log.csv", tmp_path / "my.toml"), (frame, as_dict)):
        assert pd.DataFrame(regiomet.regionalise(given, TARGETS, mapping=mapping)).equals(expected)


def test_a_misnamed_field_gives_a_warning():
    with pytest.warns(UserWarning, match=r"field not used: 'temp_c' \(is it temperature_c\?\)"):
        regiomet.regionalise([OBSERVATIONS[0] | {"temp_c": 1}], TARGETS)


def test_rows_and_files_learn_from_the_same_hours(tmp_path):
    (path := tmp_path / "reports.jsonl").write_bytes(
        b"".join(json_lines(observations(warmer(weather(7), 3))))
    )
    rows = [json.loads(line) for line in path.read_text().splitlines()]
    stations = {"id": STATIONS.ids, "latitude": STATIONS["latitude"], "longitude": STATIONS["longitude"]}
    target, last = [{"id": "a", "latitude": 51.35, "longitude": 9.9}], rows[-1]["time"]

    def temperature(given, **chosen):
        return regiomet.regionalise(given, target, stations, **chosen)["temperature_c"][-1]

    assert temperature(rows, start=last) == temperature(path, start=last) != temperature(path)
    assert temperature(path, start=last, learn_from=rows[0]["time"]) == temperature(path)
