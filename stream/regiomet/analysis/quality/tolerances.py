"""How far a value may lie from its neighbours'.

The temperature's numbers were fitted on KNMI data of 2015-2018. Those for distance and relief, and the other
variables', were set on worldwide reports from outside WMO blocks 06, 10 and 11.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerance:
    """In the variable's unit, except for the factors."""

    agreement: float  # a value this close to any neighbour's passes
    departure: float  # from the neighbours' mean, when they are close, level and of one mind
    jump: float  # between the station's change in an hour and the neighbours' change
    jump_per_hour: float  # more for each further hour between reports
    per_100_km: float  # more for the distance to the neighbours
    per_km_relief: float  # more for their difference in height
    spread_factor: float = 0.8  # more for their disagreement
    no_history_factor: float = 1.4  # widens the departure when there is no earlier report to go by
    gradual_factor: float = 2.2  # widens it when the value did not jump there


TOLERANCES = {
    "temperature_c": Tolerance(1.5, 2.3, 1.6, 0.3, 1.0, 8.0),
    "dewpoint_c": Tolerance(3.0, 5.0, 5.0, 0.5, 2.0, 14.0),
    "wind_speed_ms": Tolerance(5.0, 11.0, 10.0, 0.5, 2.0, 12.0),
    "mslp_hpa": Tolerance(2.0, 3.0, 3.0, 0.1, 1.5, 6.0),
    # A lasting offset is mostly a wrong elevation in the station table, and no fault of the barometer.
    "station_pressure_hpa": Tolerance(
        2.0, 4.0, 3.0, 0.1, 1.5, 10.0, no_history_factor=5.0, gradual_factor=10.0
    ),
}


@dataclass(frozen=True)
class Weather:
    """More room for the temperature in weather that really does set one station apart."""

    hollow_k: float = 0.7  # colder, in a light wind with the sun low or down
    exposed_k: float = 0.5  # warmer in such a night: a shore or a hill top
    shower_share: float = 0.25  # colder by this share of the way down to the dew point: rain or a sea breeze
    unknown_depression_k: float = 3.0


WEATHER = Weather()
