"""A target's own sensor."""

from dataclasses import replace

import numpy as np
import pytest

from regiomet.analysis.explain import explain
from regiomet.analysis.stations.history import History
from regiomet.model.errors import SettingsError
from regiomet.model.packing import unpack
from regiomet.model.site import Sites
from regiomet.model.snapshot import Snapshot
from regiomet.model.variables import FIELD_GROUPS, flag_names
from regiomet.tables.site_table import builtin_stations, parse_sites
from tests.analysis.learning.weeks import MIDDLE, START, STATIONS, near, observations, series, warmer, weather
from tests.networks import estimate, hours, reports, setup_of, sites

SENSOR = STATIONS.ids[MIDDLE]
PRIVATE = replace(STATIONS, texts={"private": np.where(STATIONS.ids == SENSOR, "yes", "").astype(object)})


def first_snapshot(setup, columns):
    history = History(setup.settings, setup.stations)
    history.add(observations(columns))
    return history.snapshots([START])[0]


@pytest.mark.parametrize(
    "target", [near(MIDDLE, km=0.05), near(MIDDLE, km=2, sensor=SENSOR)], ids=["on", "named"]
)
def test_a_target_gets_its_sensors_report_whatever_has_been_learned(target):
    columns = warmer(weather(5), 2)
    found = hours(STATIONS, target, observations(columns))
    for name in ("temperature_c", "dewpoint_c", "wind_speed_ms"):
        np.testing.assert_allclose(series(found, name), columns[name][:, MIDDLE], atol=0.03)
    assert "own_sensor" in flag_names(found[-1].flags[0])
    assert series(found, "temperature_sd_k").max() < 0.11


@pytest.mark.parametrize(
    "target", [near(MIDDLE, km=0.2), near(MIDDLE, km=0, elevation_m=150), near(MIDDLE, km=0, sensor="none")]
)
def test_a_target_beside_above_or_opting_out_has_no_sensor(target):
    assert "own_sensor" not in estimate(STATIONS, target, reports(STATIONS))["flags"][0]


def test_its_present_report_drives_the_risks_both_ways():
    damp = {"temperature_c": 4, "dewpoint_c": 3.8, "wind_speed_ms": 1}
    own = STATIONS.ids == SENSOR

    def fog(here, around, **sensor):
        given = reports(STATIONS, START + 14 * 3600, visibility_m=np.where(own, here, around), **damp)
        return estimate(PRIVATE, near(MIDDLE, km=1, **sensor), given)["fog_prob_3h"][0]

    assert fog(200, 15_000, sensor=SENSOR) > fog(200, 15_000) + 0.3
    assert fog(15_000, 200, sensor=SENSOR) < fog(15_000, 200) - 0.2


@pytest.mark.parametrize(
    "target", [near(MIDDLE, km=0), near(MIDDLE, km=1, sensor=SENSOR)], ids=["on", "named"]
)
def test_a_silent_sensor_leaves_its_habits_behind(target):
    columns = warmer(weather(24), -2.5)
    columns["wind_speed_ms"][:, MIDDLE] *= 0.5
    unsent = {name: column[-48:, MIDDLE].copy() for name, column in columns.items()}
    for column in columns.values():
        column[-5 * 24 :, MIDDLE] = np.nan
    found = hours(STATIONS, target, observations(columns))[-48:]
    for name in ("temperature_c", "wind_speed_ms"):
        assert abs(np.mean(series(found, name) - unsent[name])) < 0.45  # of 2.5 K and 2 m/s
    assert "sensor_silent" in flag_names(found[-1].flags[0])
    assert series(found, "temperature_sd_k").min() > 0.25


def test_a_thermometer_alone_gives_the_temperature_and_the_neighbours_the_rest():
    lacking = np.where(STATIONS.ids == SENSOR, np.nan, 1)
    given = reports(
        STATIONS, temperature_c=np.where(STATIONS.ids == SENSOR, 18, 20), wind_speed_ms=3.5 * lacking
    )
    found = estimate(STATIONS, near(MIDDLE, km=1, sensor=SENSOR), given)
    assert found["temperature_c"][0] == pytest.approx(18, abs=0.05)
    assert found["wind_speed_ms"][0] == pytest.approx(3.5, abs=0.2) and found["wind_speed_sd_ms"][0] > 0.3


def test_a_private_sensor_changes_no_other_target_by_a_single_bit():
    columns = warmer(weather(5), -3) | {"mslp_hpa": np.tile(1000 + 0.3 * np.arange(20.0), (120, 1))}
    columns["cloud_okta"][:, MIDDLE + 1] = columns["mslp_hpa"][:, MIDDLE - 1] = np.nan  # they would borrow
    columns["mslp_hpa"][:, MIDDLE] += 2
    given = observations(columns)
    targets = Sites.concatenate([near(MIDDLE, km=0.5), STATIONS.take([MIDDLE + 1])])
    with_it, without = (
        hours(PRIVATE, targets, some, fields=FIELD_GROUPS)
        for some in (given, given.take(given.station != SENSOR))
    )
    for one, other in zip(with_it, without, strict=True):
        np.testing.assert_equal((one.columns, one.flags), (other.columns, other.flags))
    owner = hours(PRIVATE, near(MIDDLE, km=0.5, sensor=SENSOR), given)
    np.testing.assert_allclose(series(owner, "temperature_c"), columns["temperature_c"][:, MIDDLE], atol=0.03)


