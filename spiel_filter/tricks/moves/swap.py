"""Swaps of cards between piles, from a single pair up to a partial redeal.

A proposal is a short Metropolis chain on the guide, a cheap stand-in for the policy. That chain is
reversible, so the policy only has to correct the guide's error: the surrogate transition method
(Liu, Monte Carlo Strategies in Scientific Computing, 2001).
"""

import math

import numpy as np

from spiel_filter.tricks.guide import Guide
from spiel_filter.tricks.moves.base import Move
from spiel_filter.tricks.space import Space

_MAX_SWEEPS = 8


class Swap(Move):
    """Offers `size` random pairs of cards the chance to exchange routes.

    Attributes:
      size: The number of pairs. Warm-up tunes it.
    """

    def __init__(
        self, name: str, space: Space, guide: Guide, scopes: np.ndarray, size: float
    ) -> None:
        """Each call keeps to the routes of one random row of `scopes`, bool [scopes, routes]."""
        self.name = name
        self._guide = guide
        self._scopes = scopes
        self._movable = space.movable
        self._barred = np.where(space.routes.permit[:, self._movable], 0, -np.inf)
        self._per_sweep = len(self._movable) // 2
        self.size = 1.0
        self.resize(size)

    def resize(self, factor: float) -> None:
        """Multiplies the size, within its bounds."""
        self.size = min(max(self.size * factor, 1), _MAX_SWEEPS * self._per_sweep)

    def propose(
        self, worlds: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        scores = self._guide.scores
        outside = np.where(self._scopes[rng.integers(len(self._scopes))], 0, -np.inf)[:, None]
        # Flat [card, route] tables. A route out of scope can be neither entered nor left.
        enter = (scores + self._barred + outside).T.ravel()
        leave = (scores - outside).T.ravel()
        offsets = np.arange(len(self._movable))[:, None] * len(scores)

        # Disjoint pairs are independent, so a sweep does them at once. All chains share the
        # pairs, which is harmless: given the pairs, each chain still keeps its target.
        routes = worlds.T[self._movable].astype(np.intp)
        sweeps = math.ceil(self.size / self._per_sweep)
        pairs = round(self.size / sweeps)
        gain = np.zeros(len(worlds))
        for thresholds in -rng.standard_exponential((sweeps, pairs, len(worlds))):
            cards = rng.permutation(len(self._movable))[: 2 * pairs].reshape(2, pairs)
            old, at = routes[cards], offsets[cards]
            change = enter.take(at + old[::-1]) - leave.take(at + old)
            change = change[0] + change[1]
            swap = change > thresholds
            routes[cards] = np.where(swap, old[::-1], old)
            gain += np.where(swap, change, 0).sum(axis=0)
        proposals = worlds.copy()
        proposals[:, self._movable] = routes.T
        return proposals, -gain

    def cost(self, num_chains: int) -> float:
        return 40 + 25 * math.ceil(self.size / self._per_sweep) + 0.025 * self.size * num_chains
