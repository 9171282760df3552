import os
import subprocess
import sys

from regiomet.cli.main import main
from regiomet.tables.site_table import builtin_stations, parse_sites


def test_it_prints_the_built_in_table_as_a_site_table(capsys):
    assert main(["stations"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("id,name,latitude,longitude,elevation_m")
    assert parse_sites(printed.encode(), "stdout").fingerprint == builtin_stations().fingerprint


def test_a_region(capsys):
    assert main(["stations", "--region", "50,5,51,6"]) == 0
    assert [line[:5] for line in capsys.readouterr().out.splitlines()[1:]] == ["06380"]


def test_it_tidies_another_table_into_utf8_in_any_locale(tmp_path):
    (tmp_path / "s.csv").write_text("WMO;Name;Lat;Lon\n7149;Orly Aéroport;48,7;2,4", encoding="utf-16")
    command = [sys.executable, "-m", "regiomet", "stations", "--stations", tmp_path / "s.csv"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert printed.decode() == "id,name,latitude,longitude\n07149,Orly Aéroport,48.7,2.4\n"
