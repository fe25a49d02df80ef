"""The observations in a view of 3-FSAT-GAME."""

from typing import NamedTuple

import pyspiel

from .game import ASK, CLAUSE_SIZE, ThreeFsatState, completions, literal_action

Clause = tuple[int, ...]


class Formula(NamedTuple):
    """What a viewer has seen. An assignment is bytes: 0 or 1 for each variable, from variable 1.

    Attributes:
      num_variables: How many variables have been set so far.
      num_asked: How many clauses player 1 has asked for.
      literals: The literals shown, three to a clause.
      known: The assignment in player 0's view, and otherwise empty.
    """

    num_variables: int
    num_asked: int
    literals: tuple[int, ...]
    known: bytes = b""

    def clauses(self) -> list[Clause]:
        """Returns the clauses whose models are the assignments that fit the view."""
        starts = range(0, len(self.literals) - CLAUSE_SIZE + 1, CLAUSE_SIZE)
        whole = [self.literals[start : start + CLAUSE_SIZE] for start in starts]
        return whole + [(literal,) for literal in as_literals(self.known)]

    def unfinished(self) -> Clause:
        """Returns the literals of a clause that is only partly shown."""
        return self.literals[len(self.literals) // CLAUSE_SIZE * CLAUSE_SIZE :]

    def likelihood(self, model: bytes) -> float:
        """Returns a model's relative chance of showing these literals, from 1/2 to 1.

        A whole clause is equally likely under all models. An unfinished one is not.
        """
        shown = self.unfinished()
        return completions(len(shown), satisfies(model, shown)) / completions(len(shown), True)

    def play(self, game: pyspiel.Game, assignment: bytes) -> pyspiel.State:
        """Returns the state in which these literals followed the assignment."""
        history = list(assignment)
        for start in range(0, self.num_asked * CLAUSE_SIZE, CLAUSE_SIZE):
            history += [ASK, *map(literal_action, self.literals[start : start + CLAUSE_SIZE])]
        state = game.new_initial_state()
        apply = state.apply_action
        for action in history:
            apply(action)
        return state


def observe(state: ThreeFsatState, player: int | None) -> Formula:
    """Returns what a player, or everyone, has seen."""
    asked = state.moves - len(state.assignment) - len(state.literals)
    known = state.assignment if player == 0 else b""
    return Formula(len(state.assignment), asked, tuple(state.literals), known)


def as_literals(assignment: bytes) -> list[int]:
    """Returns the literals that an assignment makes true."""
    return [variable if value else -variable for variable, value in enumerate(assignment, 1)]


def satisfies(assignment: bytes, clause: Clause) -> bool:
    """Returns whether the assignment makes a literal of the clause true."""
    return any(assignment[abs(literal) - 1] == (literal > 0) for literal in clause)
