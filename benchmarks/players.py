"""The plain policies that the benchmarks use, and positions reached by playing them."""

import math
from typing import Any

import numpy as np
import pyspiel

import spiel_filter as sf

OH_HELL = "oh_hell(players=4,num_tricks_fixed=12)"
_QUEEN_OF_SPADES = 43


class Plain:
    """Hides a policy's batched interface."""

    def __init__(self, policy: Any) -> None:
        self.action_probabilities = policy.action_probabilities


class HeartsPolicy:
    """Passes and discards dangerous cards, leads low and ducks high, by a softmax of scores."""

    def __init__(self, temperature: float) -> None:
        self._sharpness = 1 / max(temperature, 1e-9)

    def action_probabilities(self, state: pyspiel.State) -> dict[int, float]:
        history, legal = state.history(), state.legal_actions()
        played = len(history) - (65 if history[0] else 53)
        trick = history[len(history) - played % 4 :]
        lengths = [0] * 4
        for card in legal:
            lengths[card % 4] += 1
        if played < 0 or (trick and legal[0] % 4 != trick[0] % 4):
            scores = [_danger(card) - 0.04 * lengths[card % 4] for card in legal]
        elif not trick:
            scores = [-_danger(card) - 0.04 * lengths[card % 4] for card in legal]
        else:
            best = max(card for card in trick if card % 4 == trick[0] % 4)
            sign = 1 if len(trick) == 3 else -1  # A last player who must win sheds a high card.
            scores = [
                0.5 + _danger(card) / 2 if card < best else 0.2 + 0.2 * sign * card / 52
                for card in legal
            ]
        top = max(scores)
        weights = [math.exp((score - top) * self._sharpness) for score in scores]
        total = sum(weights)
        return {card: weight / total for card, weight in zip(legal, weights, strict=True)}


def _danger(card: int) -> float:
    high_spade = card % 4 == 3 and card >= _QUEEN_OF_SPADES
    return 0.7 * (card // 4) / 12 + 0.1 * (card % 4 == 2) + 0.3 * high_spade


def make_policy(game: pyspiel.Game, style: str) -> Any:
    """Returns the game's "soft", "decisive" or "greedy" (epsilon-greedy) policy."""
    temperature = {"soft": 0.5, "decisive": 0.02, "greedy": 0.0}[style]
    is_hearts = game.get_type().short_name == "hearts"
    policy = HeartsPolicy(temperature) if is_hearts else sf.HeuristicPolicy(game, temperature)
    return sf.smooth(policy, 0.1) if style == "greedy" else policy


def play_until(game: pyspiel.Game, policy: Any, moves_left: int, seed: int) -> pyspiel.State:
    """Plays one game (at random for None), and returns it `moves_left` moves before its end."""
    rng, state = np.random.default_rng(seed), game.new_initial_state()
    while not state.is_terminal():
        if state.is_chance_node() or policy is None:
            state.apply_action(rng.choice(state.legal_actions()))
        else:
            choices = policy.action_probabilities(state)
            state.apply_action(rng.choice(list(choices), p=list(choices.values())))
    history, state = state.history(), game.new_initial_state()
    for action in history[: len(history) - moves_left]:
        state.apply_action(action)
    return state
