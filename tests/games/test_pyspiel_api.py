"""Both games behave as OpenSpiel expects of any game."""

import itertools
import pickle
import subprocess
import sys

import pyspiel
import pytest
from open_spiel.python.observation import make_observation

import spiel_filter as sf
import spiel_filter_games  # noqa: F401
from tests.harness import random_states

GAMES = [
    "python_oh_hell",
    "python_oh_hell(players=2,num_suits=2,num_cards_per_suit=4,off_bid_penalty=True)",
    "python_oh_hell(players=7,num_tricks_fixed=2,points_per_trick=-3)",
    "python_three_fsat",
    "python_three_fsat(num_variables=1,num_clauses=0)",
]
PRIVATE = pyspiel.PrivateInfoType


@pytest.mark.parametrize("name", GAMES)
def test_random_sim_with_serialization(name):
    pyspiel.random_sim_test(pyspiel.load_game(name), num_sims=3, serialize=True, verbose=False)


def test_games_states_and_views_work_in_a_fresh_process_which_exits_cleanly():
    cases = []
    for name in GAMES:
        game = pyspiel.load_game(name)
        state = list(random_states(game, 0))[-2]
        cases.append((game, state, sf.observe(state, 1), state.information_state_string(1)))
    program = """
import pickle, sys
for game, state, view, text in pickle.load(sys.stdin.buffer):
    import spiel_filter as sf
    again = game.new_initial_state()
    for action in state.history():
        again.apply_action_with_legality_check(action)
    assert again.information_state_string(1) == state.information_state_string(1) == text
    assert sf.observe(state, 1) == view
    print(state.child(state.legal_actions()[0]).is_terminal())
"""
    done = subprocess.run(
        [sys.executable, "-c", program], input=pickle.dumps(cases), capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.split() == [b"True"] * len(GAMES)


@pytest.mark.parametrize("name", [GAMES[1], "python_three_fsat(num_variables=2,num_clauses=2)"])
@pytest.mark.parametrize("private", [PRIVATE.NONE, PRIVATE.SINGLE_PLAYER, PRIVATE.ALL_PLAYERS])
@pytest.mark.parametrize(("public", "recall"), list(itertools.product([False, True], repeat=2)))
def test_strings_and_tensors_tell_the_same_states_apart(name, private, public, recall):
    game = pyspiel.load_game(name)
    kind = pyspiel.IIGObservationType(
        public_info=public, perfect_recall=recall, private_info=private
    )
    observer = make_observation(game, kind)
    pairs = set()
    for seed in range(30):
        for state, player in itertools.product(random_states(game, seed), range(2)):
            observer.set_from(state, player)
            pairs.add((observer.string_from(state, player), observer.tensor.tobytes()))
    strings, tensors = map(set, zip(*pairs, strict=True))
    assert len(pairs) == len(strings) == len(tensors)
    assert (len(pairs) > 1) == (public or private != PRIVATE.NONE)


@pytest.mark.parametrize("name", [GAMES[1], GAMES[3]])
def test_clones_are_independent_and_bad_actions_change_nothing(name):
    for state in random_states(pyspiel.load_game(name), 0):
        before = str(state), state.history()
        for action in state.legal_actions():
            state.child(action)
        for action in (10**8, -5):
            with pytest.raises(sf.InputError, match="illegal"):
                state.apply_action(action)
        assert (str(state), state.history()) == before


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("python_oh_hell(players=8)", "players"),
        ("python_oh_hell(num_tricks_fixed=18)", "num_tricks_fixed .* 17"),
        ("python_oh_hell(num_suits=1,num_cards_per_suit=3)", "too few"),
        ("python_three_fsat(num_variables=0)", "num_variables"),
        ("python_three_fsat(num_clauses=50001)", "num_clauses"),
    ],
)
def test_bad_parameters_are_named(name, cause):
    with pytest.raises(sf.InputError, match=cause):
        pyspiel.load_game(name)
