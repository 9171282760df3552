"""Tie the targets to the stations that are their sensors."""

import logging
from dataclasses import replace

import numpy as np

from regiomet.analysis.aim.sensors import SensorFinder
from regiomet.analysis.stations.identity import id_in_reports
from regiomet.analysis.terrain.landform import SURVEYED
from regiomet.analysis.terrain.site_surfaces import positions_km
from regiomet.model.errors import SettingsError
from regiomet.model.site import Sites
from regiomet.model.text import shown

log = logging.getLogger(__name__)

_FAR_KM = 5.0  # more than the length of a runway


def with_private_sensors(stations: Sites, targets: Sites) -> tuple[Sites, Sites]:
    """Each `sensor` under the id that its reports get. A target's `private` passes to its sensor."""
    names = targets.text("sensor")
    ids = {name: id_in_reports(name, stations) for name in set(names) - {"", "none"}}
    if ids or targets.private.any():
        names = np.array([ids.get(name, name) for name in names], object)
        (unnamed,) = np.nonzero(targets.private & (names == ""))
        every = replace(stations, texts={})
        rows, sensors = SensorFinder(targets.take(unnamed)).among(every, positions_km(every), len(every))
        names[unnamed[rows]] = stations.ids[sensors]
        targets = replace(targets, texts=targets.texts | {"sensor": names})
    private = stations.text("private").copy()
    for target, name in zip(targets.ids[targets.private], names[targets.private], strict=True):
        if name in stations.row_of:
            private[stations.row_of[name]] = "yes"
        elif name in ids.values():
            raise SettingsError(f"target {shown(target)}: a private sensor needs a row in the station table")
    if unlisted := sorted(set(ids.values()) - stations.row_of.keys()):
        log.warning(
            "sensors that the station table lacks, which count only if their reports give a position: %s",
            ", ".join(map(shown, unlisted[:20])),
        )
    return replace(stations, texts=stations.texts | {"private": private}) if any(
        private
    ) else stations, targets


def described_by_sensors(targets: Sites, stations: Sites) -> Sites:
    """What a target's row leaves empty comes from its sensor's: the lie of the land, and if it names that
    sensor, the surface too."""
    rows, sensors = SensorFinder(targets).among(stations, positions_km(stations), len(stations))
    rows, sensors = rows[sensors >= 0], sensors[sensors >= 0]
    if not len(rows):
        return targets
    apart_km = np.linalg.norm(positions_km(targets.take(rows)) - positions_km(stations.take(sensors)), axis=1)
    if far := list(targets.ids[rows[apart_km > _FAR_KM]]):
        log.warning(
            "targets over %g km from their sensor, whose reports they get all the same: %s",
            _FAR_KM, ", ".join(map(shown, far[:20])),
        )  # fmt: skip
    bare = (
        (targets.text("sensor") != "")
        & (targets.text("terrain") == "")
        & np.isnan(targets["canopy_height_m"])
    )
    bare = (bare & np.isnan(targets.given("z0_m")[:, 0]))[rows]
    numbers, texts = {}, {}
    for name in stations.numbers.keys() & {"elevation_m", *SURVEYED, "coast_km", "z0_m"}:
        given, theirs = targets.given(name), stations.given(name)[sensors]
        empty = bare if name == "z0_m" else np.isnan(given[rows])
        if empty.any():
            shape = (len(targets), *np.broadcast_shapes(given.shape[1:], theirs.shape[1:]))
            numbers[name] = np.broadcast_to(given, shape).copy()
            numbers[name][rows[empty]] = theirs[empty]
    if any(terrain := stations.text("terrain")[sensors[bare]]):
        texts["terrain"] = targets.text("terrain").copy()
        texts["terrain"][rows[bare]] = terrain
    return Sites(targets.ids, targets.numbers | dict(sorted(numbers.items())), targets.texts | texts)
