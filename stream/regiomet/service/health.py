"""What /healthz and /readyz say."""

from collections.abc import Callable, Iterable

Check = Callable[[], Iterable[str]]  # gives what is wrong


class Health:
    """A fault calls for a restart. An obstacle, such as a dead broker, calls only for patience."""

    def __init__(self) -> None:
        self.fault_checks: list[Check] = []
        self.obstacle_checks: list[Check] = []

    def faults(self) -> list[str]:
        return [fault for check in self.fault_checks for fault in check()]

    def obstacles(self) -> list[str]:
        found = self.faults() + [obstacle for check in self.obstacle_checks for obstacle in check()]
        return list(dict.fromkeys(found))
