"""How long after the hour a network's reports usually come."""

from statistics import median_low

from regiomet.model.times import DAY

MOST_OF_THEM = 0.9
MARGIN_S = 120


class Habit:
    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self.arrivals: dict[int, list[tuple[int, int]]] = {}  # by hour: (delay in s, stations in by then)

    def note(self, time: int, arrived: float, stations: int) -> None:
        """Archives, and what comes too late to wait for, teach nothing."""
        arrivals, delay_s = self.arrivals.setdefault(time, []), int(arrived - time)
        if delay_s <= self._longest_s and stations > (arrivals[-1][1] if arrivals else 0):
            if arrivals and arrivals[-1][0] // 60 == delay_s // 60:
                arrivals.pop()
            arrivals.append((delay_s, stations))

    def wait_s(self, time: int) -> float:
        """By when most reports were in, in a typical hour of the day before this one."""
        delays = [
            next(delay_s for delay_s, stations in arrivals if stations >= MOST_OF_THEM * arrivals[-1][1])
            for earlier, arrivals in self.arrivals.items()
            if arrivals and time - DAY <= earlier < time
        ]
        return min(median_low(delays) + MARGIN_S, self._longest_s) if delays else 0.0
