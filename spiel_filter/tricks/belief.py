"""The `Belief` of every trick-taking game."""

import contextlib
import dataclasses
import functools
import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import pyspiel

from spiel_filter.belief import Belief, Draws
from spiel_filter.errors import (
    ApproximationWarning,
    ImpossibleViewError,
    InputError,
    NoSupportFoundError,
    check_count,
    make_rng,
)
from spiel_filter.methods import Exact, Importance, Mcmc, Method, RingSwap
from spiel_filter.policies import Policy
from spiel_filter.results import Diagnostics
from spiel_filter.tricks.flow import construct_deal
from spiel_filter.tricks.hands import count_hands, each_hand
from spiel_filter.tricks.likelihood import Likelihood, is_possible
from spiel_filter.tricks.registry import find_rules, observe
from spiel_filter.tricks.samplers.base import Sampler
from spiel_filter.tricks.samplers.deadline import until_deadline
from spiel_filter.tricks.samplers.exact import ExactSampler, check_enumerable, weigh_all
from spiel_filter.tricks.samplers.gibbs import GibbsSampler
from spiel_filter.tricks.samplers.importance import ImportanceSampler
from spiel_filter.tricks.samplers.mcmc import Heritage, McmcSampler
from spiel_filter.tricks.space import Space
from spiel_filter.view import View, check_state

# Up to this many worlds, weighing them all is about as quick as running chains.
_FEW_PLAIN, _FEW_BATCHED, _FEW_IN_A_HURRY = 6_000, 30_000, 200
_DEFAULT_SAMPLES = 2_000
_STATE_BLOCK = 256  # Histories written at once. Larger arrays fall out of the cache.


