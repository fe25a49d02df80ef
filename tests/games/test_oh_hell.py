"""python_oh_hell against the C++ game, and under both the generic and trick-taking back ends."""

import itertools
import random

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import ismcts, mcts
from open_spiel.python.observation import make_observation

import spiel_filter as sf
from spiel_filter_games.oh_hell import OhHellGame, OhHellState
from tests.harness import assert_distribution, random_states, replay

PRIVATE = pyspiel.PrivateInfoType

# The paper's two smaller positions: the tricks, the dealer, the deal, the trump, bids and plays.
SMALL = {"num_suits": 2, "num_cards_per_suit": 4, "num_tricks_fixed": 2}
SMALL_HISTORY = [2, 2, 0, 2, 4, 1, 3, 5, 7, 9, 8, 10, 0, 2, 4]
MEDIUM = {"num_suits": 3, "num_cards_per_suit": 4, "num_tricks_fixed": 3}
MEDIUM_HISTORY = [3, 2, 0, 3, 6, 1, 4, 7, 2, 5, 8, 11, 13, 12, 13, 0, 3, 6, 7, 1, 4]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"players": 4, "num_tricks_fixed": 5, "off_bid_penalty": True, "points_per_trick": 3},
        {"players": 7, "num_suits": 3, "off_bid_penalty": True},
        {"num_suits": 1, "num_cards_per_suit": 4},
        {**MEDIUM, "points_per_trick": 0},
    ],
)
def test_lockstep_with_the_cpp_game(parameters):
    cpp, game = (pyspiel.load_game(name, parameters) for name in ("oh_hell", "python_oh_hell"))
    assert game.get_parameters() == cpp.get_parameters()
    for size in [
        "num_distinct_actions",
        "max_chance_outcomes",
        "num_players",
        "min_utility",
        "max_utility",
        "max_game_length",
        "max_chance_nodes_in_history",
    ]:
        assert getattr(game, size)() == getattr(cpp, size)(), size
    for seed in range(10):
        for ours, theirs in zip(random_states(game, seed), random_states(cpp, seed), strict=True):
            for question in ("history", "current_player", "legal_actions", "returns"):
                assert getattr(ours, question)() == getattr(theirs, question)(), question
            if theirs.is_chance_node():
                assert ours.chance_outcomes() == theirs.chance_outcomes()
            for action in theirs.legal_actions()[:3]:
                assert ours.action_to_string(action) == theirs.action_to_string(action)
        assert sf.observe(ours, 0).observations == sf.observe(theirs, 0).observations


def test_two_players_follow_suit_trump_and_score():
    game = pyspiel.load_game("python_oh_hell", {"players": 2, **SMALL})
    # Seat 0 has C5 and C3, and seat 1 has C2 and D2. Diamonds are trumps, and seat 1 deals.
    state = replay(game, [2, 1, 6, 0, 2, 1, 7, 8 + 1])
    assert state.legal_actions() == [8 + 0, 8 + 2]
    state = replay(game, [*state.history(), 8 + 2, 6])
    assert state.legal_actions() == [0]
    assert replay(game, [*state.history(), 0, 2, 1]).returns() == [11, 1]


@pytest.mark.parametrize("recall", [False, True])
@pytest.mark.parametrize("private", [PRIVATE.NONE, PRIVATE.SINGLE_PLAYER, PRIVATE.ALL_PLAYERS])
def test_observations_show_only_their_own_cards_and_never_the_order(recall, private):
    game = pyspiel.load_game("python_oh_hell", MEDIUM)
    kind = pyspiel.IIGObservationType(public_info=True, perfect_recall=recall, private_info=private)
    observer = make_observation(game, kind)

    def sights(first, second):
        history = list(MEDIUM_HISTORY)
        history[first], history[second] = history[second], history[first]
        state = replay(game, history)
        for player in range(3):
            observer.set_from(state, player)
            yield observer.string_from(state, player), observer.tensor.tobytes()

    assert list(sights(2, 8)) == list(sights(2, 2))
    noticed = [one != other for one, other in zip(sights(9, 10), sights(2, 2), strict=True)]
    everyone, holders = private == PRIVATE.ALL_PLAYERS, private != PRIVATE.NONE
    assert noticed == [everyone, holders, holders]
    assert len(set(sights(2, 2))) == (3 if private == PRIVATE.SINGLE_PLAYER else 1)


