"""Turn offsets into `Clock.read_through`, without trusting any record's timestamp."""

from collections.abc import Mapping

MOST_MARKS = 512

Offsets = Mapping[int, int]  # by partition


class Watermark:
    """Marks on one topic. Each says: what came of the reports before this time lies below these offsets."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, Offsets]] = []

    def add(self, time: float, ends: Offsets) -> None:
        if self._marks and self._marks[-1][0] == time:
            return  # the earlier mark promises as much, and sooner
        if self._marks and self._marks[-1][1] == ends:
            self._marks.pop()
        self._marks.append((time, ends))
        if len(self._marks) > MOST_MARKS:
            del self._marks[1:-1:2]  # fewer marks only delay the watermark

    def passed(self, positions: Offsets) -> float:
        """The latest time that a reader at these positions has read through; 0 if there is none yet."""
        for time, ends in reversed(self._marks):
            if all(position >= ends.get(partition, 0) for partition, position in positions.items()):
                return time
        return 0.0

    def drop_before(self, time: float) -> None:
        self._marks = [mark for mark in self._marks if mark[0] >= time]
