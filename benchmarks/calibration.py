"""Checks beliefs at full size: of the cards given probability p, a share p should be there."""

import itertools
import warnings
from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pyspiel
from absl import app, flags
from players import OH_HELL, make_policy, play_until
from tqdm import trange

import spiel_filter as sf

_OH_HELL_GAMES = flags.DEFINE_integer("oh_hell_games", 200, "Games for each policy.", 2)
_HEARTS_GAMES = flags.DEFINE_integer("hearts_games", 32, "Games for each policy.", 2)
_FIGURE = flags.DEFINE_string("figure", "docs/images/calibration.png", "Where to save the plot.")

_EDGES = np.linspace(0, 1, 11)


def _true_piles(state: pyspiel.State) -> np.ndarray:
    """Returns bool [5, 52]: the seat that holds or played each card, read from the history."""
    history, piles = state.history(), np.full(52, 4)
    if state.get_game().get_type().short_name == "oh_hell":
        piles[history[2:50]] = np.arange(48) % 4
    else:
        piles[history[1:53]] = np.arange(52) % 4
        if history[0]:
            piles[history[53:65]] = (np.arange(12) // 3 + history[0]) % 4
    return piles == np.arange(5)[:, None]


def _collect(name: str, style: str, games: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns each game's two log losses, and its [count, claimed, there] for each bin."""
    game = pyspiel.load_game(name)
    policy, losses, bins = make_policy(game, style), [], []
    for seed in trange(games, desc=f"{name}, {style}", leave=False, disable=None):
        state = play_until(game, policy, 12 + 7 * seed % 37, seed)
        view, truth = sf.observe(state, state.current_player()), _true_piles(state)
        by_rules = sf.make_belief(view).card_probabilities()
        by_policy = sf.make_belief(view, policy, "mcmc", seed).card_probabilities(samples)
        # One imaginary sample from the rules alone keeps the logarithm finite.
        blended = (samples * by_policy + by_rules) / (samples + 1)
        is_open = (by_rules > 0) & (by_rules < 1 - 1e-9)
        losses.append([-np.log(each[truth & is_open]).mean() for each in (by_rules, blended)])
        claimed, there = by_policy[is_open], truth[is_open]
        bins.append(
            [np.histogram(claimed, _EDGES, weights=w)[0] for w in (None, claimed, 1.0 * there)]
        )
    return np.array(losses), np.array(bins)


def main(_: Sequence[str]) -> None:
    warnings.simplefilter("ignore", sf.ApproximationWarning)  # Every belief counts, sound or not.
    figure, axes = plt.subplots(1, 2, figsize=(9, 4.4), sharey=True, layout="constrained")
    plans = [
        ("Oh Hell", OH_HELL, _OH_HELL_GAMES.value, 2000),
        ("Hearts", "hearts", _HEARTS_GAMES.value, 400),
    ]
    print(
        "| game | policy | games | log loss, no policy | with policy | gain | calibration error |"
    )
    print("|---|---|---|---|---|---|---|")
    for (axis, plan), style in itertools.product(
        zip(axes, plans, strict=True), ("soft", "decisive", "greedy")
    ):
        title, name, games, samples = plan
        losses, bins = _collect(name, style, games, samples)
        bins = bins[:, :, bins[:, 0].sum(axis=0) >= 30]
        count, claimed, there = bins.sum(axis=0)
        # Cards of one game are not independent, so the error bars treat a game as one draw.
        errors = np.sqrt(((bins[:, 2] - there / count * bins[:, 0]) ** 2).sum(axis=0)) / count
        label = "epsilon-greedy" if style == "greedy" else style
        axis.errorbar(claimed / count, there / count, 2 * errors, fmt="o", ms=4, label=label)
        axis.set(title=f"{title}, {games} games a policy", xlabel="probability given")
        before, after = losses.mean(axis=0)
        gain = losses[:, 0] - losses[:, 1]
        print(
            f"| {title} | {label} | {games} | {before:.3f} | {after:.3f} "
            f"| {gain.mean():.3f} ± {gain.std(ddof=1) / games**0.5:.3f} "
            f"| {np.abs(claimed - there).sum() / count.sum():.3f} |",
            flush=True,
        )
    for axis in axes:
        axis.plot([0, 1], [0, 1], color="gray", linewidth=0.8, zorder=0)
    axes[0].set_ylabel("share of cards that were there (± 2 s.e.)")
    axes[0].legend(title="policy")
    figure.savefig(_FIGURE.value, dpi=110)


if __name__ == "__main__":
    app.run(main)
