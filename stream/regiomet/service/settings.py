"""Where the service listens, and how it logs."""

from dataclasses import dataclass

from regiomet.model.settings import setting


@dataclass(frozen=True)
class WebSettings:
    """HTTP."""

    host: str = setting("127.0.0.1", "address to listen on; 0.0.0.0 for every interface")
    port: int = setting(8080, "HTTP port; 0 for any free one", within=(0, 65_535))
    desk: bool = setting(True, "serve the desk page, its API and the weather gauges")


@dataclass(frozen=True)
class LogSettings:
    """Logs."""

    log_level: str = setting(
        "info", "least that is logged", choices=("debug", "info", "warning", "error"), parse=str.lower
    )
    log_format: str = setting(
        "auto", "form of the log; auto is text on a terminal, else JSON", choices=("auto", "json", "text")
    )
