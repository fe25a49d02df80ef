"""What a resampler serves once its time budget is spent."""

import collections
import contextlib
import itertools
import warnings
from collections.abc import Iterator

import numpy as np

from spiel_filter.errors import ApproximationWarning, BudgetExceededError
from spiel_filter.tricks.samplers.base import OutOfTimeError, Sampler

_KEPT_BLOCKS = 64


def until_deadline(blocks: Iterator[np.ndarray], sampler: Sampler) -> Iterator[np.ndarray]:
    """Yields the sampler's blocks until its deadline, and then warns and repeats what it has."""
    recent: collections.deque[np.ndarray] = collections.deque(maxlen=_KEPT_BLOCKS)
    with contextlib.suppress(OutOfTimeError):
        for block in blocks:
            recent.append(block)
            yield block
    pool = np.concatenate(recent) if recent else sampler.salvage()
    if not len(pool):
        raise BudgetExceededError(
            "The time budget ran out before any deal of positive reach was found. Raise "
            "time_budget, or give the policy full support with smooth(policy, epsilon)."
        )
    outcome = "reuses its samples" if recent else "serves samples whose warm-up was cut short"
    message = f"The time budget ran out, so the resampler {outcome}."
    warnings.warn(message, ApproximationWarning, stacklevel=2)
    yield from itertools.repeat(pool)
