import csv

import orjson
import pytest

from regiomet.cli.main import main


@pytest.fixture
def knmi(data):
    return [str(data / "knmi" / f"uurgeg_{number}_2011-2020.zip") for number in (240, 260, 344, 356)]


def values(capsys, *arguments):
    assert main(["replay", *arguments]) == 0
    return [orjson.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("learning", ["--no-learning", "--learn-from=2020-01-15"])
def test_both_ends_are_included_and_the_start_changes_only_what_has_been_learned(knmi, capsys, learning):
    short = values(capsys, *knmi, learning, "--start", "2020-01-21T03:00Z", "--end", "2020-01-21T05:00Z")
    long = values(capsys, *knmi, learning, "--start", "2020-01-15", "--end", "2020-01-22")
    assert sorted({value["time"][11:13] for value in short}) == ["03", "04", "05"]
    assert short == [value for value in long if short[0]["time"] <= value["time"] <= short[-1]["time"]]
    assert long[-1]["time"] == "2020-01-22T23:00:00Z"


def test_csv_and_alerts_for_a_foggy_night(knmi, tmp_path):
    table, alerts = tmp_path / "values.csv", tmp_path / "alerts.jsonl"
    assert (
        main(
            [
                "replay",
                *knmi,
                "--start",
                "2020-01-20",
                "--end",
                "2020-01-25",
                "-o",
                str(table),
                "--alerts",
                str(alerts),
            ]
        )
        == 0
    )
    assert (
        max(float(row["fog_prob_3h"]) for row in csv.DictReader(table.open()) if row["target"] == "cabauw")
        > 0.7
    )
    changes = [orjson.loads(line) for line in alerts.read_bytes().splitlines()]
    assert {"raised", "cleared"} <= {
        one["state"] for one in changes if (one["target"], one["hazard"]) == ("cabauw", "fog")
    }


def test_what_cannot_be_used_is_named_and_no_output_is_left(tmp_path, capsys):
    reports, output = tmp_path / "reports.txt", tmp_path / "values.csv"
    reports.write_text("AAXX 07121 10384 12970 02505 10200 20100=\n")
    assert main(["replay", str(reports), "-o", str(output)]) == 1
    errors = capsys.readouterr().err
    assert "10384" in errors
    assert "no usable report" in errors
    assert not output.exists()


def test_an_input_is_never_overwritten(tmp_path, capsys):
    reports = tmp_path / "reports.jsonl"
    reports.write_text("{}")
    assert main(["replay", str(reports), "-o", str(reports)]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert reports.read_text() == "{}"
