"""Where the service listens, and how it logs."""

import re
from dataclasses import dataclass

from regiomet.model.errors import SettingsError
from regiomet.model.settings import setting

_SERVER_NAME = re.compile(r"\*|(?:\*\.)?[\w-]+(?:\.[\w-]+)*\.?", re.ASCII)


@dataclass(frozen=True)
class WebSettings:
    """HTTP."""

    host: str = setting("127.0.0.1", "address to listen on; 0.0.0.0 for every interface")
    port: int = setting(8080, "HTTP port; 0 for any free one", within=(0, 65_535))
    desk: bool = setting(True, "serve the desk page, its API and the weather gauges")
    server_names: tuple[str, ...] = setting(
        (),
        "host names to answer to, as NAME, *.DOMAIN or * (default: local ones on loopback, else any)",
    )

    def __post_init__(self) -> None:
        if not all(map(_SERVER_NAME.fullmatch, self.server_names)):
            raise SettingsError(
                "server_names takes NAME, *.DOMAIN or *, in ASCII and without a scheme or a port"
            )


@dataclass(frozen=True)
class LogSettings:
    """Logs."""

    log_level: str = setting(
        "info", "least that is logged", choices=("debug", "info", "warning", "error"), parse=str.lower
    )
    log_format: str = setting(
        "auto", "form of the log; auto is text on a terminal, else JSON", choices=("auto", "json", "text")
    )
