"""Swaps of cards between piles, from a single pair up to a redeal of some or all hands.

A proposal is a short Metropolis chain on the guide, a cheap stand-in for the policy. That chain is
reversible, so the policy only has to correct the guide's error: the surrogate transition method
(Liu, Monte Carlo Strategies in Scientific Computing, 2001).
"""

import math

import numpy as np

from spiel_filter.tricks.guide import Guide
from spiel_filter.tricks.moves.base import Move
from spiel_filter.tricks.space import Space

_MAX_OFFERS = 10  # For each card, in one proposal.
_TARGET_ACCEPTANCE = 0.3  # Of proposals by the policy, and of sweeps by the curves.


class Swap(Move):
    """Offers random pairs of cards the chance to exchange routes, a sweep of pairs at a time.

    Attributes:
      size: The number of pairs in a proposal.
      width: The most pairs in a sweep.
    """

    def __init__(self, name: str, space: Space, guide: Guide, scopes: np.ndarray) -> None:
        """Each call keeps to the routes of one random row of `scopes`, bool [scopes, routes]."""
        self.name = name
        self._guide = guide
        self._scopes = scopes
        self._movable = space.movable
        self._barred = np.where(space.routes.permit[:, self._movable].T, 0, -np.inf)
        self._kept = 1.0
        self.size = self.width = 1.0
        self.resize(2 * len(self._movable), len(self._movable) / 4)

    def tune(self, acceptance: float) -> None:
        """Adjusts the size and width, given how the last proposal fared."""
        self.resize(
            self.size * math.exp(2.5 * (acceptance - _TARGET_ACCEPTANCE)),
            self.width * math.exp(2 * (self._kept - _TARGET_ACCEPTANCE)),
        )

    def resize(self, size: float, width: float) -> None:
        """Sets the size and width, within their bounds."""
        self.size = min(max(size, 1), _MAX_OFFERS * len(self._movable) / 2)
        self.width = min(max(width, 1), len(self._movable) // 2)

    def propose(
        self, worlds: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        guide, (num_cards, num_routes) = self._guide, self._barred.shape
        sweeps = math.ceil(self.size / max(int(self.width), 1))
        pairs = round(self.size / sweeps)
        cards = rng.permuted(np.tile(np.arange(num_cards), (sweeps, 1)), axis=1)[:, : 2 * pairs]
        first, second = cards[:, :pairs], cards[:, pairs:]

        # What each swap would change, by [sweep, pair, first card's route, second card's route].
        def changes(table: np.ndarray) -> np.ndarray:
            gap = table[first] - table[second]
            return gap[:, :, None, :] - gap[:, :, :, None]

        barred = self._barred + np.where(self._scopes[rng.integers(len(self._scopes))], 0, -np.inf)
        gains = guide.beta * changes(guide.scores) + barred[first, None] + barred[second, :, None]
        gains = gains.reshape(sweeps, -1)
        shifts = changes(guide.sums).reshape(*gains.shape, guide.sums.shape[2])
        offsets = np.arange(pairs)[:, None] * num_routes**2

        # Disjoint pairs are independent under the scores, so a sweep does them at once. The
        # curves then accept or reject the sweep. All chains share the pairs, which is harmless:
        # given the pairs, each chain still keeps its target.
        routes = worlds.T[self._movable].astype(np.intp)
        start, sums = self._score(routes)
        curves, ones = guide.beta * guide.curves, np.ones(sums.shape[1])
        height, kept = curves.take(sums) @ ones, 0
        thresholds = -rng.standard_exponential((sweeps, pairs + 1, len(worlds)))
        for sweep in range(sweeps):
            one, other = routes[first[sweep]], routes[second[sweep]]
            cell = one * num_routes + other + offsets
            swap = gains[sweep].take(cell) > thresholds[sweep, 1:]
            if len(ones):  # Cell 0 swaps a route with itself, and so shifts nothing.
                new_sums = sums + shifts[sweep].take(cell * swap, axis=0).sum(axis=0)
                new_height = curves.take(new_sums) @ ones
                keep = new_height - height > thresholds[sweep, 0]
                sums, height = (
                    np.where(keep[:, None], new_sums, sums),
                    np.where(keep, new_height, height),
                )
                swap &= keep
                kept += int(np.count_nonzero(keep))
            difference = (other - one) * swap
            routes[first[sweep]], routes[second[sweep]] = one + difference, other - difference
        self._kept = kept / (sweeps * len(worlds)) if len(ones) else 1.0

        proposals = worlds.copy()
        proposals[:, self._movable] = routes.T
        return proposals, start - self._score(routes)[0]

    def _score(self, routes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the guide's score [n] and sums [n, calls] of routes [movable cards, n]."""
        guide = self._guide
        cell = routes + np.arange(len(routes))[:, None] * guide.scores.shape[1]
        sums = (
            guide.sums.reshape(guide.scores.size, guide.sums.shape[2])
            .take(cell, axis=0)
            .sum(axis=0)
        )
        score = guide.scores.take(cell).sum(axis=0) + guide.curves.take(sums).sum(axis=1)
        return guide.beta * score, sums

    def cost(self, num_chains: int) -> float:
        scale = 2 if self._guide.curves.size else 1
        return 120 + scale * (15 * self.size / self.width + 0.015 * self.size * num_chains)
