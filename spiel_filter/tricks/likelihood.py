"""How likely the policy makes each world.

Reach factors by seat, and a seat's factor depends only on the cards that the seat saw. So a move
needs only the factors of the seats that it touches, and factors can be cached.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from spiel_filter.policies import Policy, batch_probabilities, distribution, is_batched
from spiel_filter.tricks.batch import Batches
from spiel_filter.tricks.space import Space

# Stands for log(0). It is finite so that a chain can tell one impossible move from two, and so
# large that no sum of real log probabilities comes near it.
LOG_ZERO = -1e6

_CACHE_SIZE = 100_000  # Factors, of about 200 bytes each.

# The cost of the work done, in nominal microseconds. Tuning by the clock would not be repeatable.
_PLAIN_CALL, _BATCH_CALL, _BATCH_ROW = 12.0, 40.0, 0.15


def is_possible(logs: np.ndarray) -> np.ndarray:
    """Returns bool [n]: which rows of log factors [n, seats] have positive reach."""
    return logs.sum(axis=1) > LOG_ZERO / 2


class Likelihood:
    """The log factors of the seats that have a policy and have had a decision.

    Attributes:
      seats: Those seats. They are the columns of every array here.
      roles: int8 [seats, routes]. See `Routes.roles`.
      batched: Whether there are such seats, and all their policies are batched.
      cost: The work done so far.
    """

    def __init__(self, space: Space, policies: Sequence[Policy]) -> None:
        self._space = space
        movers = space.record.movers[:-1]
        self.seats = [s for s, each in enumerate(policies) if each is not None and s in movers]
        self._policies = [policies[seat] for seat in self.seats]
        self._steps = [
            [s for s, mover in enumerate(movers) if mover == seat] for seat in self.seats
        ]
        self._plain = [i for i, each in enumerate(self._policies) if not is_batched(each)]
        self._order = sorted(
            (step, column) for column in self._plain for step in self._steps[column]
        )
        self._cache: dict[bytes, float] = {}
        self._batches: Batches | None = None
        self.batched = bool(self.seats) and not self._plain
        self.cost = 0.0

    @functools.cached_property
    def roles(self) -> np.ndarray:
        routes = self._space.routes
        roles = np.array([routes.roles(seat) for seat in self.seats], dtype=np.int8)
        return roles.reshape(len(self.seats), len(routes.holder))

    def touched(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Returns bool [n, seats]: whose cards differ between two lists of worlds."""
        changed = np.flatnonzero(before != after)
        old, new = before.ravel()[changed], after.ravel()[changed]
        rows = changed // before.shape[1]
        touched = np.zeros((len(before), len(self.seats)), dtype=bool)
        for column, roles in enumerate(self.roles):
            touched[rows[roles.take(old) != roles.take(new)], column] = True
        return touched

    def __call__(
        self, worlds: np.ndarray, wanted: np.ndarray | None = None, floor: np.ndarray | None = None
    ) -> np.ndarray:
        """Returns the log factors [n, seats] of worlds [n, cards].

        Args:
          worlds: int8 [n, cards].
          wanted: bool [n, seats]. The factors to work out; the others are 0. By default, all.
          floor: float [n]. Work on a row stops once its sum is sure to end below this. Its
            factors are then too high, but their sum is still below the floor.
        """
        logs = np.zeros((len(worlds), len(self.seats)))
        wanted = np.ones(logs.shape, dtype=bool) if wanted is None else wanted
        floor = np.full(len(worlds), -np.inf) if floor is None else floor
        for column in range(len(self.seats)):
            if column not in self._plain:
                rows = np.flatnonzero(wanted[:, column] & (logs.sum(axis=1) >= floor))
                if len(rows):
                    logs[rows, column] = self._score_batch(column, worlds[rows])
        if self._plain:
            self._score_plain(worlds, wanted, floor, logs)
        return logs

    def _score_batch(self, column: int, worlds: np.ndarray) -> np.ndarray:
        if self._batches is None:
            self._batches = Batches(self._space, worlds[0])
        batches = self._batches(self.seats[column], self._steps[column], worlds)
        factors = np.array([batch_probabilities(self._policies[column], each) for each in batches])
        self.cost += len(factors) * (_BATCH_CALL + _BATCH_ROW * len(worlds))
        return np.log(factors, out=np.full(factors.shape, LOG_ZERO), where=factors > 0).sum(axis=0)

    def _score_plain(
        self, worlds: np.ndarray, wanted: np.ndarray, floor: np.ndarray, logs: np.ndarray
    ) -> None:
        rows = np.flatnonzero(wanted[:, self._plain].any(axis=1) & (logs.sum(axis=1) >= floor))
        if not len(rows):
            return
        worlds, slack = worlds[rows], (logs.sum(axis=1) - floor)[rows].tolist()
        keys = {}
        for column in self._plain:
            # The offset makes the seat part of the key, and rules out trailing zero bytes.
            seen = self.roles[column].take(worlds).astype(np.uint8)
            seen = np.append(seen, np.full((len(rows), 1), column + 1, dtype=np.uint8), axis=1)
            keys[column] = seen.view(f"S{seen.shape[1]}").ravel().tolist()
        histories = self._space.histories.actions(worlds, None)
        for index, (row, wants) in enumerate(
            zip(rows.tolist(), wanted[rows].tolist(), strict=True)
        ):
            missing = {}
            for column in self._plain:
                if wants[column]:
                    known = self._cache.get(keys[column][index])
                    if known is None:
                        missing[column] = 0.0
                    else:
                        logs[row, column] = known
                        slack[index] += known
            if missing and slack[index] >= 0:
                finished = self._replay(histories[index : index + 1], missing, slack[index])
                for column, factor in missing.items():
                    logs[row, column] = factor
                    if finished:
                        self._cache[keys[column][index]] = factor
        if len(self._cache) > _CACHE_SIZE:  # Keep the newer half.
            self._cache = dict(list(self._cache.items())[-_CACHE_SIZE // 2 :])

    def _replay(self, history: np.ndarray, factors: dict[int, float], slack: float) -> bool:
        """Adds up `factors` along one history. Returns False if their sum fell below -slack."""
        decisions = [pair for pair in self._order if pair[1] in factors]
        at, actions = decisions[0][0], history[0].tolist()
        state = next(self._space.histories.states(history[:, :at]))
        for step, column in decisions:
            for action in actions[at:step]:
                state.apply_action(action)
            at = step
            legal = state.legal_actions()
            if len(legal) > 1:
                self.cost += _PLAIN_CALL
                choices = distribution(self._policies[column], state, self.seats[column], legal)
                probability = choices.get(actions[step], 0.0)
                term = math.log(probability) if probability > 0 else LOG_ZERO
                factors[column] += term
                slack += term
                if slack < 0:
                    return False
        return True
