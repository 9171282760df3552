"""What the service has learned, as it travels in a snapshot: some coefficients for each station."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from regiomet.model.columns import Columns
from regiomet.model.packing import pack, unpack
from regiomet.model.site import Sites
from regiomet_kernels.elementary import known_or
from regiomet_kernels.formula import Real, formula

LESSON_VERSION = 1
_STEPS = 256  # in one unit. Coarse coefficients compress, and the last bits of a sum cannot show in them


@formula
def _plus(total: Real, coefficient: Real, term: Real) -> Real:
    return total + known_or(coefficient, 0.0) * term


@dataclass(frozen=True)
class Regression:
    """A correction that is linear in a few terms. With nothing learned, its coefficients are 0."""

    name: str
    ridges: tuple[float, ...]  # for each term, how strongly it is drawn to 0, in station-days of evidence
    bounds: tuple[float, ...]  # and its largest size
    memory_days: float
    pooled: bool  # a station's is learned at the stations around it; or else at that station alone

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(f"{self.name}/{term}" for term in range(len(self.ridges)))

    def total(self, coefficients: Mapping[str, np.ndarray], terms: Sequence[Real] = (1,)) -> Real:
        total: Real = np.float32(0)
        for key, term in zip(self.keys, terms, strict=True) if self.keys[0] in coefficients else ():
            total = _plus(total, coefficients[key], term)
        return total


@dataclass(frozen=True)
class Lesson:
    days: int  # that it was learned from
    stations: Sites  # in order of id, silent ones too
    keys: tuple[str, ...]
    values: np.ndarray  # float32 (keys, stations)

    @classmethod
    def of(cls, days: int, stations: Sites, columns: Columns) -> Lesson:
        values = (np.round(np.array(list(columns.values())) * _STEPS) / _STEPS + 0.0).astype(np.float16)
        return cls(days, stations, tuple(columns), values.astype(np.float32))

    def at(self, stations: Sites) -> Columns:
        return dict(zip(self.keys, self.values_at(stations), strict=True))

    def values_at(self, stations: Sites) -> np.ndarray:
        """NaN for a station that is new, or has moved."""
        rows = self.stations.rows_of(stations)
        return np.where(rows >= 0, self.values[:, rows], np.float32(np.nan))

    def to_bytes(self) -> bytes:
        return self._packed

    @cached_property
    def _packed(self) -> bytes:
        header = {"days": self.days, "stations": self.stations.to_document(), "keys": self.keys}
        return pack("lesson", LESSON_VERSION, header, [self.values.astype(np.float16)])


@lru_cache(4)  # a day's snapshots share one
def unpack_lesson(data: bytes) -> Lesson:
    header, (values,) = unpack("lesson", LESSON_VERSION, data)
    stations = Sites.from_document(header["stations"])
    return Lesson(header["days"], stations, tuple(header["keys"]), values.astype(np.float32))
