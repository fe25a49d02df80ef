"""Which histories fit what I have seen, and how likely is each?

The names below are the whole public API. Every submodule is private.
"""

from spiel_filter.backends import make_belief, observe, register_backend
from spiel_filter.belief import Belief
from spiel_filter.bot import make_ismcts_bot
from spiel_filter.errors import (
    ApproximationWarning,
    BudgetExceededError,
    FilterError,
    ImpossibleViewError,
    InputError,
    UnsupportedGameError,
)
from spiel_filter.heuristic import HeuristicPolicy
from spiel_filter.methods import Exact, Importance, Mcmc, Particles, RingSwap
from spiel_filter.plot import plot_belief
from spiel_filter.policies import smooth
from spiel_filter.positions import load_position
from spiel_filter.positions.cards import card_names
from spiel_filter.resampler import Resampler
from spiel_filter.results import Diagnostics, Estimate
from spiel_filter.tricks.batch import HandBatch
from spiel_filter.tricks.record import Duty
from spiel_filter.tricks.registry import TrickRules, register_rules
from spiel_filter.tricks.table import Table
from spiel_filter.view import View

__all__ = [
    "ApproximationWarning",
    "Belief",
    "BudgetExceededError",
    "Diagnostics",
    "Duty",
    "Estimate",
    "Exact",
    "FilterError",
    "HandBatch",
    "HeuristicPolicy",
    "Importance",
    "ImpossibleViewError",
    "InputError",
    "Mcmc",
    "Particles",
    "Resampler",
    "RingSwap",
    "Table",
    "TrickRules",
    "UnsupportedGameError",
    "View",
    "card_names",
    "load_position",
    "make_belief",
    "make_ismcts_bot",
    "observe",
    "plot_belief",
    "register_backend",
    "register_rules",
    "smooth",
]
