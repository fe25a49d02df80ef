"""Expected returns of states, and their weighted mean with an honest standard error."""

from collections.abc import Sequence

import numpy as np
import pyspiel

from spiel_filter.policies import Policy, distribution
from spiel_filter.results import Estimate

_MIN_GROUPS = 8  # A variance estimated from fewer groups is mostly noise.


def branches(state: pyspiel.State, policies: Sequence[Policy]) -> list[tuple[int, float]]:
    """Returns the (action, probability) pairs of positive probability at a non-terminal state.

    A seat without a policy plays uniformly. Simultaneous moves come as flat joint actions.
    """
    if state.is_chance_node():
        return [outcome for outcome in state.chance_outcomes() if outcome[1] > 0]
    if not state.is_simultaneous_node():
        pairs = _choices(state, state.current_player(), policies)
        return [pair for pair in pairs if pair[1] > 0]
    joint = [1.0]
    for player in range(len(policies)):  # In a flat joint action, player 0 varies fastest.
        if pairs := _choices(state, player, policies):
            joint = [earlier * probability for _, probability in pairs for earlier in joint]
    return [pair for pair in enumerate(joint) if pair[1] > 0]


def _choices(
    state: pyspiel.State, player: int, policies: Sequence[Policy]
) -> list[tuple[int, float]]:
    legal = state.legal_actions(player)
    if len(legal) <= 1 or policies[player] is None:
        return [(action, 1 / len(legal)) for action in legal]
    probabilities = distribution(policies[player], state, player, legal)
    return [(action, probabilities.get(action, 0.0)) for action in legal]


def _advance(state: pyspiel.State, action: int) -> None:
    if not state.is_simultaneous_node():
        state.apply_action(action)
        return
    joint = []
    for player in range(state.num_players()):  # Python games do not decode flat actions.
        legal = state.legal_actions(player) or [pyspiel.INVALID_ACTION]
        action, index = divmod(action, len(legal))
        joint.append(legal[index])
    state.apply_actions(joint)


def subgame_value(
    state: pyspiel.State, policies: Sequence[Policy], max_nodes: int
) -> tuple[np.ndarray | None, int]:
    """Returns the exact expected returns, or None past `max_nodes`, and the nodes visited."""
    reaches, returns = [], []
    stack, nodes = [(state.clone(), 1.0)], 0
    while stack:
        node, reach = stack.pop()
        nodes += 1
        if nodes + len(stack) > max_nodes:
            return None, nodes
        if node.is_terminal():
            reaches.append(reach)
            returns.append(node.returns())
            continue
        options = branches(node, policies)
        children = [node.clone() for _ in options[1:]] + [node]
        for child, (action, probability) in zip(children, options, strict=False):
            _advance(child, action)
            stack.append((child, reach * probability))
    return np.array(reaches) @ np.array(returns), nodes


def rollout(
    state: pyspiel.State, policies: Sequence[Policy], rng: np.random.Generator
) -> np.ndarray:
    """Plays a copy of the state to the end, and returns the players' returns."""
    state = state.clone()
    while not state.is_terminal():
        options = branches(state, policies)
        action = options[-1][0]
        if len(options) > 1:
            left = rng.random()
            for candidate, probability in options:
                left -= probability
                if left < 0:
                    action = candidate
                    break
        _advance(state, action)
    return np.array(state.returns())


def weighted_mean(values: np.ndarray, weights: np.ndarray, groups: np.ndarray) -> Estimate:
    """Returns the self-normalised mean of `values` [n, players], with its standard error.

    Draws that share a group (a chain, or a family of particles) may be correlated, so the error
    comes from leaving out one group at a time. That jackknife also allows for uneven weights. It
    is widened by Student's t, so that two standard errors cover 95% even with few groups.
    """
    from scipy import special  # Slow to import, and only needed here.

    weights = weights / weights.sum()
    mean = weights @ values
    groups = _enough_groups(groups)
    masses = np.bincount(groups, weights)
    if masses.max() > 1 - 1e-9:
        return Estimate(mean, np.full_like(mean, np.inf))
    sums = np.stack([np.bincount(groups, weights * column) for column in (values - mean).T], 1)
    effective = 1 / (masses @ masses)
    variance = ((sums / (1 - masses)[:, None]) ** 2).sum(axis=0) * (1 - 1 / len(masses))
    widening = special.stdtrit(max(effective - 1, 1), special.ndtr(2.0)) / 2
    return Estimate(mean, widening * np.sqrt(variance))


def _enough_groups(groups: np.ndarray) -> np.ndarray:
    """Numbers the groups from 0. Too few are cut into consecutive batches (batch means)."""
    labels, groups = np.unique(groups, return_inverse=True)
    if len(labels) < _MIN_GROUPS:
        cuts = -(-_MIN_GROUPS // len(labels))
        batches = groups * cuts + np.arange(len(groups)) * cuts // len(groups)
        groups = np.unique(batches, return_inverse=True)[1]
    return groups
