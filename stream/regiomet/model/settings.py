"""Settings are dataclass fields. Each is a flag, a REGIOMET_* variable and a key of the TOML file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from regiomet.model.variables import FIELD_GROUPS

METHODS = ("aim", "aim-1995", "direct")


def setting(
    default: Any,
    description: str,
    *,
    choices: tuple[str, ...] = (),
    within: tuple[float, float] | None = None,
    parse: Callable[[str], Any] | None = None,
    secret: bool = False,
) -> Any:
    """Declare a setting. Its type is the default's (text for None) unless `parse` reads it.

    A tuple takes comma-separated words, or the flag several times. A secret has no flag, since
    other users can read command lines; it comes from its variable, or the file that NAME_file names.
    """
    details = {"description": description, "choices": choices, "within": within, "parse": parse}
    return field(default=default, repr=not secret, metadata=details | {"secret": secret})


@dataclass(frozen=True)
class AnalysisSettings:
    """What is estimated, where and how."""

    stations: str | None = setting(None, "station table (default: the built-in Dutch stations)")
    targets: str | None = setting(None, "target table (default: the built-in examples)")
    region: str | None = setting(None, "keep only the stations within SOUTH,WEST,NORTH,EAST, in degrees")
    calibration: str | None = setting(None, "folder written by `regiomet calibrate`")
    method: str = setting("aim", "how to estimate", choices=METHODS)
    fields: tuple[str, ...] = setting(
        ("heights", "hazards", "mixing"), "field groups to publish", choices=FIELD_GROUPS
    )
    reference_height_m: float = setting(60.0, "height at which to interpolate", within=(20, 300))
    max_distance_km: float = setting(150.0, "a target with no station this near gets nulls", within=(1, 3000))
    evaporation: str = setting(
        "priestley-taylor",
        "how `aim` shares the day's energy between heat and evaporation",
        choices=("priestley-taylor", "penman-monteith"),
    )
    quality_control: bool = setting(True, "check the observations before using them")
    threads: int = setting(0, "threads for a large set of targets; 0 for one a core", within=(0, 256))


@dataclass(frozen=True)
class ClosingSettings:
    """When an hour is published, and published again."""

    deadline_s: float = setting(
        1200.0, "publish an incomplete hour this long after its nominal time", within=(0, 86_400)
    )
    settle_s: float = setting(
        5.0, "an hour that arrives past its deadline waits until it is this long quiet", within=(0, 3600)
    )
    late_window_h: int = setting(6, "a report up to this late revises its hour", within=(0, 72))
    revision_interval_s: float = setting(
        60.0, "late reports are gathered this long before revising", within=(0, 86_400)
    )