def test_information_states_are_those_of_the_cpp_game():
    tiny = {"num_suits": 2, "num_cards_per_suit": 2}
    cpp, game = (pyspiel.load_game(name, tiny) for name in ("oh_hell", "python_oh_hell"))
    pairs = {
        (ours.information_state_string(0), theirs.information_state_string(0))
        for seed in range(200)
        for ours, theirs in zip(random_states(game, seed), random_states(cpp, seed), strict=True)
    }
    assert len(pairs) == len(dict(pairs)) == len({theirs for _, theirs in pairs})


def test_the_native_resampler_is_uniform_and_does_not_leak():
    game = pyspiel.load_game("python_oh_hell", {"players": 2, **MEDIUM, "num_cards_per_suit": 3})
    # Seat 1 discards on a club lead. It has two more cards, of the four that seat 0 cannot see.
    state = replay(game, [3, 1, 0, 1, 3, 2, 4, 5, 8, 9, 9, 0, 1])
    expected = {}
    for hidden in itertools.combinations([2, 5, 6, 7], 2):
        other = game.new_initial_state()
        for action in [3, 1, 0, 1, 3, hidden[0], 4, hidden[1], 8, 9, 9, 0]:
            other.apply_action(action)
        if 1 in other.legal_actions():
            expected[frozenset([1, *hidden])] = 1
    sampler = pyspiel.UniformProbabilitySampler(0, 0.0, 1.0)
    samples = [
        replay(game, state.resample_from_infostate(0, sampler).history()) for _ in range(300)
    ]
    assert len(expected) == 3
    assert_distribution([frozenset(each.history()[3:8:2]) for each in samples], expected)
    assert {s.information_state_string(0) for s in samples} == {state.information_state_string(0)}
    redrawn = [each.resample_from_infostate(0, random.Random(1).random) for each in samples[:9]]
    assert len({tuple(each.history()) for each in redrawn}) == 1


def test_the_stock_bot_needs_no_resampler():
    game = pyspiel.load_game("python_oh_hell", {"players": 2, **MEDIUM})
    rng = np.random.RandomState(0)
    bot = ismcts.ISMCTSBot(game, mcts.RandomRolloutEvaluator(1, rng), 2.0, 5, random_state=rng)
    for state in random_states(game, 0):
        if state.current_player() >= 0:
            assert bot.step(state) in state.legal_actions()


def probabilities(state, generic, method="exact"):
    policy = sf.HeuristicPolicy(state.get_game(), temperature=0.5)
    belief = sf.make_belief(sf.observe(state, generic=generic), policy, method)
    return {tuple(each.history()): probability for each, probability in belief.enumerate()}


def test_the_generic_filter_finds_the_same_192_histories():
    state = replay(pyspiel.load_game("python_oh_hell", SMALL), SMALL_HISTORY)
    found = probabilities(state, generic=True)
    assert len(found) == 192 and len(set(found.values())) > 1
    assert found == pytest.approx(probabilities(state, generic=False))


def test_transpositions_find_the_same_histories_in_fewer_nodes():
    state = replay(pyspiel.load_game("python_oh_hell", SMALL), SMALL_HISTORY)
    found = probabilities(state, True, sf.Exact(max_nodes=35_000, transpositions=True))
    assert found == pytest.approx(probabilities(state, generic=False))
    with pytest.raises(sf.BudgetExceededError):
        probabilities(state, True, sf.Exact(max_nodes=35_000))


class StackedState(OhHellState):
    """Leaves out the deals that misplace a card played in MEDIUM_HISTORY, or its trump."""

    def chance_outcomes(self):
        step = self.move_number() - 2
        if not 0 <= step < 9:
            return super().chance_outcomes()
        due = set(MEDIUM_HISTORY[2 + step % 3 : 8 : 3]).difference(self.history()[2:])
        allowed = due if len(due) == 3 - step // 3 else due | {2, 5, 8, 9, 10}
        return [outcome for outcome in super().chance_outcomes() if outcome[0] in allowed]


def test_the_generic_filter_finds_the_same_12960_histories_from_a_stacked_deck(monkeypatch):
    """The whole deck takes minutes: see benchmarks/paper_sizes.py."""
    state = replay(pyspiel.load_game("python_oh_hell", MEDIUM), MEDIUM_HISTORY)
    expected = probabilities(state, generic=False)
    monkeypatch.setattr(OhHellGame, "new_initial_state", lambda game: StackedState(game))
    found = probabilities(state, generic=True)
    assert len(found) == 12_960 and found.keys() == expected.keys()
    np.testing.assert_allclose([found[history] for history in expected], list(expected.values()))
