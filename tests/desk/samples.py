"""Made-up targets, values and alerts for the desk's tests."""

import numpy as np
import orjson

from regiomet.model.alert import Alert
from regiomet.model.estimate import Estimates
from regiomet.model.settings import AnalysisSettings
from regiomet.model.site import Sites
from regiomet.model.times import HOUR, parse_time
from regiomet.model.variables import Flag, estimated_variables
from regiomet.writers.value_json import ValueEncoder

NIGHT = parse_time("2020-01-21T22:00:00Z")
VARIABLES = estimated_variables(AnalysisSettings().fields)
ODD_TEXTS = [
    "A2/km 12.5",
    "..",
    "a%2Fb?c=d&e+f#g",
    '<img src=x onerror="window.broken=1">',
    "</script><script>window.broken=1</script>",
    'quote " back\\slash, {"target": 1}',
    "]]>&amp;\x01\x7f",
    "two\nlines\ttab",
    "\u202eאבג Zürich 🌫",
    "__proto__",
    "W" * 200,
]


def scattered(count, ids=None, **columns):
    random = np.random.default_rng(count)
    return Sites.from_columns(
        ids or [f"t{row}" for row in range(count)],
        latitude=random.uniform(51.4, 53.0, count).round(4),
        longitude=random.uniform(4.8, 6.8, count).round(4),
        **columns,
    )


def made_up(targets, time=NIGHT, revision=0, **fixed):
    random = np.random.default_rng([abs(time), revision])
    columns = {}
    for variable in VARIABLES:
        column = random.uniform(variable.minimum, variable.maximum, len(targets)).round(variable.decimals)
        column[random.random(len(targets)) < 0.1] = np.nan
        column[:] = fixed.get(variable.name, column)
        columns[variable.name] = column.astype(np.float32)
    flags = random.integers(0, sum(Flag) + 1, len(targets), np.uint32)
    return Estimates(targets, time, revision, "aim", columns, flags)


def value_records(estimates):
    text, ends = ValueEncoder(estimates.targets).encode(estimates, slice(None))
    return [piece.tobytes() for piece in np.split(text, ends[:-1])]


def alert_record(target, hazard="fog", severity="minor", probability=0.4, state="raised", **given):
    time, since = given.get("time", NIGHT), given.get("since", NIGHT)
    usual = {
        "id": f"{hazard}-{target.encode().hex()}-{since}",
        "time": time,
        "valid_until": time + (6 * HOUR if state in ("raised", "updated") else 0),
        "reason": "Made up.",
        "threshold": 0.3,
        "since": since,
        "name": "",
        "latitude": 52.0,
        "longitude": 5.0,
    }
    alert = Alert(
        target=target, hazard=hazard, state=state, severity=severity, probability=probability, **usual | given
    )
    return orjson.dumps(alert.record())
