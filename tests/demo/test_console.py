import json

from regiomet.demo.console import Console
from regiomet.model.site import Sites
from regiomet.model.times import parse_time
from regiomet.stages.contract import Stream

TARGETS = Sites.from_columns(["mast", "road"], latitude=52, longitude=5, name=["Mast\x1b[2J", "Road"])


def value(target, hour, temperature_c, **more):
    record = {"target": target, "time": f"2024-02-13T{hour}:00:00Z", "temperature_c": temperature_c}
    return json.dumps(record | {"revision": 0} | more).encode()


def alert(target, hour, state):
    return value(target, hour, None, hazard="ground_frost", state=state)


def test_an_hour_is_shown_once_whole_and_its_alerts_after_it(capsys):
    console = Console(TARGETS, parse_time("2024-02-13T18:00"))
    console.take(Stream.ALERTS, [alert(name, 18, "raised") for name in "abc"] + [alert("d", 18, "updated")])
    console.take(Stream.VALUES, [value("mast", 17, 1), value("road", 17, 1), value("road", 18, -2.26)])
    console.flush()
    assert capsys.readouterr().out == ""
    console.take(Stream.VALUES, [value("mast", 18, -0.04, wind_speed_ms=1.5, fog_prob_3h=0.416)])
    console.flush()
    console.flush()
    _, over, _, hour, alerts = capsys.readouterr().out.splitlines()
    assert "Mast?[2J" in over
    assert " ".join(hour.split()) == "2024-02-13 18:00 0.0 - 1.5 42% - -2.3 to 0.0"
    assert alerts.strip() == "ground frost alert raised: a, b and 1 more"


def test_hours_of_nulls_are_told_from_hours_with_values(capsys):
    console = Console(TARGETS, 0)
    console.take(Stream.VALUES, [value(target, 18, None, revision=1) for target in TARGETS.ids])
    console.flush()
    assert capsys.readouterr().out.splitlines()[-1].split()[2:] == [*"------", "revised"]
    assert (console.hours_shown, console.hours_with_values) == (1, 0)


def test_only_the_first_rejections_are_spelled_out(capsys):
    console = Console(TARGETS, 0)
    console.take(Stream.REJECTED, [b'{"reason": "no station number"}'] * 50)
    assert capsys.readouterr().err.count("no station number") == 3 and console.rejections == 50
