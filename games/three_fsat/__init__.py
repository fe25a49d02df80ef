"""`python_three_fsat`: the game whose filtering problem is 3-SAT, and a back end that solves it."""

import pyspiel

import spiel_filter as sf

from . import backend, formula
from .dimacs import load_dimacs
from .game import GAME_TYPE, ThreeFsatGame, ThreeFsatState

__all__ = ["ThreeFsatGame", "ThreeFsatState", "load_dimacs"]

pyspiel.register_game(GAME_TYPE, ThreeFsatGame)
sf.register_backend(GAME_TYPE.short_name, backend.make_belief, observe=formula.observe)
