"""The neutral wind profile of the whole boundary layer, from the geostrophic wind.

Van Ulden and Wieringa (1996), Boundary-Layer Meteorology, section 4.1. Their x-axis lies
along the surface stress, and ξ = z |f| / u* is the height without dimension.
"""

import math

import numpy as np

from regiomet_kernels.jit import inline, kernel

KARMAN = 0.41  # the value that gives the paper's b = −8
A, B = 1.9, 4.7  # Deacon's (1973) drag law
C = 0.3  # ξ at the top of the layer
SLOPE_A = (22 / 3 - 4 * math.log(C) - 4 * A) / C  # the paper's a and b, which balance the stress
SLOPE_B = (12 * KARMAN - 4 * B * C) / C**2


@inline
def drag_law(geostrophic_speed: float, coriolis: float, roughness: float) -> tuple[float, float]:
    """The friction velocity, and the angle α between the stress and the geostrophic wind in radians.

    κ G cos α / u* = ln(u* / |f| z0) − A and κ G sin α / u* = B.
    """
    friction_velocity = 0.04 * geostrophic_speed
    along = 0.0
    for _ in range(7):  # each pass gains about a digit
        along = max(math.log(friction_velocity / (abs(coriolis) * roughness)) - A, 0.0)
        friction_velocity = KARMAN * geostrophic_speed / math.sqrt(along * along + B * B)
    return friction_velocity, math.atan2(B, along)


@inline
def velocity_defect(xi: float) -> tuple[float, float]:
    """F_x = (U − U_g) / u* and F_y = (V − V_g) / u*. Both vanish above the layer."""
    if xi >= C:
        return 0.0, 0.0
    taper = (1 - xi / C) ** 2 / KARMAN
    return (math.log(xi) + A + SLOPE_A * xi) * taper, (B + SLOPE_B * xi) * taper


@kernel
def rossby_wind(
    east: np.ndarray, north: np.ndarray, coriolis: np.ndarray, roughness: np.ndarray, height: float
) -> tuple[np.ndarray, np.ndarray]:
    """The wind's east and north components at a height, from those of the geostrophic wind."""
    wind_east, wind_north = np.empty(len(east)), np.empty(len(east))
    for site in range(len(east)):
        f, speed = coriolis[site], math.hypot(east[site], north[site])
        along, left = 1.0, 0.0  # the wind as a share of G: along G, and to its left
        if speed > 0:
            friction_velocity, alpha = drag_law(speed, f, roughness[site])
            defect_x, defect_y = velocity_defect(height * abs(f) / friction_velocity)
            cos, sin, share = math.cos(alpha), math.sin(alpha), friction_velocity / speed
            along += share * (defect_x * cos - defect_y * sin)
            left = share * (defect_x * sin + defect_y * cos) * math.copysign(1.0, f)
        wind_east[site] = along * east[site] - left * north[site]
        wind_north[site] = along * north[site] + left * east[site]
    return wind_east, wind_north
