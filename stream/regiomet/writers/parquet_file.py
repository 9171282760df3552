"""Values as Parquet: a row for each target and hour."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from regiomet.model.estimate import VALUE_SCHEMA
from regiomet.model.site import Sites
from regiomet.model.variables import Variable, flag_names
from regiomet.writers.batches import BATCH_ROWS, Batch, Deliver, positions, rounded

_TIME = pa.timestamp("ms", "UTC")
_FLAGS = pa.list_(pa.string())


@contextmanager
def open_parquet(path: Path, targets: Sites, variables: list[Variable]) -> Iterator[Deliver]:
    schema = _schema(variables)
    ids = pa.array(targets.ids, pa.string())
    names = pa.array(targets.text("name"), pa.string(), mask=targets.text("name") == "")
    latitude, longitude = positions(targets).values()

    def write(batch: Batch) -> None:
        for hour, target, columns, flags in batch.rows(BATCH_ROWS):
            distinct, index = np.unique(flags, return_inverse=True)
            arrays = [
                np.full(len(hour), VALUE_SCHEMA, np.int32),
                ids.take(target),
                names.take(target),
                pa.array(np.array(batch.times, np.int64)[hour] * 1000, _TIME),
                np.array(batch.revisions, np.int32)[hour],
                pa.array(batch.methods).take(hour),
                latitude[target],
                longitude[target],
                *map(_array, variables, columns),
                pa.array([flag_names(bits) for bits in distinct], _FLAGS).take(index),
            ]
            writer.write_table(pa.Table.from_arrays(arrays, schema=schema))

    with path.open("wb") as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        yield write


def _schema(variables: list[Variable]) -> pa.Schema:
    leading = {
        "schema": pa.int32(),
        "target": pa.string(),
        "name": pa.string(),
        "time": _TIME,
        "revision": pa.int32(),
        "method": pa.string(),
        "latitude": pa.float64(),
        "longitude": pa.float64(),
    }
    fields = [
        pa.field(v.name, _type(v), metadata={"units": v.unit, "description": v.description})
        for v in variables
    ]
    return pa.schema([*leading.items(), *fields, ("flags", _FLAGS)])


def _type(variable: Variable) -> pa.DataType:
    if variable.labels:
        return pa.string()
    return pa.float64() if variable.decimals else pa.int32()


def _array(variable: Variable, column: np.ndarray) -> pa.Array:
    numbers = rounded(column, variable.decimals)
    values = pa.array(numbers, mask=np.isnan(numbers))
    if variable.labels:
        return pa.array(variable.labels).take(values.cast(pa.int32()))
    return values.cast(_type(variable))
