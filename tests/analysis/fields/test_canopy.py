import numpy as np
import pytest

from regiomet.analysis.terrain.site_surfaces import with_canopy
from regiomet.model.times import HOUR
from tests.analysis.fields.samples import JUNE, published, sites

STATIONS = sites((52, 6), (52.3, 6.5), (51.8, 6.6))
ABOVE = ("above_canopy_temperature_c", "above_canopy_specific_humidity_gkg", "above_canopy_wind_speed_ms")


def at(hour=12, count=1, **columns):
    return published(
        STATIONS, sites(*[(52.1, 6.3)] * count, **columns), [JUNE + hour * HOUR], "canopy heights"
    )


def test_the_canopy_fills_only_empty_roughness():
    table = sites(*[(52, 6)] * 3, canopy_height_m=[2, 2, np.nan], z0_m=[np.nan, 0.5, np.nan])
    assert with_canopy(table)["z0_m"][:, 0] == pytest.approx([0.2, 0.5, np.nan], nan_ok=True)


def test_maize_beside_open_ground():
    maize, grass = at(count=2, canopy_height_m=[2.2, np.nan], terrain=["", "open"])
    assert (maize["displacement_height_m"], maize["canopy_z0_m"]) == (1.39, 0.22)
    assert maize["above_canopy_height_m"] == 3.61
    assert 0 < maize["above_canopy_wind_speed_ms"] < maize["wind_speed_ms"] < grass["wind_speed_ms"]
    assert maize["above_canopy_temperature_c"] == pytest.approx(maize["temperature_c"], abs=0.5)
    assert [
        grass[name] for name in (*ABOVE, "displacement_height_m", "canopy_z0_m", "above_canopy_height_m")
    ] == [None] * 6


@pytest.mark.parametrize("hour", [1, 12])
def test_the_values_lie_on_the_targets_own_profile(hour):
    (forest,) = at(hour, canopy_height_m=20, above_canopy_height_m=30, hub_height_m=30)
    assert forest["above_canopy_wind_speed_ms"] == pytest.approx(forest["hub_wind_speed_ms"], abs=0.05)
    assert (forest["above_canopy_temperature_c"] > forest["temperature_c"]) == (hour == 1)


@pytest.mark.parametrize("height", [0.05, 8, 30, 80])
def test_the_default_height_clears_any_canopy(height):
    (record,) = at(canopy_height_m=height)
    assert record["above_canopy_height_m"] >= height + 1
    assert None not in [record[name] for name in ABOVE]


def test_there_are_no_values_within_the_canopy():
    (record,) = at(canopy_height_m=20, above_canopy_height_m=15)
    assert [record[name] for name in ABOVE] == [None] * 3
