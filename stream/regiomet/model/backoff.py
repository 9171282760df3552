"""Pauses between attempts."""

import random
import time

FIRST_PAUSE_S = 0.2
LONGEST_PAUSE_S = 5.0
FORGIVEN_AFTER_S = 60.0


class Backoff:
    """Doubles while failures follow each other. Jitter keeps replicas out of step."""

    def __init__(self) -> None:
        self._pause = FIRST_PAUSE_S
        self._last_failure = time.monotonic()

    def next_pause(self) -> float:
        now = time.monotonic()
        if now - self._last_failure > FORGIVEN_AFTER_S:
            self._pause = FIRST_PAUSE_S
        pause, self._pause, self._last_failure = self._pause, min(2 * self._pause, LONGEST_PAUSE_S), now
        return pause * random.uniform(0.5, 1.0)