def test_an_older_replica_finds_no_private_station_in_a_snapshot():
    snapshot = first_snapshot(setup_of(PRIVATE, near(0)), weather(1))
    header, (_, fields) = unpack("snapshot", 1, snapshot.to_bytes())
    assert SENSOR not in header["ids"] and fields.shape[1] == len(STATIONS) - 1
    again = Snapshot.from_bytes(snapshot.to_bytes())
    np.testing.assert_equal((again.fields, again.stations.private), (snapshot.fields, PRIVATE.private))


def test_a_targets_row_can_make_its_sensor_private_if_that_is_listed():
    assert setup_of(STATIONS, near(0, sensor=SENSOR, private="yes")).stations.private.nonzero() == ([MIDDLE],)
    standing = setup_of(STATIONS, near(MIDDLE, km=0, private="yes"))
    assert standing.stations.private[MIDDLE] and standing.targets.text("sensor")[0] == SENSOR
    with pytest.raises(SettingsError, match="private sensor needs a row"):
        setup_of(STATIONS, near(0, sensor="mine", private="yes"))


def test_a_sensor_goes_by_any_of_its_names_and_describes_a_bare_target(caplog):
    names = ("EHAM", "6240", "0-20000-0-06240", "nowhere")
    table = ("id,lat,lon,sensor\n" + "".join(f"at-{name},52.32,4.79,{name}\n" for name in names)).encode()
    setup = setup_of(builtin_stations(), parse_sites(table, "targets"))
    assert list(setup.targets.text("sensor")) == ["06240"] * 3 + ["nowhere"]
    schiphol = setup.stations.take([setup.stations.row_of["06240"]])
    np.testing.assert_equal(setup.targets["z0_m"][0], schiphol["z0_m"][0])
    assert setup.targets["elevation_m"][0] == schiphol["elevation_m"][0]
    assert "lacks" in caplog.text and "nowhere" in caplog.text


def test_an_unknown_sensor_is_silent_and_a_distant_one_is_warned_of(caplog):
    found = estimate(STATIONS, near(MIDDLE, sensor="nowhere"), reports(STATIONS))
    assert "sensor_silent" in found["flags"][0] and found["temperature_c"][0] == pytest.approx(20, abs=0.2)
    setup_of(STATIONS, sites(52.5, 12, sensor=SENSOR))
    assert "over 5 km from their sensor" in caplog.text


def test_the_explanation_gives_the_sensor_all_the_weight():
    setup = setup_of(PRIVATE, near(MIDDLE, km=2, sensor=SENSOR))
    found = explain(setup.settings, setup.calibration, first_snapshot(setup, weather(1)), setup.targets)
    assert [(one["id"], one["weights"]["temperature"]) for one in found["stations"]] == [(SENSOR, 1)]


def test_private_takes_yes_or_no():
    table = b"id,lat,lon,private\na,52,5,Yes\nb,52,6,no\nc,52,7,\n"
    assert list(parse_sites(table, "stations", stations=True).private) == [True, False, False]
    with pytest.raises(SettingsError, match="line 2: private 'maybe' is neither yes nor no"):
        parse_sites(table.replace(b"Yes", b"maybe"), "stations", stations=True)


def test_a_private_sensor_is_checked_against_its_neighbours_and_serves_no_target_that_merely_stands_on_it():
    own = STATIONS.ids == SENSOR
    given = reports(STATIONS, temperature_c=20 + 20 * own)
    found = estimate(PRIVATE, near(MIDDLE, km=0, sensor=SENSOR), given)
    assert found["temperature_c"][0] == pytest.approx(20, abs=0.3)
    found = estimate(PRIVATE, near(MIDDLE, km=0), reports(STATIONS, temperature_c=20 - 2 * own))
    assert found["temperature_c"][0] == pytest.approx(20, abs=0.3)


def test_a_private_sensor_alone_makes_no_hour():
    assert hours(PRIVATE, near(0), reports(STATIONS.take([MIDDLE]))) == []


def test_a_target_on_a_wind_mast_gets_the_temperature_of_the_screen_beside_it():
    stations = Sites.concatenate([STATIONS, replace(near(MIDDLE, km=0.02), ids=np.array(["screen"], object))])
    temperature = np.where(stations.ids == SENSOR, np.nan, np.where(stations.ids == "screen", 17, 20))
    found = estimate(stations, near(MIDDLE, km=0), reports(stations, temperature_c=temperature))
    assert found["temperature_c"][0] == pytest.approx(17, abs=0.1)


def test_a_target_follows_a_station_that_is_replaced_under_a_new_id():
    given = observations(warmer(weather(5), -2))
    given.station[(given.station == SENSOR) & (given.time >= START + 100 * 3600)] = "new"
    stations = Sites.concatenate([STATIONS, replace(near(MIDDLE, km=0.02), ids=np.array(["new"], object))])
    found = estimate(stations, near(MIDDLE, km=0), given)
    assert found["temperature_c"][0] == pytest.approx(
        given["temperature_c"][given.station == "new"][-1], abs=0.03
    )
    assert "own_sensor" in found["flags"][0]
