"""Which of several records for one thing is the newest, however they arrive."""

import numpy as np

_NONE = np.iinfo(np.int64).min
_NUMBERS = 1 << 20


class Editions:
    """A time and a number for each slot. The later time wins, and then the higher number."""

    def __init__(self, slots: int) -> None:
        self._held = np.full(slots, _NONE)

    @staticmethod
    def are_valid(times: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        return np.isfinite(times) & (numbers >= 0) & (numbers < _NUMBERS)

    def admit(self, slots: np.ndarray, times: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """Take note of some records. True for those that are now their slot's newest."""
        editions = times.astype(np.int64) * _NUMBERS + numbers.astype(np.int64)
        np.maximum.at(self._held, slots, editions)
        return self._held[slots] == editions

    def of(self, slot: int) -> tuple[int, int] | None:
        return None if self._held[slot] == _NONE else divmod(int(self._held[slot]), _NUMBERS)

    def newest(self) -> tuple[int, int] | None:
        return self.of(int(self._held.argmax())) if len(self._held) else None

    def are_at(self, time: int | None) -> np.ndarray:
        if time is None:
            return np.zeros(len(self._held), bool)
        return (self._held >= time * _NUMBERS) & (self._held < (time + 1) * _NUMBERS)

    def version(self) -> str:
        """Changes with every newer record, and is equal on replicas that have read the same."""
        return f"{self._held.view(np.uint64).sum():x}"
