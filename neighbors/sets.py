"""Builds a set that iterates as another does, which a plain copy may not."""

from __future__ import annotations

import random
from itertools import chain
from typing import Any

_MOST_SHUFFLED, _SHUFFLES = 16, 64


def insertion_order(members: Any) -> list[Any] | None:
    """None if none is found. Members that collide take their places in the order that they come."""
    own, rng = list(members), random.Random(0)
    shuffles = range(_SHUFFLES if len(own) <= _MOST_SHUFFLED else 0)
    orders = chain([sorted(own, key=repr), own], (rng.sample(own, len(own)) for _ in shuffles))
    return next((each for each in orders if list(type(members)(each)) == own), None)
