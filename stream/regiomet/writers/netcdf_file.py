"""Values as NetCDF-4: CF time series in the orthogonal form (CF 1.8, appendix H.2.1)."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from regiomet.model.errors import RegiometError
from regiomet.model.estimate import VALUE_SCHEMA
from regiomet.model.site import NUMBER_COLUMNS, Sites
from regiomet.model.variables import OBSERVED, Flag, Variable, flag_names
from regiomet.writers.batches import BATCH_ROWS, Batch, Deliver, hours_per_batch, positions, rounded

_NO_LABEL = -1
_HEIGHTS = ("wind_height_m", "screen_height_m", "low_height_m", "hub_height_m")


@contextmanager
def open_netcdf(path: Path, targets: Sites, variables: list[Variable]) -> Iterator[Deliver]:
    def write(batch: Batch) -> None:
        first = len(file.dimensions["time"])
        hours = slice(first, first + len(batch.times))
        if not first:
            file.method = batch.methods[0]
        file["time"][hours] = batch.times
        file["revision"][hours] = batch.revisions
        file["flags"][hours] = batch.flags.astype(np.int32)
        for variable, column in zip(variables, batch.columns, strict=True):
            values = rounded(column, variable.decimals)
            file[variable.name][hours] = np.nan_to_num(values, nan=_NO_LABEL) if variable.labels else values

    try:
        with netCDF4.Dataset(path, "w") as file:
            _describe_axes(file, targets)
            _describe_series(file, targets, variables)
            yield write
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise RegiometError(f"cannot write {path}: {error}; is the disk full?") from None


def _describe_axes(file: netCDF4.Dataset, targets: Sites) -> None:
    def add(
        name: str, kind: Any, dimension: str, values: np.ndarray | None = None, **attributes: str
    ) -> None:
        variable = file.createVariable(name, kind, (dimension,))
        variable.setncatts(attributes)
        if values is not None:
            variable[:] = values

    file.setncatts(
        {
            "Conventions": "CF-1.8",
            "featureType": "timeSeries",
            "title": "Weather at target locations, estimated from station reports",
            "source": f"regiomet {version('regiomet')}",
            "history": "written by regiomet replay",
            "schema": np.int32(VALUE_SCHEMA),
        }
    )
    file.createDimension("time", None)
    file.createDimension("site", len(targets))
    epoch = "seconds since 1970-01-01 00:00:00"
    add("time", "f8", "time", standard_name="time", units=epoch, calendar="standard", axis="T")
    add("revision", "i4", "time", long_name="Revision of the hour", units="1")
    add("target", str, "site", targets.ids, long_name="Target id", cf_role="timeseries_id")
    add("name", str, "site", targets.text("name"), long_name="Target name")
    for name, values in positions(targets).items():
        add(name, "f8", "site", values, standard_name=name, units=OBSERVED[name].unit)
    for name in _HEIGHTS:
        add(name, "f4", "site", targets[name], long_name=NUMBER_COLUMNS[name].description, units="m")


def _describe_series(file: netCDF4.Dataset, targets: Sites, variables: list[Variable]) -> None:
    chunk = (hours_per_batch(targets), min(len(targets), BATCH_ROWS))

    def add(name: str, kind: Any, missing: float | None, **attributes: Any) -> None:
        series = file.createVariable(
            name, kind, ("time", "site"), "zlib", complevel=1, chunksizes=chunk, fill_value=missing
        )
        series.set_var_chunk_cache(size=1)  # chunks are written whole; a cache would only grow
        series.setncatts(attributes | {"coordinates": "latitude longitude target name"})

    for variable in variables:
        described: dict[str, Any] = {"long_name": variable.description}
        if variable.standard_name:
            described["standard_name"] = variable.standard_name
        if variable.labels:
            described["flag_values"] = np.arange(len(variable.labels), dtype=np.int8)
            add(variable.name, "i1", _NO_LABEL, flag_meanings=" ".join(variable.labels), **described)
        else:
            add(variable.name, "f4", np.nan, units=variable.unit, **described)
    masks, meanings = np.array(list(Flag), np.int32), " ".join(flag_names(sum(Flag)))
    add("flags", "i4", None, long_name="Why a value deserves care", flag_masks=masks, flag_meanings=meanings)
