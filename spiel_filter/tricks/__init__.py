"""Trick-taking games: constraints from a view, exact deals, and chains for policies."""

from spiel_filter.tricks import rules
from spiel_filter.tricks.belief import TrickBelief
from spiel_filter.tricks.record import Record
from spiel_filter.tricks.registry import find_rules, observe

__all__ = ["Record", "TrickBelief", "find_rules", "observe", "rules"]
