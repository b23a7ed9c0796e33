"""Finds things by name, and lists what there is."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any

from neighbors.errors import InputError
from neighbors.families import FAMILIES

from . import siblings
from .builtin import Builtin
from .catalogue import BUILTINS
from .ledger import STATEMENTS


def builtin_of(function: Any) -> Builtin | None:
    """The built-in whose plain call this is. Its definition can be audited exactly."""
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    if file is None or not siblings.is_ours(file):
        return None
    return BUILTINS.get(function.__name__.replace("_", "-"))


def refuse_lone_word(word: str, commands: Iterable[str]) -> None:
    """`audit claimz` is likelier a misspelt command than a mechanism that lacks its pairs."""
    if word not in BUILTINS and (nearest := difflib.get_close_matches(word, list(commands), n=1)):
        raise InputError(f"unknown command {word!r}; did you mean {nearest[0]!r}?")


def listing() -> dict[str, dict[str, str]]:
    mechanisms = {
        name: f"{entry.source}. Claims {entry.claim}. Try --pairs {entry.family}."
        for name, entry in BUILTINS.items()
    }
    families = {
        name: f"{family.summary} Default size {family.default_size}."
        for name, family in FAMILIES.items()
    }
    families["all"] = "Every neighbouring pair of SIZE."
    families["search"] = "Climbs towards the worst pair of SIZE, then shrinks it."
    claims = {name: entry.text for name, entry in STATEMENTS.items()}
    return {"Mechanisms": mechanisms, "Pair families": families, "Claims": claims}
