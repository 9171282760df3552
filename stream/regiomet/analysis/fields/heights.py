"""Temperature and humidity near the ground, and the wind at hub height."""

from regiomet.analysis.fields import AtTargets, FieldGroup, Published
from regiomet.analysis.fields.core import at_height


def at_targets(at: AtTargets) -> Published:
    temperature, humidity = at_height(at.lowered, at.values, at.places.low_height)
    return {
        "low_temperature_c": temperature,
        "low_specific_humidity_gkg": humidity,
        "hub_wind_speed_ms": at.lowered.speed_at(at.places.hub_height),
        "hub_wind_dir_deg": at.lowered.direction_at(at.places.hub_height),
    }, {}


GROUP = FieldGroup(at_targets)
