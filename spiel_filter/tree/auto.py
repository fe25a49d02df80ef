"""Exact search while it is affordable, and particles after that.

The switch depends on counts of nodes, so one seed gives the same samples on any machine. Only the
limit of `Exact.max_seconds`, or a resampler's time budget, brings in the clock.
"""

import contextlib
import time
from collections.abc import Callable, Iterator

import numpy as np
import pyspiel

from spiel_filter.belief import Belief, Draws
from spiel_filter.errors import BudgetExceededError, ImpossibleViewError
from spiel_filter.methods import Particles
from spiel_filter.policies import Policy
from spiel_filter.results import Diagnostics
from spiel_filter.tree.budget import ACTION_COST, Meter, scaled
from spiel_filter.tree.exact import ExactBelief
from spiel_filter.tree.particles.belief import ParticleBelief
from spiel_filter.tree.search import looks_larger
from spiel_filter.view import View

_DECISION_NODES = 200_000  # A resampler searches at every decision, so it gives up sooner.
_GLANCE_NODES = 20_000  # One history may be easy to find in a tree that is far too large.
_MARGIN = 2  # A search is not begun if it looks this many times larger than its budget.


class AutoBelief(ExactBelief):
    """An exact belief that hands sampling and construction to particles when it has to."""

    def __init__(self, view: View, policy: Policy, rng: np.random.Generator) -> None:
        self._particles = ParticleBelief(view, policy, Particles(), rng)
        super().__init__(view, policy, self._particles._budget, rng)
        self._dense = False

    def sample(self, n: int) -> list[pyspiel.State]:
        return super().sample(n) if self._is_exact(self._meter) else self._particles.sample(n)

    def diagnostics(self) -> Diagnostics:
        with contextlib.suppress(ImpossibleViewError):
            if not self._is_exact(self._meter):
                return self._particles.diagnostics()
        return super().diagnostics()

    def _first(self, max_nodes: int | None = None) -> pyspiel.State | None:
        with contextlib.suppress(BudgetExceededError):
            hopeless = self._table is None and self._hopeless(self._meter)
            return super()._first(scaled(self.view.game, _GLANCE_NODES) if hopeless else None)
        return self._particles._first()

    def _draws(self, n: int) -> Draws:
        return super()._draws(n) if self._is_exact(self._meter) else self._particles._draws(n)

    def _stream(self, deadline: float | None) -> Iterator[pyspiel.State]:
        halfway = None if deadline is None else (time.monotonic() + deadline) / 2

        def new_meter() -> Meter:
            meter = self._meter(scaled(self.view.game, _DECISION_NODES), halfway)
            meter.action_cost = ACTION_COST
            return meter

        exact = self._is_exact(new_meter)
        yield from super()._stream(deadline) if exact else self._particles._stream(deadline)

    def _inherit(self, previous: Belief) -> None:
        super()._inherit(previous)
        if isinstance(previous, AutoBelief):
            self._particles._inherit(previous._particles)
            self._particles._starts = self._starts
            self._dense = previous._dense and self._follows(previous)

    def _is_exact(self, new_meter: Callable[[], Meter]) -> bool:
        """Returns whether to sample exactly. The first call decides, by trying."""
        if self._table is None and not self._dense:
            with contextlib.suppress(BudgetExceededError):
                if not self._hopeless(new_meter):
                    self._tabulate(new_meter())
            self._dense = self._table is None
        return not self._dense

    def _hopeless(self, new_meter: Callable[[], Meter]) -> bool:
        meter = new_meter()
        return looks_larger(self._tree, self._starts, _MARGIN * meter.max_nodes, meter)
