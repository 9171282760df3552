"""The service's log: a line an event on stderr, as JSON or as text."""

import logging
import sys
from datetime import UTC, datetime

import orjson

from regiomet.service.settings import LogSettings

_STANDARD = vars(logging.makeLogRecord({})).keys() | {"message", "asctime"}
_UNRETRIEVED = "exception was never retrieved"


class JsonFormatter(logging.Formatter):
    """Whatever is given as `extra` becomes a field."""

    def format(self, record: logging.LogRecord) -> str:
        event = {"time": _time(record), "level": record.levelname.lower(), "logger": record.name}
        event["message"] = _encodable(record.getMessage())
        event |= {name: value for name, value in vars(record).items() if name not in _STANDARD}
        if record.exc_info and record.exc_info[0]:
            event["exception"] = _encodable(self.formatException(record.exc_info))
        return orjson.dumps(event, default=str).decode()


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # Messages quote reports, which must not forge lines or steer the terminal.
        message = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in record.getMessage())
        line = f"{_time(record)} {record.levelname.lower():7} {message}"
        if record.exc_info and record.exc_info[0]:
            line += "\n" + self.formatException(record.exc_info)
        return line


def configure_logging(settings: LogSettings) -> None:
    text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(TextFormatter() if text else JsonFormatter())
    handler.addFilter(_worth_saying)
    logging.basicConfig(level=max(logging.WARNING, _level(settings)), handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("regiomet").setLevel(_level(settings))
    # aiokafka logs each retry, many times a second; the service says once what went wrong.
    logging.getLogger("aiokafka").setLevel(
        logging.INFO if settings.log_level == "debug" else logging.CRITICAL
    )


def _level(settings: LogSettings) -> int:
    return logging.getLevelNamesMapping()[settings.log_level.upper()]


def _worth_saying(record: logging.LogRecord) -> bool:
    """A discarded Kafka client leaves futures behind, all holding the error that is already logged."""
    error = record.exc_info[0] if record.exc_info else None
    return not (error and error.__module__.startswith("aiokafka") and _UNRETRIEVED in record.getMessage())


def _time(record: logging.LogRecord) -> str:
    return (
        datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    )


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
