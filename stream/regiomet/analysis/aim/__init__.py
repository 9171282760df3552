"""The Alternative Interpolation Method (de Rooy 1995), in three steps.

1. Lift each station's report to the reference height, where its own surface no longer shows.
2. Interpolate there (interpolation.py, weights.py).
3. Lower the result over each target's own surface.

methods.py has each method's way up beside its way down. lifting.py and lowering.py have what all methods
share, and surface.py the surface layer that both directions go through. corrections.py has what past errors
add, and sensors.py how a target's own sensor takes the place of step 2.

A snapshot holds these fields, a value a station:

wind_aloft                  m/s    speed at the reference height
east, north                 m/s    that speed, split by where the surface wind comes from
east_aloft, north_aloft     m/s    the same, by the direction aloft
level_temperature           °C     at the screen; `aim` brings it to sea level
level_humidity              kg/kg  likewise
temperature_rise            K      from the screen to the reference height
humidity_rise               kg/kg  likewise
temperature_shift           K      what a surface other than grass, or another screen height, adds to the rise
humidity_shift              kg/kg  likewise
bounded                     0, 1   a profile reached its bound
reported                    0      NaN for a station with nothing to tell
cloud                       0..1   its own, or its neighbours'; so are the next four
global_radiation            W/m²
level_pressure              Pa     at sea level
water_c                     °C
air_temperature             °C     at sea level
cooling                     K      below the highest of the last hours
cold_pool                   K      a hollow's own cold, which `aim` leaves out of the level temperature
surveyed                    0, 1   the station table describes the ground around
undescribed                 0..1   the station table gives no roughness; 0.5 with a terrain class
private                     0, 1   the station serves only the targets that name it
rounding                    K²     the variance that whole degrees add
elevation                   m
warm_for_the_day            K      above the mean of the last day
moist_for_the_day           g/kg   likewise
warming_3h                  K

It also holds the site's CONTRASTS and DESCRIPTORS (model/calibration.py, without units), the checked report
under its own names, and whatever each field group adds `at_stations`.
"""
