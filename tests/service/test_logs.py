import json
import logging

from regiomet.service.logs import JsonFormatter, TextFormatter

HOSTILE = "AAXX\nforged line \x1b[2J \udcff"


def event(**more):
    return logging.makeLogRecord(
        {"msg": "rejected %s", "args": (HOSTILE,), "levelname": "ERROR", "created": 0, **more}
    )


def test_json_is_one_line_with_the_extra_fields_and_the_traceback():
    line = JsonFormatter().format(event(stage="decode", exc_info=(ValueError, ValueError("why"), None)))
    fields = json.loads(line)
    assert "\n" not in line
    assert (fields["time"], fields["level"], fields["stage"]) == (
        "1970-01-01T00:00:00.000Z",
        "error",
        "decode",
    )
    assert fields["message"].startswith("rejected AAXX\nforged")
    assert fields["exception"] == "ValueError: why"


def test_text_cannot_forge_lines_or_steer_the_terminal():
    assert TextFormatter().format(event()).endswith(r"error   rejected AAXX\nforged line \x1b[2J \udcff")
