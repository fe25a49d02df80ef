"""Independent sets of chains on one view, whose spread gives the error of their pooled answer."""

import functools
from typing import Any, NamedTuple

import numpy as np

from spiel_filter.backends import make_belief
from spiel_filter.errors import check_count
from spiel_filter.experiments.seeds import stream
from spiel_filter.experiments.store import Store
from spiel_filter.experiments.workers import Workers, approximations
from spiel_filter.methods import Method
from spiel_filter.policies import Policy
from spiel_filter.view import View


class Pooled(NamedTuple):
    """Card probabilities [num_players + 1, cards], their standard errors, and any warnings."""

    mean: np.ndarray
    stderr: np.ndarray
    warnings: list[str]


def card_probabilities(
    view: View,
    policy: Policy,
    method: str | Method,
    store: Store,
    workers: Workers,
    *,
    runs: int,
    samples: int,
    seed: int,
) -> Pooled:
    """Pools `runs` samplers that share nothing, not even a warm-up, each of `samples` draws."""
    tasks = {
        f"run-{run}": functools.partial(_run, view, policy, method, samples, seed, run)
        for run in range(check_count("runs", runs, 2))
    }
    results = store.complete("Chains", tasks, workers).values()
    tables = np.array([result["probabilities"] for result in results])
    warned = sorted({message for result in results for message in result["warnings"]})
    return Pooled(tables.mean(axis=0), tables.std(axis=0, ddof=1) / np.sqrt(runs), warned)


def _run(
    view: View, policy: Policy, method: str | Method, samples: int, seed: int, run: int
) -> dict[str, Any]:
    belief = make_belief(view, policy, method, stream(seed, "chains", run))
    with approximations() as warned:
        probabilities = belief.card_probabilities(samples)
    return {"probabilities": probabilities.tolist(), "warnings": warned}
