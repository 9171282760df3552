"""A target's own sensor: which station it is, and how its report replaces what was interpolated."""

import numpy as np

from regiomet.analysis.aim.apart import SAME_SPOT_KM
from regiomet.analysis.aim.corrections import HABITS, OWN_WIDTHS
from regiomet.analysis.aim.interpolation import COMPARED, Aloft, FieldSet
from regiomet.analysis.terrain.site_surfaces import positions_km
from regiomet.model.columns import Columns
from regiomet.model.site import Sites

STANDS_ON_KM, STANDS_ON_HEIGHT_M = 0.1, 30.0


class SensorFinder:
    def __init__(self, targets: Sites) -> None:
        self._position, self._elevation = positions_km(targets), targets["elevation_m"]
        sensor = targets.text("sensor")
        (self._named,) = np.nonzero((sensor != "") & (sensor != "none"))
        self._names, (free,) = sensor[self._named], np.nonzero(sensor == "")
        self._free = free[np.argsort(self._position[free, 0])]
        self._x = self._position[self._free, 0]

    def among(self, stations: Sites, position: np.ndarray, reporting: int) -> tuple[np.ndarray, np.ndarray]:
        """The targets that have a sensor, and its row among the stations, or −1.

        A target stands on the nearest of the first `reporting`, or else of the rest; never on a private one.
        """
        named = np.array([stations.row_of.get(name, -1) for name in self._names], np.intp)
        first, last = (np.searchsorted(self._x, position[:, 0] + km) for km in (-STANDS_ON_KM, STANDS_ON_KM))
        counts = last - first
        station = np.repeat(np.arange(len(position)), counts)
        target = self._free[np.arange(counts.sum()) + np.repeat(last - counts.cumsum(), counts)]
        km = np.linalg.norm(self._position[target] - position[station], axis=1)
        above_m = np.nan_to_num(self._elevation[target] - stations["elevation_m"][station])
        close = (km < STANDS_ON_KM) & (np.abs(above_m) <= STANDS_ON_HEIGHT_M)
        (pairs,) = np.nonzero(close & ~stations.private[station])
        pairs = pairs[np.lexsort((km[pairs], station[pairs] >= reporting))]
        pairs = pairs[np.unique(target[pairs], return_index=True)[1]]
        return np.append(self._named, target[pairs]), np.append(named, station[pairs])


def with_sensors(sets: dict[str, FieldSet], others: Aloft, own: Columns) -> Aloft:
    """`others` is interpolated without the sensors. `own` has their fields and lessons, NaN where unknown.

    A quantity that a sensor does not report gets its habit. "sensor" and "others" keep both sides.
    """
    aloft = {name: dict(columns) for name, columns in others.items()}
    for name in sets.keys() - {"wide"}:
        columns, reports = aloft[name], ~np.isnan(own[sets[name].names[0]])
        for field in sets[name].names:
            value = np.square(own[field[:-1]]) if field[-1] == "²" else own[field]
            lesson = "/" in field  # it holds whether the sensor reports or not
            columns[field] = np.where(~np.isnan(value) & (reports | lesson), value, columns[field])
        for field in ("nearest_km", "variance", "relief_m"):  # as at a station
            columns[field] = np.where(reports, np.float32(0), columns[field])
        columns["used"] = np.minimum(columns["used"] + reports, sets[name].weighting.count)
    for quantity, field in COMPARED.items():
        if HABITS[quantity].keys[0] in own:
            # Another station on the same spot has the habit in its report already.
            silent = np.isnan(own[field]) & (others[quantity]["nearest_km"] > SAME_SPOT_KM)
            for key in (*HABITS[quantity].keys, *OWN_WIDTHS[quantity].keys):
                aloft[quantity][key] = np.where(silent, own[key], np.float32(np.nan))
            # Its habit was learned against the neighbours as they are.
            key = f"{quantity}/peculiar"
            aloft[quantity][key] = np.where(own["present"] == 1, np.float32(0), others[quantity][key])
    around = others["nearby"] | others.get("sight", {})
    kriged = {
        "elevation": others["nearby"]["elevation"],
        "level_temperature": others["temperature"]["level_temperature"],
    }
    return aloft | {"sensor": own, "others": around | kriged}
