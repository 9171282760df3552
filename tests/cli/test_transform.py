import orjson
import pytest

from regiomet.cli.main import main

CABAUW = "transform --latitude 51.97 --longitude 4.93 --wind 3.5 --screen-height 2"
DAY = f"{CABAUW} --time 1992-07-07T12:00Z --temperature 20 --humidity 8"
NIGHT = f"{CABAUW} --time 1992-07-24T03:00Z --temperature 17 --humidity 9"


@pytest.mark.parametrize(
    ("command", "paper"),
    [  # de Rooy (1995), experiments 4, 6 and 7
        (
            f"{DAY} --source cloud_okta=0,global_radiation_wm2=855 --target moisture_availability=0.5",
            (3.5, 20.46, 7.36, 225.5, 128.6),
        ),
        (
            f"{NIGHT} --source z0_m=0.1,cloud_okta=8 --target z0_m=0.1,cloud_okta=0",
            (2.68, 14.36, 7.89, -15.1, -12.1),
        ),
        (
            f"{NIGHT} --source z0_m=0.1,cloud_okta=0 --target soil_transfer_wm2k=0.2",
            (3.18, 15.04, 8.0, -25.36, -26.58),
        ),
    ],
)
def test_the_papers_experiments(command, paper, capsys):
    assert main(f"{command} --method aim-1995 --json".split()) == 0
    value = orjson.loads(capsys.readouterr().out)
    screen = [value[name] for name in ("wind_speed_ms", "temperature_c", "specific_humidity_gkg")]
    assert screen == pytest.approx(paper[:3], abs=0.02)
    assert [value["sensible_heat_wm2"], value["latent_heat_wm2"]] == pytest.approx(paper[3:], abs=0.2)


def test_the_table_shows_the_source_unchanged_beside_the_target(capsys):
    assert main(f"{DAY} --source z0_m=0.007,cloud_okta=0 --target z0_m=0.5".split()) == 0
    rows = {line.split()[0]: line.split()[1:] for line in capsys.readouterr().out.splitlines()}
    assert [rows[name][0] for name in ("wind_speed_ms", "temperature_c", "specific_humidity_gkg")] == [
        "3.5",
        "20.0",
        "8.0",
    ]
    assert float(rows["wind_speed_ms"][1]) < 3


@pytest.mark.parametrize(
    ("surface", "message"), [("z0=1", "'z0' is not one of z0_m"), ("z0_m=-1", "z0_m: '-1' is not")]
)
def test_a_bad_key_or_value_is_named(surface, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(f"{DAY} --source {surface}".split())
    assert message in capsys.readouterr().err
