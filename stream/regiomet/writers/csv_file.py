"""Values as CSV: a row for each target and hour."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from regiomet.model.estimate import VALUE_SCHEMA
from regiomet.model.site import Sites
from regiomet.model.times import format_time
from regiomet.model.variables import Variable, flag_names
from regiomet.tables.spreadsheet import text_cell
from regiomet.writers.batches import Batch, Deliver, positions, rounded

_LEADING = ("schema", "target", "name", "time", "revision", "method", "latitude", "longitude")
_ROWS_AT_ONCE = 32_768


@contextmanager
def open_csv(path: Path, targets: Sites, variables: list[Variable]) -> Iterator[Deliver]:
    names = zip(map(text_cell, targets.ids), map(text_cell, targets.text("name")), strict=True)
    who = np.array([f"{VALUE_SCHEMA},{identifier},{name}" for identifier, name in names], object)
    places = zip(*(column.tolist() for column in positions(targets).values()), strict=True)
    where = np.array([f"{latitude},{longitude}" for latitude, longitude in places], object)

    def write(batch: Batch) -> None:
        hours = zip(map(format_time, batch.times), batch.revisions, batch.methods, strict=True)
        when = np.array([f"{time},{revision},{method}" for time, revision, method in hours], object)
        for hour, target, columns, flags in batch.rows(_ROWS_AT_ONCE):
            cells = [who[target].tolist(), when[hour].tolist(), where[target].tolist()]
            cells += map(_value_cells, variables, columns)
            cells.append(_cells(flags, lambda bits: " ".join(flag_names(bits)) + "\n"))
            file.write("".join(map(",".join, zip(*cells, strict=True))))

    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*_LEADING, *(variable.name for variable in variables), "flags"]) + "\n")
        yield write


def _value_cells(variable: Variable, column: np.ndarray) -> list[str]:
    def cell(value: float) -> str:
        if value != value:
            return ""
        return variable.labels[int(value)] if variable.labels else f"{value:.{variable.decimals}f}"

    return _cells(rounded(column, variable.decimals), cell)


def _cells(values: np.ndarray, cell: Callable[[Any], str]) -> list[str]:
    """Rounded values repeat, so each is formatted once."""
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([cell(value) for value in distinct.tolist()], object)[index].tolist()