class TrickBelief(Belief):
    """Counts by dynamic programming, and samples exactly where it can."""

    def __init__(
        self, view: View, policy: Policy, method: Method, rng: np.random.Generator
    ) -> None:
        super().__init__(view, policy, rng)
        self._method = method
        if isinstance(method, Exact):
            self._budget = method
        self._space = Space(view)
        self._likelihood = Likelihood(self._space, self._weighing)
        self._order_rng = make_rng(int(rng.integers(2**63)))
        self._heritage: Heritage | None = None
        self._warned = False

    def exists(self) -> bool:
        return self._witness is not None

    def construct(self) -> pyspiel.State:
        if self._witness is None:
            raise self._impossible()
        return next(self._states(self._witness[None], None))

    def count(self) -> int:
        return self._space.count * self._space.histories.num_orders

    def count_deals(self) -> int:
        return self._space.deals.count

    def enumerate(self) -> Iterator[tuple[pyspiel.State, float]]:
        histories = self._space.histories
        return (
            (state, probability / histories.num_orders)
            for worlds, probabilities in self._weighed_blocks()
            for world, probability in zip(worlds, probabilities.tolist(), strict=True)
            for state in histories.every_order(world)
        )

    def sample(self, n: int) -> list[pyspiel.State]:
        return list(self._states(self._take(check_count("n", n, 0)), self._order_rng))

    def sample_deals(self, n: int) -> np.ndarray:
        return self._space.routes.deals(self._take(check_count("n", n, 0)))

    def card_probabilities(self, num_samples: int | None = None) -> np.ndarray:
        n = _DEFAULT_SAMPLES if num_samples is None else check_count("num_samples", num_samples)
        exact = isinstance(self._sampler, ExactSampler) or (num_samples is None and self._is_easy)
        if exact and not self._likelihood.seats:
            return self._space.deals.probabilities()
        worlds, weights = self._possible_table() if exact else self._weighted(n)[:2]
        if not exact and num_samples is None:
            warnings.warn(
                f"These card probabilities are estimated from {n:,} samples, with standard errors "
                f"of about {0.5 / max(self.diagnostics().ess, 1) ** 0.5:.3f}. Pass num_samples "
                "to choose the accuracy and silence this warning.",
                ApproximationWarning,
                stacklevel=2,
            )
        deals, piles = self._space.routes.deals(worlds), len(self._space.constraints.sizes)
        return np.array([np.bincount(card, weights, piles) for card in deals.T]).T / weights.sum()

    def __contains__(self, state: pyspiel.State) -> bool:
        check_state(state, self.view.game)
        rules = find_rules(self.view.game)
        assert rules is not None
        try:
            if observe(rules, state, self.view.player) != self._space.record:
                return False
        except InputError:  # The history is illegal.
            return False
        world = self._space.read(state.history())
        # Apart from the samplers' likelihood, whose caches must never hold a true state.
        likelihood = Likelihood(self._space, self._weighing)
        return world is not None and bool(is_possible(likelihood(world[None]))[0])

    def diagnostics(self) -> Diagnostics:
        report = self._sampler.diagnostics()
        if report.stuck and self._has_one_world():
            ess = float(report.num_samples)
            return dataclasses.replace(report, ess=ess, r_hat=1.0, stuck=False, problems=())
        return report

    # Choosing and running a sampler.

    @property
    def _is_easy(self) -> bool:
        """Whether an exact answer is cheap."""
        few = _FEW_BATCHED if self._likelihood.batched else _FEW_PLAIN
        few = _FEW_IN_A_HURRY if self._likelihood.deadline is not None else few
        return not self._likelihood.seats or self._space.count <= few

    @functools.cached_property
    def _sampler(self) -> Sampler:
        space, likelihood, method = self._space, self._likelihood, self._method
        if not space.deals.exists:
            raise self._impossible()
        if isinstance(method, RingSwap):
            return GibbsSampler(space, likelihood, method, self._rng)
        if isinstance(method, Importance):
            return ImportanceSampler(space, likelihood, method, self._rng)
        if isinstance(method, Exact) or (self._is_easy and not isinstance(method, Mcmc)):
            table = self._possible_table() if likelihood.seats else None
            return ExactSampler(space, table, self._rng)
        # This serves "particles" too: it starts by sequential Monte Carlo with Metropolis moves.
        options = method if isinstance(method, Mcmc) else Mcmc()
        sampler = McmcSampler(space, likelihood, options, self._rng)
        sampler.heritage = self._heritage
        return sampler

    def _take(self, n: int | None) -> np.ndarray:
        if n == 0:
            return np.empty((0, len(self._space.record.suits)), dtype=np.int8)
        with self._watched():
            return self._sampler.take(n)

    def _weighted(self, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        with self._watched():
            return self._sampler.weighted(n)

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        """Around any sampling: proves a view impossible if it can, and warns once of trouble."""
        try:
            yield
        except NoSupportFoundError:
            if self._is_easy:
                self._possible_table()
            raise
        problems = () if self._warned else self._sampler.problems()
        if problems and not self._has_one_world():
            self._warned = True
            message = f"These samples should not be trusted. {' '.join(problems)}"
            warnings.warn(message, ApproximationWarning, stacklevel=5)

    def _states(
        self, worlds: np.ndarray, rng: np.random.Generator | None
    ) -> Iterator[pyspiel.State]:
        histories = self._space.histories
        return itertools.chain.from_iterable(
            histories.states(histories.actions(worlds[start : start + _STATE_BLOCK], rng))
            for start in range(0, len(worlds), _STATE_BLOCK)
        )

    def _draws(self, n: int) -> Draws:
        worlds, weights, groups = self._weighted(n)
        return Draws(self._states(worlds, self._order_rng), weights, groups)

    def _inherit(self, previous: Belief) -> None:
        if isinstance(previous, TrickBelief) and self._space.follows(previous._space):
            sampler = vars(previous).get("_sampler")
            if isinstance(sampler, McmcSampler):
                self._heritage = sampler.bequeath()

    def _stream(self, deadline: float | None) -> Iterator[pyspiel.State]:
        blocks: Iterator[np.ndarray] = (self._take(None) for _ in itertools.count())
        if deadline is not None and self._likelihood.seats and not isinstance(self._method, Exact):
            self._likelihood.deadline = deadline
            blocks = until_deadline(blocks, lambda: self._sampler.salvage(), self._space, self._rng)
        return itertools.chain.from_iterable(self._states(b, self._order_rng) for b in blocks)

    # Exact answers.

    @functools.cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        return weigh_all(self._space, self._likelihood, self._budget)

    def _possible_table(self) -> tuple[np.ndarray, np.ndarray]:
        if not len(self._table[0]):
            raise self._impossible()
        return self._table

    def _has_one_world(self) -> bool:
        return bool(self._likelihood.seats) and self._is_easy and len(self._table[0]) == 1

    def _weighed_blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Returns all worlds, with their probabilities. Without a policy they are streamed."""
        if self._likelihood.seats or not self._space.deals.exists:
            return iter([self._possible_table()])
        probability = 1 / self._space.count
        return ((block, np.full(len(block), probability)) for block in self._space.enumerate())

    def _support(self, player: int | None) -> Iterator[tuple[pyspiel.State, float]]:
        space = self._space
        if player is not None and space.deals.exists:
            if space.is_known(player):
                return iter([(self.construct(), 1.0)])
            if not self._likelihood.seats and not space.routes.transfers:
                check_enumerable(count_hands(space, player), self._budget)
                hands = each_hand(space, player)
                return ((next(self._states(deal[None], None)), share) for deal, share in hands)
        check_enumerable(space.count, self._budget)
        return itertools.chain.from_iterable(
            zip(self._states(worlds, None), probabilities.tolist(), strict=True)
            for worlds, probabilities in self._weighed_blocks()
        )

    @functools.cached_property
    def _witness(self) -> np.ndarray | None:
        """A world of positive reach, or None if there is none."""
        deal = construct_deal(self._space.groups)
        if deal is None:
            return None
        worlds = self._space.routes.draw(deal[None], None)
        likelihood = Likelihood(self._space, self._weighing)  # Leaves the samples as they were.
        if is_possible(likelihood(worlds))[0]:
            return worlds[0]
        if not self._is_easy:
            search = McmcSampler(self._space, likelihood, Mcmc(thin=1, warmup=0), make_rng(0))
            try:
                return search.take(1)[0]
            except NoSupportFoundError:
                if self._space.count > self._budget.max_nodes:
                    raise
        return next(iter(self._table[0]), None)

    def _impossible(self) -> ImpossibleViewError:
        if not self._space.deals.exists:
            return ImpossibleViewError(
                "No deal fits this view: the cards seen and the voids shown contradict each other. "
                "Check the history for a revoke."
            )
        return ImpossibleViewError(
            "Deals fit this view, but under each the policy gives probability zero to a move that "
            "was made. Give it full support with smooth(policy, epsilon)."
        )
