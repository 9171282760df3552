import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import regiomet
from regiomet.analysis.fields import station_fields
from regiomet.analysis.fields.ascents import newest_ascents
from regiomet.model.station_hours import ANALYSIS_MEMORY_H
from regiomet.model.times import DAY, HOUR, parse_time
from regiomet.model.variables import FIELD_GROUPS
from tests.analysis.fields.samples import JUNE, ascent, clear_days, sites

GROUPS = ("mixing", "maximum", "geostrophic")
HOME = sites((52, 0))


def grown(hours, soundings=()):
    return station_fields(["mixing"], replace(hours, soundings=soundings))["grown_height_m"][:, 0]


def test_the_layer_grows_from_dawn_to_the_evening():
    height = grown(clear_days(HOME))
    assert height[3] < 200
    assert (np.diff(height[6:18]) > 0).all()
    assert 1100 < height[15] < 1500


def test_a_sounding_shapes_the_growth():
    hours = clear_days(HOME)
    fields = station_fields(["mixing"], replace(hours, soundings=[ascent()]))
    assert fields["grown_height_m"][8, 0] < grown(hours)[8]  # held by the night's inversion
    assert not fields["growth_unsounded"].any()
    stable = ascent(temperature_c=np.array([10, 14, 16, 16, 16, 8, -8.0]))
    assert grown(hours, [stable])[15] < 0.7 * fields["grown_height_m"][15, 0]


def test_a_windy_night_does_not_carry_the_layer_through_a_lid():
    hours = clear_days(HOME)
    hours = hours.with_columns(friction_velocity_ms=np.full((24, 1), 0.6, np.float32))
    height = grown(hours, [ascent(temperature_c=np.array([5, 4, 16, 14, 13, 4, -12.0]))])
    assert height[2] > 1000
    assert height[9] < 700


def test_an_ascent_after_sunrise_brings_its_own_mixed_layer():
    mixed_to_770_m = ascent(JUNE + 9 * HOUR, temperature_c=np.array([18, 15.9, 10.3, 12, 11, 2, -15.0]))
    height = grown(clear_days(HOME), [ascent(), mixed_to_770_m])
    assert height[9] == pytest.approx(790, abs=50)
    assert height[9] < height[12] < 1200


@pytest.mark.parametrize("every", [3, 6])
def test_a_sparse_network_grows_nearly_the_same_layer(every):
    sparse = station_fields(["mixing"], clear_days(HOME, every=every))
    assert sparse["grown_height_m"][[12, 18], 0] == pytest.approx(grown(clear_days(HOME))[[12, 18]], rel=0.06)
    assert np.isnan(sparse["grown_height_m"][13, 0])
    assert sparse["growth_guessed"][12, 0] == 0


def test_a_first_report_at_noon_guesses_the_morning_and_says_so():
    alone = station_fields(["mixing"], clear_days(HOME, JUNE + 12 * HOUR, hours=1))
    assert alone["grown_height_m"].item() == pytest.approx(grown(clear_days(HOME))[12], rel=0.15)
    assert alone["growth_guessed"].item() == 1


@pytest.mark.parametrize(("latitude", "longitude"), [(52, 180), (52, -180), (52, -105), (-52, 135)])
def test_the_day_is_the_local_one(latitude, longitude):
    midsummer = JUNE if latitude > 0 else parse_time("2021-12-16")
    height = grown(clear_days(sites((latitude, longitude)), midsummer - longitude // 15 * HOUR))
    assert height == pytest.approx(grown(clear_days(HOME)), abs=25)  # the equation of time differs


def test_nothing_grows_in_the_polar_night_or_at_sea():
    assert grown(clear_days(sites((-90, 0)))) == pytest.approx(2300 * 0.15**1.5)
    assert np.isnan(grown(clear_days(sites((52, 0), terrain="sea")))).all()


def test_an_hour_depends_only_on_the_day_before_it_and_on_stations_that_report():
    random = np.random.default_rng(3)
    stations = sites(*random.uniform((48, -4), (54, 12), (30, 2)))
    hours = clear_days(stations, hours=72)
    gaps = np.where(random.random((72, 30)) < 0.3, np.nan, 0).astype(np.float32)
    gaps[:, 29] = np.nan
    hours = hours.with_columns(**{name: column + gaps for name, column in hours.columns.items()})
    hours["snow_depth_m"][5, :10] = 0.1
    soundings = [
        ascent(JUNE + day * DAY + hour * HOUR, position, str(position), warmer=day * np.arange(7) / 3)
        for day in range(3)
        for hour, position in [(0, (52, 5)), (6, (52, 5)), (-1, (49, 2)), (12, (49, 2))]
    ]
    whole = station_fields(GROUPS, replace(hours, soundings=soundings))
    for row in range(72):
        window = hours.take_hours(slice(max(row - ANALYSIS_MEMORY_H, 0), row + 1)).take_stations(
            np.arange(29)
        )
        known = newest_ascents(soundings, stations, int(hours.times[row]))
        for name, column in station_fields(GROUPS, replace(window, soundings=known)).items():
            np.testing.assert_array_equal(column[-1], whole[name][row, :29], f"{name} in row {row}")


def test_a_group_is_one_file_and_its_line_in_the_registry(tmp_path):
    shutil.copytree(Path(regiomet.__file__).parent, tmp_path / "regiomet")
    (tmp_path / "regiomet/analysis/fields/swing.py").write_text(NEW_GROUP)
    registry, last = tmp_path / "regiomet/model/variables.py", ")\n# fmt: on"
    line = 'V("swing_k", "K", "Change in 2 hours", -50, 50, 1, group="swing"),\n'
    registry.write_text(registry.read_text().replace(last, line + last))
    printed = subprocess.check_output([sys.executable, "-c", USE_OF_IT], cwd=tmp_path, text=True)
    values, imported = printed.splitlines()
    assert values == "[nan, nan, 3.0]"
    assert {name for name in (*FIELD_GROUPS, "swing") if repr(name) in imported} == {"core", "swing"}


NEW_GROUP = """
from regiomet.analysis.aim.trends import change
from regiomet.analysis.fields import FieldGroup

GROUP = FieldGroup(
    lambda at: ({"swing_k": at.aloft["nearby"]["swing"]}, {}),
    lambda hours: {"swing": change(hours["temperature_c"], 2)},
    {"nearby": ("swing",)},
)
"""
USE_OF_IT = """
import sys, regiomet
reports = [{"station": "06260", "time": f"2020-01-01T0{h}:00", "temperature_c": 1.5 * h} for h in range(3)]
target = {"id": "a", "latitude": 52, "longitude": 5}
print(regiomet.regionalise(reports, [target], fields=["swing"])["swing_k"].tolist())
print(sorted(name.split(".")[3] for name in sys.modules if name.startswith("regiomet.analysis.fields.")))
"""
