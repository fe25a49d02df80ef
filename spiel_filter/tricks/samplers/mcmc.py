"""Our own chain: an annealed start, then a mix of moves that is tuned in warm-up and then fixed."""

import contextlib
import itertools
import math
import os
from typing import NamedTuple

import numpy as np

from spiel_filter.errors import BudgetExceededError
from spiel_filter.tricks.guide import Guide
from spiel_filter.tricks.moves.base import Move
from spiel_filter.tricks.moves.cycle import Cycle
from spiel_filter.tricks.moves.redeal import Redeal
from spiel_filter.tricks.moves.reroute import Reroute
from spiel_filter.tricks.moves.ring_swap import RingSwapMove
from spiel_filter.tricks.moves.swap import Swap
from spiel_filter.tricks.repair import repair
from spiel_filter.tricks.samplers.chains import Chains

_TARGET_ACCEPTANCE = float(os.environ.get("ACC", 0.3))
_TUNING = int(os.environ.get("TUNE", 600))  # Proposals.
_RESERVE = 0.08  # The share of the work that is spread over all moves, whatever their merit.
_STEP_COST = 150.0  # Nominal microseconds, beside those of the move and the policy.


class Heritage(NamedTuple):
    """What one position's chains leave to the next."""

    worlds: np.ndarray
    sizes: dict[str, float]


class McmcSampler(Chains):
    """Mixes guided swaps with cycles, RingSwap and redeals, by their progress per unit of work.

    Attributes:
      heritage: Chains from an earlier position with the same routes, to start from.
    """

    heritage: Heritage | None = None
    _moves: list[Move] = []

    def bequeath(self) -> Heritage | None:
        """Returns what a later position can start from."""
        if len(self._worlds) < self._num_chains:
            return self.heritage
        return Heritage(self._worlds, {m.name: m.size for m in self._moves if isinstance(m, Swap)})

    def _next_move(self) -> Move:
        return self._moves[self._cumulative.searchsorted(self._rng.random(), "right")]

    def _start(self) -> None:
        self._guide = Guide(self._space, self._likelihood)
        self._moves = self._make_moves()
        self._swaps = [move for move in self._moves if isinstance(move, Swap)]
        self._weigh_moves(np.ones(len(self._moves)))
        if self.heritage is None:
            worlds = self._space.sample(max(self._width, 96), self._rng)
        else:
            worlds = repair(self.heritage.worlds, self._space, self._rng)
            for swap in self._swaps:
                swap.resize(self.heritage.sizes.get(swap.name, swap.size) / swap.size)
        self._worlds, self._logs = worlds, self._likelihood(worlds)
        self._guide.record(worlds, self._logs, np.ones(self._logs.shape, dtype=bool))
        if self._swaps and self.heritage is None:
            self._anneal()
        else:
            self._select(np.resize(np.arange(len(worlds)), self._width))
        if self._swaps:
            self._tune()

    def _make_moves(self) -> list[Move]:
        space, roles = self._space, self._likelihood.roles
        moves: list[Move] = [Redeal(space)]
        if not len(space.movable):
            return moves
        with contextlib.suppress(BudgetExceededError):
            moves.append(RingSwapMove(space))
        moves.append(Cycle(space))
        if len(space.record.exchanges) > 1:
            moves.append(Reroute(space))
        anywhere = np.ones((1, roles.shape[1]), dtype=bool)
        moves.append(Swap("swap", space, self._guide, anywhere, len(space.movable) / 2))
        # Keeping to two seats' cards saves the policy calls of the others.
        is_open = space.routes.permit[:, space.movable].any(axis=1)
        seats = [seat for seat, own in enumerate(roles) if len(set(own[is_open])) > 1]
        if len(seats) > 2:
            others = itertools.combinations(seats, len(seats) - 2)
            scopes = np.array([~roles[list(each)].any(axis=0) for each in others])
            moves.append(Swap("partial_redeal", space, self._guide, scopes, len(space.movable)))
        return moves

    def _anneal(self) -> None:
        """Brings the policy in by stages, resampling at each: SMC (Del Moral et al. 2006)."""
        beta = 0.0
        for stages_left in range(40, 0, -1):
            totals = self._logs.sum(axis=1) - self._logs.sum(axis=1).max()
            rise = 1 - beta
            while stages_left > 1 and _worth(np.exp(rise * totals)) < float(
                os.environ.get("SMC", 0.4)
            ):
                rise *= 0.7
            weights = np.exp(rise * totals).cumsum()
            points = (self._rng.random() + np.arange(self._width)) / self._width
            self._select(weights.searchsorted(points * weights[-1]))
            beta += rise
            if beta > 1 - 1e-9:
                return
            self._guide.fit(self._logs, beta)
            for swap in self._swaps * 2:
                self._try(swap, beta)

    def _tune(self) -> None:
        """Fits the guide and the swaps' sizes, and then measures the merit of every move."""
        rounds = max(math.ceil(_TUNING / (self._width * len(self._swaps))), 4)
        for done in range(rounds):
            if done % math.ceil(rounds / 4) == 0:
                self._restart_stragglers()
                self._guide.fit(self._logs, 1.0)
            for swap in self._swaps:
                self._try(swap, 1.0)
        self._restart_stragglers()
        self._guide.fit(self._logs, 1.0)

        trials = math.ceil(48 / self._width)
        results = [[self._try(move, 1.0) for _ in range(trials)] for move in self._moves]
        progress, cost = np.mean(results, axis=1).T
        merit = (progress / cost + 1e-12) / (progress / cost + 1e-12).max()
        self._weigh_moves((merit**4 / (merit**4).sum() + _RESERVE / len(merit)) / cost)

    def _try(self, move: Move, beta: float) -> tuple[float, float]:
        """Takes a tuning step. Returns the expected number of cards moved, and the cost."""
        before = self._likelihood.cost
        step = self._step(move, beta, tuning=True)
        cost = self._likelihood.cost - before + move.cost(self._width) + _STEP_COST
        if isinstance(move, Swap):
            self._guide.record(step.proposals, step.logs, step.touched)
            chances = step.chance[step.distance > 0]
            # A proposal that moves nothing is wasted, so those count towards a larger size.
            rate = (chances.sum() + 0.5 * (self._width - len(chances))) / self._width
            move.resize(math.exp(2.5 * (rate - _TARGET_ACCEPTANCE)))
        return float(step.chance @ step.distance), cost

    def _restart_stragglers(self) -> None:
        """Restarts the chains that are far less likely than the rest: they may be trapped."""
        totals = self._logs.sum(axis=1)
        middle, high = np.quantile(totals, [0.5, 0.84])
        self._restart(totals < middle - 4 * (high - middle) - 6)

    def _weigh_moves(self, weights: np.ndarray) -> None:
        self._cumulative = weights.cumsum()[:-1] / weights.sum()


def _worth(weights: np.ndarray) -> float:
    """Returns the effective sample size of weighted draws, as a share of their number."""
    return float(weights.mean() ** 2 / (weights**2).mean())
