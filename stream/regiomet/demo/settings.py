"""Settings of `regiomet demo`."""

from dataclasses import dataclass

from regiomet.model.settings import setting


@dataclass(frozen=True)
class DemoSettings:
    """The demo."""

    pace_s: float = setting(2.0, "seconds in which the demo plays an hour", within=(0.01, 3600))
