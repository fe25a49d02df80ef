"""Measures effective samples a second under a policy, for each method, from independent runs.

Each run gets the same processor time, warm-up included, and estimates where the cards are. Its
effective sample size is the number of exact samples that would have had the same squared error.
The truth is unknown, so the error of a run x is taken as (x - a)(x - b) for two other, independent
runs a and b of the best sampler: their own errors cancel on average.
"""

import itertools
import time
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyspiel
from absl import app, flags
from players import OH_HELL, Plain, make_policy, play_until

import spiel_filter as sf

_GAMES = flags.DEFINE_multi_enum("game", ["oh_hell", "hearts"], ["oh_hell", "hearts"], "Games.")
_STYLES = flags.DEFINE_list("policies", ["soft", "decisive", "greedy"], "Policies.")
_DEPTHS = flags.DEFINE_list("tricks", ["1", "3", "6", "8"], "Tricks played.")
_DEALS = flags.DEFINE_integer("deals", 2, "Positions at each depth.", 1)
_RUNS = flags.DEFINE_integer("runs", 3, "Independent runs of each method at each position.", 3)
_SECONDS = flags.DEFINE_float("seconds", 3.0, "Processor time of one run.", 0.1)


class _Run(NamedTuple):
    estimates: list[np.ndarray]  # Of the card probabilities. The best one counts.
    seconds: float
    diagnostics: sf.Diagnostics


def _shares(deals: np.ndarray) -> np.ndarray:
    return np.array([(deals == pile).mean(axis=0) for pile in range(5)])


def _run_chain(view: sf.View, policy: Any, method: str, seed: int) -> _Run:
    """Runs our chain on its defaults. RingSwap keeps every step, and gets its best warm-up."""
    start = time.process_time()
    options = sf.RingSwap(thin=1, warmup=0) if method == "ring_swap" else sf.Mcmc()
    belief = sf.make_belief(view, policy, options, seed)
    blocks = [belief.sample_deals(64)]
    while time.process_time() - start < _SECONDS.value:
        blocks.append(belief.sample_deals(64))
    seconds, deals = time.process_time() - start, np.concatenate(blocks)
    dropped = (0, 0.05, 0.2, 0.5) if method == "ring_swap" else (0,)
    estimates = [_shares(deals[int(share * len(deals)) :]) for share in dropped]
    return _Run(estimates, seconds, belief.diagnostics())


def _run_importance(view: sf.View, policy: Any, seed: int) -> _Run:
    """Uses the weighted draws themselves, which beats resampling from them."""
    start = time.process_time()
    sf.make_belief(view, policy, "importance", seed).card_probabilities(500)
    draws = int(500 * _SECONDS.value / (time.process_time() - start))
    start = time.process_time()
    belief = sf.make_belief(view, policy, "importance", seed)
    estimate = belief.card_probabilities(draws)
    return _Run([estimate], time.process_time() - start, belief.diagnostics())


def _ess(runs: list[_Run], best: list[_Run]) -> float:
    truth = np.mean([run.estimates[0] for run in best], axis=0)
    errors = [
        [((x - a.estimates[0]) * (x - b.estimates[0])).sum() for x in run.estimates]
        for run in runs
        for a, b in itertools.combinations(best, 2)
        if run is not a and run is not b
    ]
    return float((truth * (1 - truth)).sum() / np.mean(errors, axis=0).min())


def _measure(view: sf.View, policy: Any, seed: int) -> dict[str, float]:
    """Returns each method's effective samples a second, and three checks on the diagnostics."""
    seeds = itertools.count(100 * seed)
    runs: dict[str, list[_Run]] = {}
    for _ in range(_RUNS.value):
        for method in ("mcmc", "ring_swap"):
            runs.setdefault(method, []).append(_run_chain(view, Plain(policy), method, next(seeds)))
        runs.setdefault("importance", []).append(_run_importance(view, Plain(policy), next(seeds)))
        if hasattr(policy, "batch_probabilities"):
            runs.setdefault("batched", []).append(_run_chain(view, policy, "mcmc", next(seeds)))
    best = runs.get("batched", runs["mcmc"])
    row = {m: _ess(each, best) / np.mean([r.seconds for r in each]) for m, each in runs.items()}
    claimed = np.mean([run.diagnostics.ess for run in runs["mcmc"]])
    row["claimed"] = claimed / _ess(runs["mcmc"], best)
    row["warned"] = np.mean([not run.diagnostics.reliable for run in runs["mcmc"]])
    row["accepted"] = np.mean([r.diagnostics.acceptance["ring_swap"] for r in runs["ring_swap"]])
    return row


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _report(label: str, rows: list[dict[str, float]]) -> None:
    def mean(key: str) -> float:
        return float(np.exp(np.mean([np.log(max(row[key], 1e-9)) for row in rows])))

    ours, ring = mean("mcmc"), mean("ring_swap")
    batched = "- | -"
    if "batched" in rows[0]:
        batched = f"{mean('batched'):,.0f} | {mean('batched') / ring:.0f}x"
    print(
        f"| {label} | {np.median([row['accepted'] for row in rows]):.1%} | {_figure(ring)} "
        f"| {_figure(mean('importance'))} | {ours:,.0f} | {ours / ring:.1f}x | {batched} "
        f"| {mean('claimed'):.2f} | {np.mean([row['warned'] for row in rows]):.0%} |",
        flush=True,
    )


def main(_: Sequence[str]) -> None:
    warnings.simplefilter("ignore", sf.ApproximationWarning)  # The table counts them instead.
    print(
        "| game | policy | tricks | RingSwap accepts | ring_swap | importance | mcmc | ratio "
        f"| mcmc, batched | ratio | claimed ESS | warned |\n{'|---' * 12}|"
    )
    for name, style in itertools.product(_GAMES.value, _STYLES.value):
        game = pyspiel.load_game(OH_HELL if name == "oh_hell" else name)
        policy, rows = make_policy(game, style), []
        for depth in map(int, _DEPTHS.value):
            for seed in range(100 * depth, 100 * depth + _DEALS.value):
                left = (48 if name == "oh_hell" else 52) - 4 * depth
                state = play_until(game, policy, left, seed)
                rows.append(_measure(sf.observe(state, state.current_player()), policy, seed))
            _report(f"{name} | {style} | {depth}", rows[-_DEALS.value :])
        _report(f"{name} | {style} | all", rows)


if __name__ == "__main__":
    app.run(main)
