"""The energy balance of a land surface: by day Holtslag and van Ulden (1983), by night van Ulden and
Holtslag (1985). It says how θ* and q* follow from u*. The sign of Q*i, not the sun, tells day from night.

H = −ρ cp u* θ* and LE = −ρ λ u* q*, both in W/m² and positive upward.
"""

from typing import NamedTuple

import numpy as np

from regiomet_kernels.constants import (
    DRY_LAPSE_RATE,
    HEAT_CAPACITY,
    KARMAN,
    KELVIN,
    LATENT_HEAT,
    REFERENCE_TEMPERATURE,
    RHO_CP,
    RHO_LAMBDA,
    STEFAN_BOLTZMANN,
)
from regiomet_kernels.elementary import at_least, clip, exp
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.stability import heat_shape

THETA_D = 0.033  # K; gives Priestley-Taylor's β term, ρ cp u* θd
D1 = 15.0
RADIATION_HEIGHT = 50.0  # m; the air whose temperature sets the night's longwave radiation
VELOCITY_SCALE = 50.0  # m/s, about √(5 g zr)
RADIATIVE_TRANSFER = 4 * STEFAN_BOLTZMANN * REFERENCE_TEMPERATURE**3  # W/m²/K
GRASS_Z0_HEAT = 0.001  # m (de Rooy and Holtslag 1999)
RESISTANCE_PER_DEFICIT = 10_000.0  # s/m per kg/kg (de Rooy and Holtslag 1999)


class Balance(NamedTuple):
    energy: Real  # by day the available energy Q* − G, which is not negative; by night Q*i, which is
    heat_share: Real  # f, the part of the available energy that heats the air
    theta_d: Real
    conductance: Real  # C = 4 σ T³ + A_G


@formula
def saturation_slope(temperature_c: Real) -> Real:
    """S = s/γ."""
    return exp(0.055 * (temperature_c + KELVIN - 279.0))


@formula
def priestley_taylor(
    net_radiation: Real, temperature_c: Real, moisture: Real, soil_transfer: Real
) -> Balance:
    """The balance for an isothermal net radiation Q*i. The moisture availability α acts by day only."""
    slope = saturation_slope(temperature_c)
    conductance = RADIATIVE_TRANSFER + soil_transfer
    if net_radiation < 0.0:
        return Balance(net_radiation, 1.0 / (1.0 + slope), THETA_D, conductance)
    heat_share = 1.0 - moisture * slope / (slope + 1.0)
    heating = 0.38 * heat_share  # C_H
    kelvin = temperature_c + KELVIN
    soil_share = clip(
        heating * soil_transfer / (4.0 * STEFAN_BOLTZMANN * kelvin * kelvin * kelvin), -0.5, 0.9
    )
    available = net_radiation * (1.0 - soil_share) / (1.0 + heating)
    return Balance(available, heat_share, moisture * THETA_D, conductance)


@formula
def night_inversion(friction_velocity: Real, temperature_scale: Real) -> Real:
    """ΔT, the air at 50 m less the surface: 2 d1 θ* + θ*²/(v² T) − Γ zr, with v = u*/50."""
    ratio = temperature_scale * VELOCITY_SCALE / friction_velocity
    return (
        2.0 * D1 * temperature_scale
        + ratio * ratio / REFERENCE_TEMPERATURE
        - DRY_LAPSE_RATE * RADIATION_HEIGHT
    )


@formula
def turbulent_scales(
    friction_velocity: Real, energy: Real, heat_share: Real, theta_d: Real, conductance: Real
) -> tuple[Real, Real]:
    """θ* and q*. By night θ* solves Q*i + C ΔT = ρ cp u* (θd − θ*)/f, a quadratic."""
    per_flux = 1.0 / (RHO_CP * friction_velocity)
    if energy >= 0.0:
        temperature_scale = theta_d - heat_share * energy * per_flux
    else:
        exchange = RHO_CP * friction_velocity / heat_share
        inverse_v = VELOCITY_SCALE * RHO_CP * per_flux
        a = conductance * inverse_v * inverse_v * (1.0 / REFERENCE_TEMPERATURE)
        b = 2.0 * D1 * conductance + exchange
        c = conductance * DRY_LAPSE_RATE * RADIATION_HEIGHT + exchange * theta_d - energy
        temperature_scale = 2.0 * c / (b + np.sqrt(b * b + 4.0 * a * c))
        energy = exchange * (theta_d - temperature_scale)
    # LE = A − H
    return temperature_scale, -(energy * per_flux + temperature_scale) * (HEAT_CAPACITY / LATENT_HEAT)


@formula
def heat_fluxes(friction_velocity: Real, temperature_scale: Real, humidity_scale: Real) -> tuple[Real, Real]:
    """H and LE."""
    return -RHO_CP * friction_velocity * temperature_scale, -RHO_LAMBDA * friction_velocity * humidity_scale


@formula
def aerodynamic_resistance(height: Real, friction_velocity: Real, inverse_length: Real) -> Real:
    """r_a between the grass and a height, s/m."""
    return heat_shape(GRASS_Z0_HEAT, height, inverse_length) / (KARMAN * friction_velocity)


@formula
def penman_monteith_share(
    available: Real, temperature_c: Real, deficit: Real, resistance: Real, moisture: Real
) -> Real:
    """f by day, from LE = (S A + ρ λ Δq/r_a)/(S + 1 + r_s/r_a) for a saturation deficit Δq.

    r_s is de Rooy and Holtslag's for grass. For another surface LE is scaled by α, as in Priestley-Taylor.
    """
    slope = saturation_slope(temperature_c)
    latent = (slope * available + RHO_LAMBDA * deficit / resistance) / (
        slope + 1.0 + RESISTANCE_PER_DEFICIT * deficit / resistance
    )
    return 1.0 - moisture * latent / at_least(available, 20.0)
