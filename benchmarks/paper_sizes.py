"""Has the generic filter find the paper's 192 and 12,960 histories, and checks their probabilities.

The larger search takes minutes, which is why it is not a test.
"""

import time
from collections.abc import Sequence

import pyspiel
from absl import app

import spiel_filter as sf
import spiel_filter_games  # noqa: F401  (registers python_oh_hell)

# Suits, and a history in which nobody has shown a void: tricks, dealer, deal, trump, bids, plays.
_POSITIONS = [
    (2, [2, 2, 0, 2, 4, 1, 3, 5, 7, 8, 8, 8, 0, 2, 4]),
    (3, [3, 2, 6, 0, 3, 1, 4, 7, 2, 5, 8, 11, 12, 12, 12, 6, 0, 3, 1, 4, 7]),
]


def _table(view: sf.View, method: sf.Exact) -> dict[tuple[int, ...], float]:
    belief = sf.make_belief(view, sf.HeuristicPolicy(view.game, temperature=0.5), method)
    return {tuple(state.history()): probability for state, probability in belief.enumerate()}


def main(_: Sequence[str]) -> None:
    method = sf.Exact(max_nodes=10**8, max_seconds=3600, transpositions=True)
    for suits, history in _POSITIONS:
        parameters = {"num_suits": suits, "num_cards_per_suit": 4, "num_tricks_fixed": history[0]}
        state = pyspiel.load_game("python_oh_hell", parameters).new_initial_state()
        for action in history:
            state.apply_action_with_legality_check(action)
        start = time.process_time()
        found = _table(sf.observe(state, None, generic=True), method)
        seconds, expected = time.process_time() - start, _table(sf.observe(state, None), method)
        gap = max(abs(found.get(key, 0) - expected.get(key, 0)) for key in found | expected)
        print(
            f"{len(found):,} histories in {seconds:.0f} s. The trick-taking back end has "
            f"{len(expected):,}, and probabilities differ by at most {gap:.0e}.",
            flush=True,
        )


if __name__ == "__main__":
    app.run(main)
