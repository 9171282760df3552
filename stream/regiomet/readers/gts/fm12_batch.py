"""Collect tidy FM-12 text, and decode it all in one compiled pass."""

from math import nan

import numpy as np

from regiomet.model.observation import Observations
from regiomet.readers.code_tables import VISIBILITY_M
from regiomet.readers.dating import latest_time
from regiomet.readers.findings import Findings


class Batch:
    def __init__(self) -> None:
        self._texts: list[str] = []
        self._details: list[tuple[float, float, float]] = []

    def add(self, date_group: str, tidy: str, received: float, correction: int, offset_minutes: int) -> None:
        """The last three hold for every report in `tidy`, unless it gives its own time."""
        self._texts.append(f"AAXX {date_group} {tidy}=")
        self._details.append((received, correction or nan, offset_minutes or nan))

    def decode(self, found: Findings) -> None:
        if not self._texts:
            return
        from regiomet.readers.gts.fm12_values import FIELDS, read_tidy  # numba is slow to import

        text = "".join(self._texts)
        keys, values, nils = read_tidy(np.frombuffer(text.encode("latin-1"), np.uint8), VISIBILITY_M)
        source = np.cumsum([len(part) for part in self._texts]).searchsorted(keys[:, 0])
        received, correction, offset = np.array(self._details)[source].T
        starts, days, hours = keys.T.tolist()
        columns = dict(zip(FIELDS, values.T, strict=True), correction=correction)
        np.copyto(columns["offset_minutes"], offset, where=np.isnan(columns["offset_minutes"]))
        times = np.fromiter(map(latest_time, days, hours, received.tolist()), np.int64, len(keys))
        found.add_table(Observations.from_columns([text[at : at + 5] for at in starts], times, columns))
        found.skip("nil", nils)
