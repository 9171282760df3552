"""Pauses between attempts."""

import random
import time


def pause_s(waited_s: float, first_s: float, longest_s: float) -> float:
    """As long again as was waited so far, which doubles it. Jitter keeps replicas out of step."""
    return min(first_s + waited_s, longest_s) * random.uniform(1.0, 1.2)


class Backoff:
    """For Kafka's clients, which start afresh after a minute without a failure."""

    def __init__(self) -> None:
        self._waited_s, self._last_failure = 0.0, time.monotonic()

    def next_pause(self) -> float:
        if time.monotonic() - self._last_failure > 60:
            self._waited_s = 0.0
        pause = pause_s(self._waited_s, first_s=0.15, longest_s=4.0)
        self._waited_s, self._last_failure = self._waited_s + pause, time.monotonic()
        return pause
