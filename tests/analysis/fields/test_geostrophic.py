import numpy as np
import pytest

from benchmarks.boundary_layer import rms, winds_at_200m
from regiomet_kernels.earth import EARTH_RADIUS, local_axes, unit_vectors
from tests.analysis.fields.samples import JUNE, published, sites

OFFSETS = np.random.default_rng(5).uniform(-150e3, 150e3, (2, 25))  # metres east and north
FIELDS = ("geostrophic_speed_ms", "geostrophic_dir_deg", "wind_200m_speed_ms", "wind_200m_dir_deg")


def around(latitude, longitude, offsets=OFFSETS, **columns):
    """Stations at those offsets on the plane that touches the Earth at the target."""
    east, north, up = local_axes(np.array([latitude]), np.array([longitude]))
    x, y = offsets[:, :, None] / EARTH_RADIUS
    points = (x * east + y * north + np.sqrt(1 - x**2 - y**2) * up).T
    positions = np.degrees([np.arcsin(points[2]), np.arctan2(points[1], points[0])])
    assert unit_vectors(*positions) == pytest.approx(points)
    return sites(*positions.T, **columns)


def at(latitude, longitude=20.0, offsets=OFFSETS, elevation_m=0.0, **weather):
    stations = around(latitude, longitude, offsets, elevation_m=elevation_m)
    return published(
        stations, sites((latitude, longitude), elevation_m=0.0), [JUNE], "geostrophic", **weather
    )[0]


def plane(east_hpa, north_hpa, offsets=OFFSETS):
    """Pressure that rises so much in 100 km."""
    return 1000 + (east_hpa * offsets[0] + north_hpa * offsets[1]) / 100e3


def coriolis(latitude):
    return 2 * 7.2921e-5 * np.sin(np.radians(latitude))


@pytest.mark.parametrize("position", [(52, 20), (-35, 145), (15, 20), (-45, 180), (65, -179.9), (-89.9, 0)])
def test_exact_on_a_plane_pressure_field(position):
    record = at(*position, mslp_hpa=plane(1.2, -1.6))
    density = 1e5 / (287.05 * (record["temperature_c"] + 273.15))
    north = position[0] > 0
    assert record["geostrophic_speed_ms"] == pytest.approx(
        2e-3 / density / abs(coriolis(position[0])), rel=2e-3
    )
    assert record["geostrophic_dir_deg"] == (233 if north else 53)  # low pressure on the left in the north
    backing = (record["geostrophic_dir_deg"] - record["wind_200m_dir_deg"]) * (1 if north else -1)
    assert 5 < backing < 25
    assert 0.5 < record["wind_200m_speed_ms"] / record["geostrophic_speed_ms"] < 1


@pytest.mark.parametrize("latitude", [0, 4, -9])
def test_null_near_the_equator(latitude):
    record = at(latitude, mslp_hpa=plane(0.2, 0.2))
    assert [record[name] for name in (*FIELDS, "thermal_wind_ms_per_km")] == [None] * 5


@pytest.mark.parametrize("latitude", [52, -52])
def test_cold_air_towards_the_pole_gives_a_westerly_thermal_wind(latitude):
    record = at(latitude, temperature_c=15 - np.sign(latitude) * OFFSETS[1] / 50e3)
    exact = 9.8 * 2e-5 / (abs(coriolis(latitude)) * (record["temperature_c"] + 273.15)) * 1000
    assert record["thermal_wind_ms_per_km"] == pytest.approx(exact, rel=0.01)
    assert record["thermal_wind_dir_deg"] == 270
    assert record["geostrophic_speed_ms"] is None


def test_a_slope_is_no_gradient_and_station_pressure_will_do():
    elevation = (OFFSETS[0] + 150e3) / 600
    temperature = 15 - 0.0065 * elevation
    pressure = plane(0, -1) * (1 - 0.0065 * elevation / 288.15) ** 5.255
    sloping = at(52, elevation_m=elevation, temperature_c=temperature, station_pressure_hpa=pressure)
    assert sloping["geostrophic_speed_ms"] == pytest.approx(
        at(52, mslp_hpa=plane(0, -1))["geostrophic_speed_ms"], rel=0.01
    )
    assert sloping["thermal_wind_ms_per_km"] < 0.1


def test_mountain_stations_are_left_out():
    high = np.arange(25) % 3 == 0
    record = at(52, elevation_m=1500.0 * high, mslp_hpa=plane(0, -1) + 5 * high)
    assert record["geostrophic_dir_deg"] == 270


def test_a_wrong_elevation_does_no_harm_among_reported_sea_level_pressures():
    pressure, alone = plane(0, -1), np.arange(25) == np.hypot(*OFFSETS).argmin()
    reported = np.where(alone, np.nan, pressure)
    record = at(52, elevation_m=300.0 * alone, mslp_hpa=reported, station_pressure_hpa=pressure)
    assert record["geostrophic_dir_deg"] == 270


def test_a_flat_field_is_calm():
    assert [at(52, mslp_hpa=1010)[name] for name in FIELDS] == [0, None, 0, None]


@pytest.mark.parametrize(
    "offsets", [OFFSETS[:, :2] / 2, OFFSETS * [[1], [0.01]], OFFSETS / 50], ids=["two", "in line", "huddled"]
)
def test_stations_that_span_no_area_give_nulls(offsets):
    assert at(52, offsets=offsets, mslp_hpa=plane(1, 1, offsets))["geostrophic_speed_ms"] is None


def test_the_200_m_wind_at_cabauw_errs_by_about_a_quarter_of_the_geostrophic_speed(data):
    mast, estimate, geostrophic = (np.abs(wind) for wind in winds_at_200m(data).values())
    assert len(mast) > 500
    assert rms(mast - estimate) < 0.27 * geostrophic.mean() < rms(mast - geostrophic)
