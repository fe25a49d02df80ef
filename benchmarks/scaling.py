"""Measures how the chain's time and memory grow with the samples, and what carrying it saves."""

import time
import tracemalloc
import warnings
from collections.abc import Sequence

import pyspiel
from absl import app
from players import OH_HELL, Plain, make_policy, play_until

import spiel_filter as sf


def _growth(game: pyspiel.Game) -> None:
    policy = make_policy(game, "decisive")
    state = play_until(game, policy, 36, 0)
    view = sf.observe(state, state.current_player())
    print("| policy | samples | seconds | peak MB beyond the output |\n|---|---|---|---|")
    for label, each, fewest in (("batched", policy, 20_000), ("plain", Plain(policy), 4_000)):
        for n in (fewest, 10 * fewest):
            start = time.process_time()
            sf.make_belief(view, each, "mcmc", 0).sample_deals(n)
            seconds = time.process_time() - start
            tracemalloc.start()  # In a second run, because tracing is slow.
            deals = sf.make_belief(view, each, "mcmc", 0).sample_deals(n)
            extra = (tracemalloc.get_traced_memory()[1] - deals.nbytes) / 2**20
            tracemalloc.stop()
            print(f"| {label} | {n:,} | {seconds:.1f} | {extra:.0f} |", flush=True)


def _carrying(game: pyspiel.Game) -> None:
    policy, seconds = Plain(make_policy(game, "decisive")), {"carried": 0.0, "afresh": 0.0}
    for seed in range(3):
        carried = sf.Resampler(game, policy, "mcmc", seed)
        for left in range(48, 15, -4):
            state = play_until(game, policy, left, seed)
            afresh = sf.Resampler(game, policy, "mcmc", seed)
            for label, resampler in (("carried", carried), ("afresh", afresh)):
                start = time.process_time()
                resampler(state, 0)
                seconds[label] += time.process_time() - start
    ratio = seconds["carried"] / seconds["afresh"]
    print(f"{game}: time to the first sample with chains carried, over afresh: {ratio:.2f}")


def main(_: Sequence[str]) -> None:
    warnings.simplefilter("ignore", sf.ApproximationWarning)
    _growth(pyspiel.load_game(OH_HELL))
    for name in (OH_HELL, "hearts"):
        _carrying(pyspiel.load_game(name))


if __name__ == "__main__":
    app.run(main)
