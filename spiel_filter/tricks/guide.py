"""A cheap stand-in for the policy, learnt during warm-up, which steers proposals.

Each decision gets a small model of its own. The chance of a card played or given is taken to be a
product over the cards in hand: "with the queen, they would have played it". The chance of a call
is also a curve over one weighted sum of the hand: "a bid of two means neither weak nor strong".
Errors in the guide cost speed only, because the acceptance ratio corrects them.
"""

import numpy as np

from spiel_filter.tricks.likelihood import Likelihood, Survey
from spiel_filter.tricks.routes import on_routes
from spiel_filter.tricks.space import Space

_MEMORY = 2048  # The most worlds to fit.
_DEPTH = 6.0  # No one card or call costs more than this, so a wrong guide cannot shut a region off.
_UNITS = 64  # Whole units in one standard deviation of a call's sum.
_BANDWIDTH = 0.08  # Of a curve's smoothing, in standard deviations.
_MAX_CURVES = 12


class Guide:
    """A world's score is the sum of its cards' `scores`, plus `curves` at its cards' `sums`.

    Attributes:
      scores: float [movable cards, routes].
      sums: int [movable cards, routes, calls]. Summed over cards, they index `curves`.
      curves: float [any]. The calls' curves, end to end.
      beta: A factor on all of it, for annealing.
    """

    def __init__(self, space: Space, likelihood: Likelihood) -> None:
        self._movable = space.movable
        self._decisions = likelihood.decisions
        self._seen: Survey | None = None
        self._weights: dict[int, np.ndarray] = {}
        self.scores = np.zeros((len(self._movable), len(space.routes.holder)))
        self.sums = np.zeros((*self.scores.shape, 0), dtype=np.int64)
        self.curves = np.zeros(0)
        self.beta = 1.0

    def record(self, survey: Survey) -> None:
        """Remembers a survey for the next fit."""
        parts = zip(*(each for each in (self._seen, survey) if each is not None), strict=True)
        self._seen = Survey(*(np.concatenate(part)[-_MEMORY:] for part in parts))

    def fit(self) -> None:
        """Fits what was recorded."""
        assert self._seen is not None
        worlds = self._seen.worlds[:, self._movable]
        scores, curves = np.zeros_like(self.scores), [np.zeros(0)]
        sums: list[np.ndarray] = []
        designs: dict[bytes, np.ndarray] = {}
        for index, decision in enumerate(self._decisions):
            chances = self._seen.chances[:, index]
            if chances.max() <= 1.02 * chances.min():
                continue
            # The features: each card is in hand, and for a card given away, is that card.
            kinds = np.array([k for k in (decision.holding, decision.naming) if k is not None])
            if kinds.tobytes() not in designs:
                design = np.concatenate([on_routes(kind, worlds) for kind in kinds], axis=1)
                designs[kinds.tobytes()] = design - design.mean(axis=0)
            design, baseline = designs[kinds.tobytes()], np.ones(len(chances))

            if decision.duties is None and len(sums) < _MAX_CURVES:
                units = _fit_direction(design, self._seen.leanings[:, index])
                lowest, highest = units[units < 0].sum(), units[units > 0].sum()
                places = on_routes(decision.holding, worlds) @ units - lowest
                curve = _fit_curve(places, chances, highest - lowest + 1)
                table = np.outer(units, decision.holding)
                table[0] += sum(map(len, curves)) - lowest  # Every world has one route for card 0.
                sums.append(table)
                curves.append(curve)
                baseline = np.exp(curve[places])
            weights = _fit_product(design, chances, baseline, self._weights.get(index))
            self._weights[index] = weights
            scores += weights.reshape(len(kinds), -1).T @ kinds

        self.scores = np.clip(scores, -_DEPTH, _DEPTH)
        self.sums = np.stack(sums, axis=2) if sums else self.sums[:, :, :0]
        self.curves = np.concatenate(curves)


def _fit_direction(design: np.ndarray, leanings: np.ndarray) -> np.ndarray:
    """Returns whole weights whose sum over a hand predicts the call that the policy leans to."""
    gram = design.T @ design + 0.5 * np.eye(design.shape[1])
    weights = np.linalg.solve(gram, (leanings - leanings.mean()) @ design)
    spread = max((design @ weights).std(), np.abs(weights).max() / 8, 1e-12)
    return np.rint(weights / spread * _UNITS).astype(np.int64)


def _fit_curve(places: np.ndarray, chances: np.ndarray, size: int) -> np.ndarray:
    """Returns the log of the mean chance near each place, by a Gaussian kernel."""
    grid = np.arange(places.min(), places.max() + 4, 4)
    counts, totals = np.bincount(places), np.bincount(places, chances)
    seen = np.flatnonzero(counts)
    exponents = -0.5 * ((grid[:, None] - seen) / (_BANDWIDTH * _UNITS)) ** 2
    kernel = np.exp(np.maximum(exponents - exponents.max(axis=1, keepdims=True), -50))
    means = (kernel @ totals[seen]) / (kernel @ counts[seen])
    return np.interp(
        np.arange(size), grid, np.log(np.maximum(means / means.max(), np.exp(-_DEPTH)))
    )


def _fit_product(
    design: np.ndarray, chances: np.ndarray, baseline: np.ndarray, start: np.ndarray | None
) -> np.ndarray:
    """Returns weights such that chance is near constant * baseline * exp(design @ weights).

    This is Poisson regression by Newton's method. Most cards have no bearing on a decision, so
    each weight is shrunk by a prior whose width follows the weight itself. Single precision would
    be quicker, but its rounding varies with the number of BLAS threads, enough to change samples.
    """
    chances = chances / chances.mean()
    weights = np.zeros(design.shape[1]) if start is None else start
    for round_ in range(6 if start is None else 3):
        logs = design @ weights
        fitted = baseline * np.exp(logs - logs.max())
        fitted /= fitted.mean()
        noise = np.mean((chances - fitted) ** 2 / (fitted + 0.3)) + 0.01
        shrink = noise / (weights**2 + (0.3 if round_ < 2 else 0.02))
        centred = design - fitted @ design / len(design)
        curvature = (centred.T * fitted) @ centred + np.diag(shrink)
        step = np.linalg.solve(curvature, (chances - fitted) @ design - shrink * weights)
        weights = np.clip(weights + np.clip(step, -1.5, 1.5), -_DEPTH, _DEPTH)
    return weights
