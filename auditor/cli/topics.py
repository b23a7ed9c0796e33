"""What can be named on a command line, each with a line about it."""

from neighbors.families import FAMILIES

from ..ledger.statements import STATEMENTS
from ..subjects.catalogue import BUILTINS

TOPICS = {
    "mechanisms": {
        name: f"{entry.source}. Claims {entry.claim}. Try --pairs {entry.family}."
        for name, entry in BUILTINS.items()
    },
    "families": {
        **{
            name: f"{each.summary} Default size {each.default_size}."
            for name, each in FAMILIES.items()
        },
        "all": "Every neighbouring pair of SIZE.",
        "search": "Climbs towards the worst pair of SIZE, then shrinks it.",
    },
    "claims": {name: entry.text for name, entry in STATEMENTS.items()},
}
