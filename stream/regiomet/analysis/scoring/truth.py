"""What a station saw: the values and events that its estimates are held against. NaN where unknown."""

import numpy as np

from regiomet.analysis.fields.hazard_signs import FOG_M
from regiomet.analysis.stations.gaps import Network
from regiomet.model.calibration import QUANTITIES
from regiomet.model.columns import Columns, unknown_where
from regiomet.model.settings import AnalysisSettings
from regiomet.model.station_hours import StationHours, earlier

LOOKAHEAD_H = 6
SEEN = (*QUANTITIES.values(), "dewpoint_c", "visibility_m", "ground_tmin_c")


def later(column: np.ndarray, hours: int) -> np.ndarray:
    return earlier(column[::-1], hours)[::-1]


def lowest_ahead(column: np.ndarray, hours: int) -> np.ndarray:
    """Over the reports of the next hours. It counts as known if the last of them is."""
    lowest = np.fmin.reduce([later(column, step) for step in range(1, hours + 1)])
    return unknown_where(lowest, later(column, hours))


def below(column: np.ndarray, limit: float) -> np.ndarray:
    return unknown_where(column < limit, column)


def observed(settings: AnalysisSettings, hours: StationHours) -> Columns:
    humidity = 1000 * Network(settings, hours.stations).humidity(hours)[0]
    return outcomes(hours.columns | {"specific_humidity_gkg": humidity})


def outcomes(hours: Columns) -> Columns:
    """From SEEN in consecutive hours, under the names of the fields that estimate them.

    The hazards' present states are under theirs.
    """
    temperature, visibility = hours["temperature_c"], hours["visibility_m"]
    return {
        **{name: hours[name] for name in QUANTITIES.values()},
        "fog_prob_0h": below(visibility, FOG_M),
        "fog_prob_3h": below(lowest_ahead(visibility, 3), FOG_M),
        "fog_prob_6h": below(lowest_ahead(visibility, 6), FOG_M),
        "frost_prob_3h": below(lowest_ahead(temperature, 3), 0),
        "frost_prob_6h": below(lowest_ahead(temperature, 6), 0),
        "ground_frost_prob_6h": below(later(hours["ground_tmin_c"], 6), 0),
        "min_temperature_6h_c": lowest_ahead(temperature, 6),
        "fog": below(visibility, FOG_M),
        "frost": below(temperature, 0),
        "ground_frost": below(hours["ground_tmin_c"], 0),
    }
