"""An ISMCTS bot on our resampler plays whole games, and shows where it thinks the cards are.

In Oh Hell its opponents follow `HeuristicPolicy`. In other games they play at random.
"""

import sys
from collections.abc import Sequence

import numpy as np
import pyspiel
from absl import app, flags
from tqdm import trange

import spiel_filter as sf
import spiel_filter_games  # noqa: F401  (registers python_oh_hell)

_GAME = flags.DEFINE_string("game", "oh_hell(players=4,num_tricks_fixed=12)", "The game to load.")
_GAMES = flags.DEFINE_integer("games", 4, "Games to play. The bot changes seat each time.", 1)
_SIMULATIONS = flags.DEFINE_integer("simulations", 1000, "Simulations for each decision.", 1)
_INFER = flags.DEFINE_bool("infer", False, "Oh Hell: weigh deals by the opponents' policy.")
_SEED = flags.DEFINE_integer("seed", 0, "Seeds the deals and all players.", 0)


def _load(name: str) -> pyspiel.Game:
    if name.partition("(")[0] not in pyspiel.registered_names():
        raise sf.InputError(f"OpenSpiel has no game called {name!r}.")
    # By default, bridge skips the play and scores the auction with a slow solver.
    return pyspiel.load_game("bridge(use_double_dummy_result=false)" if name == "bridge" else name)


def _play(
    game: pyspiel.Game,
    bot: pyspiel.Bot,
    seat: int,
    opponents: sf.HeuristicPolicy | None,
    rng: np.random.Generator,
) -> tuple[list[float], list[sf.View]]:
    """Returns one game's scores, and the bot's view at each of its decisions."""
    state, views = game.new_initial_state(), []
    while not state.is_terminal():
        legal = state.legal_actions()
        if state.current_player() == seat:
            views.append(sf.observe(state, seat))
            state.apply_action(bot.step(state))
            continue
        choices = dict.fromkeys(legal, 1.0)
        if state.is_chance_node():
            choices = dict(state.chance_outcomes())
        elif opponents is not None:
            choices = opponents.action_probabilities(state)
        weights = np.array([choices[action] for action in legal])
        state.apply_action(rng.choice(legal, p=weights / weights.sum()))
    return state.returns(), views


def _show(view: sf.View, model: sf.HeuristicPolicy | None) -> None:
    """Prints the chance that each hidden card is with each other seat, or with none."""
    belief = sf.make_belief(view, model, seed=_SEED.value)
    try:
        table = belief.card_probabilities(num_samples=4000)
    except sf.UnsupportedGameError:
        return  # The game has no cards.
    how = "exact" if belief.diagnostics().method == "exact" else "from 4,000 samples"
    print(f"\nAt one decision in seat {view.player}, {belief.count_deals():,} deals fitted.")
    print(f"Where the bot believed the hidden cards were ({how}):\n")
    piles = [pile for pile in range(len(table)) if pile != view.player]
    names = [f"seat {pile}" for pile in piles[:-1]] + ["stock"]
    print("card" + "".join(f"{name:>9}" for name in names))
    state = view.game.new_initial_state()
    while len(state.legal_actions()) < table.shape[1]:  # Cards have their names during the deal.
        state.apply_action(state.legal_actions()[0])
    cards = {card: state.action_to_string(card) for card in np.flatnonzero(table.max(axis=0) < 1)}
    for card in sorted(cards, key=lambda card: (cards[card][0], -card)):
        print(f"{cards[card]:<4}" + "".join(f"{table[pile, card]:>9.0%}" for pile in piles))


def main(argv: Sequence[str]) -> None:
    if len(argv) > 1:
        raise app.UsageError(f"Unexpected argument {argv[1]!r}. Name the game with --game.")
    game = _load(_GAME.value)
    is_oh_hell = game.get_type().short_name.endswith("oh_hell")
    opponents = sf.HeuristicPolicy(game) if is_oh_hell or _INFER.value else None
    model = opponents if _INFER.value else None
    rng = np.random.default_rng(_SEED.value)
    bot = sf.make_ismcts_bot(game, model, _SIMULATIONS.value, rng, rollout_policy=opponents)

    lines, margins = [], []
    longest: list[sf.View] = []
    for index in trange(_GAMES.value, desc="games"):
        seat = index % game.num_players()
        scores, views = _play(game, bot, seat, opponents, rng)
        longest = max(longest, views, key=len)
        margins.append([scores[seat], np.delete(scores, seat).mean()])
        cells = [
            f"{score:g}{'*' if player == seat else ' '}" for player, score in enumerate(scores)
        ]
        lines.append(f"game {index + 1:<3}" + "".join(f"{cell:>8}" for cell in cells))

    print(f"{game}\nScores by seat (* is the bot):", *lines, sep="\n")
    print("Mean score: bot {:.1f}, others {:.1f}".format(*np.mean(margins, axis=0)))
    if longest:
        _show(longest[2 * len(longest) // 3], model)


if __name__ == "__main__":
    try:
        app.run(main)
    except (sf.FilterError, pyspiel.SpielError) as error:
        sys.exit(f"error: {error}")
