"""Builds a set that iterates as another does, which a plain copy may not."""

from __future__ import annotations

import random
from itertools import chain
from typing import Any, NamedTuple

_MOST_SHUFFLED, _SHUFFLES = 16, 64


class Recipe(NamedTuple):
    """Members that collide take their places as they come, in a table that depends on its past."""

    order: list[Any]
    at_once: bool = False  # as a copy or a union is made, with its table sized beforehand

    def built(self, kind: type = set) -> Any:
        return kind(dict.fromkeys(self.order) if self.at_once else self.order)


def recipe_of(members: Any) -> Recipe:
    """If none is found that gives its order, one that every equal set shares."""
    own, rng, usual = list(members), random.Random(0), sorted(members, key=repr)
    shuffles = range(_SHUFFLES if len(own) <= _MOST_SHUFFLED else 0)
    orders = chain([usual, own], (rng.sample(own, len(own)) for _ in shuffles))
    recipes = (Recipe(order, at_once) for order in orders for at_once in (False, True))
    return next((each for each in recipes if list(each.built()) == own), Recipe(usual))
