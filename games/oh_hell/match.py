"""The rules of Oh Hell, free of OpenSpiel. A set of cards is an int with one bit for each."""

import dataclasses
from typing import Any, NamedTuple

import pyspiel

import spiel_filter as sf

CHANCE, TERMINAL = int(pyspiel.PlayerId.CHANCE), int(pyspiel.PlayerId.TERMINAL)
MADE_BID_BONUS = 10


class Rules(NamedTuple):
    """The game's parameters. `trick_counts` are the lengths that chance may give a match."""

    num_players: int
    num_suits: int
    num_cards: int
    trick_counts: range
    off_bid_penalty: bool
    points_per_trick: int

    def card_name(self, card: int) -> str:
        rank, suit = divmod(card, self.num_suits)
        return "CDSH"[suit] + "23456789TJQKA"[rank]


def cards_in(bits: int) -> list[int]:
    """Returns the members of a set of cards, in rising order."""
    return [card for card in range(bits.bit_length()) if bits >> card & 1]


@dataclasses.dataclass
class Match:
    """One deal. Every field is immutable, so a copy shares them all.

    Attributes:
      dealt: For each seat, its cards as dealt.
      hands: For each seat, the cards that it still holds.
      won: For each seat, its number of tricks.
      trump: The card turned up after the deal.
      bids: (seat, bid) in the order made.
      plays: (seat, card) in the order played.
    """

    rules: Rules
    dealt: tuple[int, ...]
    hands: tuple[int, ...]
    won: tuple[int, ...]
    mover: int = CHANCE
    num_tricks: int | None = None
    dealer: int | None = None
    num_dealt: int = 0
    trump: int | None = None
    bids: tuple[tuple[int, int], ...] = ()
    plays: tuple[tuple[int, int], ...] = ()

    def __deepcopy__(self, memo: Any) -> "Match":
        copy = object.__new__(Match)
        copy.__dict__.update(self.__dict__)
        return copy

    def legal_actions(self) -> list[int]:
        """Returns the actions of whoever is to move, chance included."""
        rules = self.rules
        if self.num_tricks is None:
            return list(rules.trick_counts)
        if self.dealer is None:
            return list(range(rules.num_players))
        if self.trump is None:
            return cards_in((1 << rules.num_cards) - 1 - sum(self.dealt))
        if len(self.bids) < rules.num_players:
            # The dealer bids last, and may not make the bids add up to the tricks.
            left = self.num_tricks - sum(bid for _, bid in self.bids)
            barred = left if self.mover == self.dealer else None
            return [rules.num_cards + bid for bid in range(self.num_tricks + 1) if bid != barred]
        hand = cards_in(self.hands[self.mover])
        if on_table := len(self.plays) % rules.num_players:
            led = self.plays[-on_table][1] % rules.num_suits
            return [card for card in hand if card % rules.num_suits == led] or hand
        return hand

    def apply(self, action: int) -> None:
        """Takes an action. As in the C++ game, the duty to follow suit is not checked here."""
        playing = len(self.bids) == self.rules.num_players
        if playing and self.mover >= 0 and action >= 0 and self.hands[self.mover] >> action & 1:
            self._play(action)
        elif playing or not self._may_precede_play(action):
            raise sf.InputError(f"Action {action} is illegal in this state of python_oh_hell.")
        elif self.num_tricks is None:
            self.num_tricks = action
        elif self.dealer is None:
            self.dealer = action
        elif self.trump is not None:
            self.bids += ((self.mover, action - self.rules.num_cards),)
            self.mover = (self.mover + 1) % self.rules.num_players
        elif self.num_dealt < self.num_tricks * self.rules.num_players:
            seat = self.num_dealt % self.rules.num_players  # Whoever deals, seat 0 comes first.
            self.dealt = self.hands = _add(self.dealt, seat, 1 << action)
            self.num_dealt += 1
        else:
            self.trump = action
            self.mover = (self.dealer + 1) % self.rules.num_players

    def _may_precede_play(self, action: int) -> bool:
        if self.dealer is not None and self.trump is None:  # Too frequent to list the deck.
            return 0 <= action < self.rules.num_cards and not sum(self.dealt) >> action & 1
        return action in self.legal_actions()

    def _play(self, card: int) -> None:
        assert self.trump is not None
        num_players, num_suits = self.rules.num_players, self.rules.num_suits
        self.hands = _add(self.hands, self.mover, -(1 << card))
        self.plays += ((self.mover, card),)
        if len(self.plays) % num_players:
            self.mover = (self.mover + 1) % num_players
            return
        trick = self.plays[-num_players:]
        trumps, led = self.trump % num_suits, trick[0][1] % num_suits
        winner = max(
            (card % num_suits == trumps, card % num_suits == led, card, seat)
            for seat, card in trick
        )[-1]
        self.won = _add(self.won, winner, 1)
        self.mover = winner if any(self.hands) else TERMINAL

    def scores(self) -> list[float]:
        """Returns each seat's points, which are zero until the end."""
        scores = [0.0] * self.rules.num_players
        if self.mover == TERMINAL:
            for seat, bid in self.bids:
                won = self.won[seat]
                tricks = -abs(won - bid) if self.rules.off_bid_penalty and won != bid else won
                scores[seat] += self.rules.points_per_trick * tricks + MADE_BID_BONUS * (won == bid)
        return scores


def _add(values: tuple[int, ...], seat: int, amount: int) -> tuple[int, ...]:
    return (*values[:seat], values[seat] + amount, *values[seat + 1 :])
