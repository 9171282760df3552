"""Constants of KNMI's flux library (Beljaars and Holtslag 1990), as de Rooy (1995) used it."""

KARMAN = 0.4
GRAVITY = 9.8  # m/s²
HEAT_CAPACITY = 1005.0  # of air, J/kg/K
STEFAN_BOLTZMANN = 5.67e-8  # W/m²/K⁴
DRY_LAPSE_RATE = 0.01  # K/m
KELVIN = 273.0  # the library's own rounding

# The library holds these at their values for 283 K, whatever the weather.
REFERENCE_TEMPERATURE = 283.0  # K
AIR_DENSITY = 100_500.0 / (287.0 * REFERENCE_TEMPERATURE)  # kg/m³
LATENT_HEAT = 2.4769e6  # J/kg

RHO_CP = AIR_DENSITY * HEAT_CAPACITY
RHO_LAMBDA = AIR_DENSITY * LATENT_HEAT

# Short, moist grass on clay, as at Cabauw.
GRASS_ALBEDO = 0.23
GRASS_MOISTURE_AVAILABILITY = 1.0
GRASS_SOIL_TRANSFER = 5.0  # W/m²/K

SECTORS = 18  # of 20°, in tables by wind direction
