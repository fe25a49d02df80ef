"""A cheap stand-in for the policy, learnt during warm-up, which steers proposals.

It takes each seat's log factor to be a sum over cards, and fits that by ridge regression. Errors
in it cost speed only: the acceptance ratio corrects them.
"""

import collections
import os

import numpy as np

from spiel_filter.tricks.likelihood import Likelihood
from spiel_filter.tricks.space import Space

_MEMORY = 3000  # The most worlds to fit.
_DEPTH = float(
    os.environ.get("DEPTH", 5)
)  # Factors further than this below the chains' all count as equally bad.
_RIDGE = float(os.environ.get("RIDGE", 3))
_LIMIT = 4.0  # Of a score, so that a wrong guide cannot shut a region off.


class Guide:
    """Scores for the movable cards.

    Attributes:
      scores: float [routes, movable cards]. A world's score is the sum over its cards.
    """

    def __init__(self, space: Space, likelihood: Likelihood) -> None:
        self._movable = space.movable
        self._roles = likelihood.roles
        self._seen: collections.deque[tuple[np.ndarray, ...]] = collections.deque()
        self.scores = np.zeros((len(space.routes.holder), len(self._movable)))

    def record(self, worlds: np.ndarray, logs: np.ndarray, fresh: np.ndarray) -> None:
        """Remembers log factors [n, seats], of which those marked `fresh` are news."""
        self._seen.append((worlds[:, self._movable], logs, fresh))
        while len(self._seen) > 1 and len(self._seen) * len(worlds) > _MEMORY:
            self._seen.popleft()

    def fit(self, typical: np.ndarray, beta: float) -> None:
        """Fits what was recorded, near the chains' log factors `typical` [n, seats]."""
        worlds, logs, fresh = map(np.concatenate, zip(*self._seen, strict=True))
        self.scores = np.zeros_like(self.scores)
        for column, roles in enumerate(self._roles):
            rows = fresh[:, column]
            if rows.sum() < 2 or not roles.any():
                continue
            target = beta * (logs[rows, column] - np.median(typical[:, column]))
            target = np.clip(target, -_DEPTH, _DEPTH)
            one_hot = roles.take(worlds[rows])[:, None, :] == np.arange(1, roles.max() + 1)[:, None]
            features = one_hot.reshape(len(target), -1).astype(np.float32)
            features -= features.mean(axis=0)
            gram = features.T @ features + _RIDGE * np.eye(features.shape[1])
            weights = np.linalg.solve(gram, (target - target.mean()).astype(np.float32) @ features)
            by_role = np.append(np.zeros(len(self._movable)), weights)
            self.scores += by_role.reshape(-1, len(self._movable))[roles]
        self.scores = np.clip(self.scores, -_LIMIT, _LIMIT)
