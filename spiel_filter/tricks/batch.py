"""The batched policy interface: one decision, seen from many possible hands."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np
import pyspiel

from spiel_filter.tricks.record import Duty
from spiel_filter.tricks.space import Space


@dataclasses.dataclass(frozen=True, eq=False)
class HandBatch:
    """The argument of a batched policy's `batch_probabilities`, which returns float [n].

    Row i asks: with `hands[i]`, how likely is the player to choose `actions[i]`? Do not change
    the state or the arrays.

    Attributes:
      state: The game at the decision. Read only its public part: its hidden cards are arbitrary.
      player: Who decides.
      hands: bool [n, cards]. What the player holds now (for a card from dummy, what dummy holds).
      dealt: bool [n, cards]. What the player was dealt.
      legal: bool [n, num_distinct_actions].
      actions: int [n]. They differ between rows only where the action is hidden, as in a pass.
    """

    state: pyspiel.State
    player: int
    hands: np.ndarray
    dealt: np.ndarray
    legal: np.ndarray
    actions: np.ndarray


class Batches:
    """Makes the batches for a view's decisions."""

    def __init__(self, space: Space, world: np.ndarray) -> None:
        """`world` is any world of the space. It supplies the batches' states."""
        self._space = space
        self._history = space.histories.actions(world[None], None)
        self._plays = {play.step: play for play in space.record.plays}
        self._gives = {each.step: index for index, each in enumerate(space.routes.transfers)}
        self._num_actions = max(space.game.num_distinct_actions(), len(space.record.suits))
        self._decisions: dict[int, _Decision] = {}

    def __call__(
        self, player: int, steps: Sequence[int], worlds: np.ndarray
    ) -> Iterator[HandBatch]:
        """Yields a batch of worlds [n, cards] for each of the player's `steps` that has a choice."""
        routes = self._space.routes
        dealt = _lookup(routes.origin == player, worlds)
        last_holding, held = None, dealt
        for step in steps:
            if step not in self._decisions:
                self._decisions[step] = self._decision(player, step)
            state, holding, unplayed, duties, fixed = self._decisions[step]
            if holding != last_holding:
                last_holding, held = holding, _lookup(np.array(holding), worlds)
            hands = held & unplayed
            if fixed is not None:
                legal = np.broadcast_to(fixed, (len(worlds), len(fixed)))
            else:
                legal = np.zeros((len(worlds), self._num_actions), dtype=bool)
                legal[:, : len(unplayed)] = _playable(hands, duties)
            if step in self._gives:
                actions = routes.takes[self._gives[step]].take(worlds).argmax(axis=1)
            else:
                actions = np.full(len(worlds), self._history[0, step])
            yield HandBatch(state, player, hands, dealt, legal, actions)

    def _decision(self, player: int, step: int) -> "_Decision":
        record, routes = self._space.record, self._space.routes
        state = next(self._space.histories.states(self._history[:, :step]))
        play = self._plays.get(step)
        # Follow each route up to this step. A card that was named but has not landed is in no hand.
        where = routes.origin.copy()
        for index, transfer in reversed(list(enumerate(routes.transfers))):
            if record.exchanges[routes.stage[index]].end <= step:
                landed = transfer.target
            elif transfer.step is not None and transfer.step < step:
                landed = -1
            else:
                continue
            where[routes.takes[index]] = landed
        holding = tuple((where == (player if play is None else play.seat)).tolist())
        unplayed = np.ones(len(record.suits), dtype=bool)
        unplayed[[record.actions[each] for each in self._plays if each < step]] = False

        duties, fixed = () if play is None else play.duties, None
        if step in self._gives:
            face_down = frozenset(range(len(unplayed))) - record.face_up
            duties = (Duty(face_down, face_down),)
        elif play is None:  # A call, whose legality cannot depend on hidden cards.
            fixed = _mask(frozenset(state.legal_actions()), self._num_actions)
        return state, holding, unplayed, duties, fixed


_Decision = tuple[pyspiel.State, tuple[bool, ...], np.ndarray, tuple[Duty, ...], np.ndarray | None]


def _lookup(table: np.ndarray, worlds: np.ndarray) -> np.ndarray:
    """Returns table[worlds] for a bool table, by comparison where that is quicker."""
    routes = np.flatnonzero(table)
    return worlds == int(routes[0]) if len(routes) == 1 else table.take(worlds)


@functools.lru_cache(maxsize=256)
def _mask(members: frozenset[int], size: int) -> np.ndarray:
    mask = np.zeros(size, dtype=bool)
    mask[list(members)] = True
    return mask


def _playable(hands: np.ndarray, duties: Sequence[Duty]) -> np.ndarray:
    """Returns bool [n, cards]: the cards that each hand may play."""
    playable = hands
    for duty in reversed(duties):
        bound = hands[:, _mask(duty.if_holding, hands.shape[1])].any(axis=1)
        playable = np.where(bound[:, None], hands & _mask(duty.must_play, hands.shape[1]), playable)
    return playable
