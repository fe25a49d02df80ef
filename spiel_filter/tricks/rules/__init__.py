"""The rules of OpenSpiel's trick-taking games. Importing this package registers them."""

from spiel_filter.tricks.registry import TrickRules, register_rules
from spiel_filter.tricks.rules import bridge, euchre, hearts, oh_hell, skat, spades, tarok

# None of these games can undo an action, which `Resampler` relies on.
BUILT_IN: dict[str, type[TrickRules]] = {
    "bridge": bridge.Bridge,
    "euchre": euchre.Euchre,
    "hearts": hearts.Hearts,
    "oh_hell": oh_hell.OhHell,
    "skat": skat.Skat,
    "spades": spades.Spades,
    "tarok": tarok.Tarok,
}

for name, rules in BUILT_IN.items():
    register_rules(name, rules)
