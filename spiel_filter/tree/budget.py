"""Counts the states that a search visits, and stops it at its limits."""

import time

from spiel_filter.errors import BudgetExceededError

_CLOCK_EVERY = 16  # Nodes.


class Meter:
    """A budget in nodes and seconds. Passing either raises `BudgetExceededError(message)`."""

    def __init__(
        self, max_nodes: float, max_seconds: float, message: str, deadline: float | None = None
    ) -> None:
        self.nodes = 0
        self.max_nodes = max_nodes
        self._message = message
        self._deadline = time.monotonic() + max_seconds
        if deadline is not None:
            self._deadline = min(self._deadline, deadline)

    def tick(self) -> None:
        """Pays for one node."""
        self.nodes += 1
        if self.nodes > self.max_nodes or (not self.nodes % _CLOCK_EVERY and self.late()):
            raise self.exceeded()

    def late(self) -> bool:
        """Returns whether the time is up."""
        return time.monotonic() > self._deadline

    def exceeded(self) -> BudgetExceededError:
        """Returns the error to raise."""
        limit = "time" if self.late() else "nodes"
        return BudgetExceededError(self._message.format(limit=limit, nodes=self.nodes))
