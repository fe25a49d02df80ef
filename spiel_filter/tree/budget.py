"""Counts the states that a search visits, and stops it at its limits."""

import time

import pyspiel

from spiel_filter.errors import BudgetExceededError

ACTION_COST = 1 / 32  # For the budgets that stand in for time. See `Meter`.
_PYTHON_SLOWDOWN = 16  # About how much more a step costs in a game written in Python.


def is_python(game: pyspiel.Game) -> bool:
    """Returns whether the game is written in Python."""
    return hasattr(game, "make_py_observer")


def scaled(game: pyspiel.Game, nodes: int) -> int:
    """Returns a default budget for the game, given the one for a game in C++."""
    return nodes // _PYTHON_SLOWDOWN if is_python(game) else nodes


class Meter:
    """A budget in nodes and seconds. Passing either raises `BudgetExceededError(message)`.

    Attributes:
      action_cost: The nodes charged for each legal action that is listed. In some games, listing
        them costs far more than making a move.
    """

    def __init__(
        self, max_nodes: float, max_seconds: float, message: str, deadline: float | None = None
    ) -> None:
        self.nodes = 0.0
        self.action_cost = 0.0
        self.max_nodes = max_nodes
        self._message = message
        self._deadline = time.monotonic() + max_seconds
        if deadline is not None:
            self._deadline = min(self._deadline, deadline)

    def tick(self) -> None:
        """Pays for one node."""
        self.nodes += 1
        if self.nodes > self.max_nodes or time.monotonic() > self._deadline:
            limit = "nodes" if self.nodes > self.max_nodes else "time"
            raise BudgetExceededError(self._message.format(limit=limit, nodes=int(self.nodes) - 1))

    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()
