"""The rules of OpenSpiel's trick-taking games. Importing this package registers them."""

from spiel_filter.tricks.registry import register_rules
from spiel_filter.tricks.rules import bridge, euchre, hearts, oh_hell, skat, spades, tarok

register_rules("bridge", bridge.Bridge)
register_rules("euchre", euchre.Euchre)
register_rules("hearts", hearts.Hearts)
register_rules("oh_hell", oh_hell.OhHell)
register_rules("skat", skat.Skat)
register_rules("spades", spades.Spades)
register_rules("tarok", tarok.Tarok)
