"""Estimates where the cards are in a full-size game of Oh Hell, by independent chains in parallel.

python examples/run_chains.py --runs=8 --jobs=2
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Before NumPy loads. Workers use the cores.

import dataclasses

import numpy as np
import pyspiel
from absl import flags

import spiel_filter as sf
from spiel_filter.experiments import chains, cli, positions, seeds
from spiel_filter.experiments.files import save_csv

flags.DEFINE_integer("runs", 8, "Independent samplers, each with its own chains.", lower_bound=2)
flags.DEFINE_integer("samples", 2000, "Draws from each.", lower_bound=1)
flags.DEFINE_integer("played", 6, "Tricks played, of 12.", lower_bound=0, upper_bound=11)
flags.DEFINE_enum("method", "mcmc", ["mcmc", "ring_swap"], "The kind of chain.")
flags.DEFINE_integer("seed", 0, "The seed of the position and of the chains.", lower_bound=0)
flags.adopt_module_key_flags(cli)


@dataclasses.dataclass(frozen=True)
class Settings:
    runs: int
    samples: int
    played: int
    method: str
    seed: int


def main() -> None:
    settings = cli.from_flags(Settings)
    game = pyspiel.load_game("oh_hell(players=4,num_tricks_fixed=12)")
    policy = sf.HeuristicPolicy(game)
    state = positions.play(game, policy, settings.played, seeds.stream(settings.seed, "position"))
    store, workers = cli.start("chains", settings)
    mean, stderr, warnings = chains.card_probabilities(
        sf.observe(state, 0),
        policy,
        settings.method,
        store,
        workers,
        runs=settings.runs,
        samples=settings.samples,
        seed=settings.seed,
    )

    cards = [state.action_to_string(0, card) for card in range(mean.shape[1])]
    piles = ["seat 0", "seat 1", "seat 2", "seat 3", "stock"]
    rows = [
        {"card": cards[card], "pile": piles[pile], "probability": p, "stderr": stderr[pile, card]}
        for (pile, card), p in np.ndenumerate(mean)
    ]
    save_csv(rows, store.folder / "card_probabilities.csv")
    print(state.information_state_string(0))
    print("card", *(f"{pile:>7}" for pile in piles[1:]))
    for card in np.flatnonzero(mean.max(axis=0) < 1):
        print(f"{cards[card]:<4}", *(f"{p:7.3f}" for p in mean[1:, card]))
    print(f"The largest standard error is {stderr.max():.4f}.", *warnings, sep="\n")


if __name__ == "__main__":
    cli.run(main)
