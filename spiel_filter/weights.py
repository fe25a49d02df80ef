"""Arithmetic on importance weights."""

from collections.abc import Iterable

import numpy as np


def _array(values: Iterable[float]) -> np.ndarray:
    return values if isinstance(values, np.ndarray) else np.fromiter(values, float)


def normalise(log_weights: Iterable[float]) -> np.ndarray:
    """Returns the probabilities that are in proportion to weights given as logarithms."""
    logs = _array(log_weights)
    weights = np.exp(logs - logs.max(initial=-np.inf))
    return weights / weights.sum()


def effective_size(weights: Iterable[float]) -> float:
    """Returns how many equal weights these are worth (Kish's formula)."""
    values = _array(weights)
    return float(values.sum() ** 2 / (values @ values)) if len(values) else 0.0
