"""One hour of the network, lifted: all that is needed to estimate that hour anywhere."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from regiomet.model.lesson import Lesson, unpack_lesson
from regiomet.model.packing import pack, unpack
from regiomet.model.site import Sites
from regiomet.model.sounding import Sounding, sounding_from_record, sounding_record

SNAPSHOT_VERSION = 1


def _nowhere() -> np.ndarray:
    return np.empty((0, 3))


@dataclass(frozen=True)
class Snapshot:
    time: int
    revision: int
    stations: Sites  # those that reported in this hour, in order of id
    fields: dict[str, np.ndarray]  # float32, a value a station
    soundings: list[Sounding] = field(default_factory=list)
    fingerprints: dict[str, str] = field(default_factory=dict)  # of the setup that made it
    # Positions, in km from the Earth's centre, of stations that are missing:
    absent: np.ndarray = field(default_factory=_nowhere)  # thermometers that usually report at this hour
    awaited: np.ndarray = field(default_factory=_nowhere)  # any whose report may yet come
    refused: np.ndarray = field(default_factory=_nowhere)  # any whose air or wind failed quality control
    provisional: bool = False  # reports or corrections may yet come. It is sent again when they cannot
    more: bool = False  # another snapshot was sent with this one, and follows it
    lesson: Lesson | None = None

    def to_bytes(self) -> bytes:
        """Private stations are attached, since an older replica would use them for every target."""
        attached = {"lesson": self.lesson.to_bytes()} if self.lesson else {}
        private = self.stations.private
        if not private.any():
            return self._packed(attached)
        return self._only(~private)._packed(attached | {"private": self._only(private)._packed({})})

    def _only(self, rows: np.ndarray) -> Snapshot:
        fields = {name: column[rows] for name, column in self.fields.items()}
        return replace(self, stations=self.stations.take(rows), fields=fields)

    def _with(self, other: Snapshot) -> Snapshot:
        stations = Sites.concatenate([self.stations, other.stations])
        fields = {name: np.append(column, other.fields[name]) for name, column in self.fields.items()}
        return replace(self, stations=stations, fields=fields)._only(np.argsort(stations.ids))

    def _packed(self, attached: dict[str, bytes]) -> bytes:
        header = {
            "time": self.time,
            "revision": self.revision,
            "ids": self.stations.ids.tolist(),
            "texts": {name: column.tolist() for name, column in self.stations.texts.items()},
            "numbers": list(self.stations.numbers),
            "fields": list(self.fields),
            "soundings": [sounding_record(sounding) for sounding in self.soundings],
            "fingerprints": self.fingerprints,
            "absent": self.absent.tolist(),
            "awaited": self.awaited.tolist(),
            "refused": self.refused.tolist(),
            "provisional": self.provisional,
            "more": self.more,
        }
        arrays = [np.array(list(columns.values())) for columns in (self.stations.numbers, self.fields)]
        return pack("snapshot", SNAPSHOT_VERSION, header, arrays, **attached)

    @classmethod
    def from_bytes(cls, data: bytes) -> Snapshot:
        header, (numbers, fields) = unpack("snapshot", SNAPSHOT_VERSION, data)
        stations = Sites(
            np.array(header["ids"], object),
            dict(zip(header["numbers"], numbers, strict=True)),
            {name: np.array(column, object) for name, column in header["texts"].items()},
        )
        absent, awaited, refused = (
            np.array(header.get(name, ()), float).reshape(-1, 3) for name in ("absent", "awaited", "refused")
        )
        snapshot = cls(
            header["time"],
            header["revision"],
            stations,
            dict(zip(header["fields"], fields, strict=True)),
            [sounding_from_record(record) for record in header["soundings"]],
            header["fingerprints"],
            absent,
            awaited,
            refused,
            header.get("provisional", False),
            header.get("more", False),
            unpack_lesson(header["lesson"]) if "lesson" in header else None,
        )
        return snapshot._with(cls.from_bytes(header["private"])) if "private" in header else snapshot
