"""Whether a shift of the draws does what is demanded of it, and the most that it costs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from .cells import Demand
from .linear import Facts, Form, Number, minus, substituted, total
from .trees import is_draw, law_of

# In their standard forms, these log-densities fall by at most 1 in a unit: either way, or upwards.
_EITHER_WAY, _UPWARDS = ("Laplace", "logistic", "Cauchy"), ("exponential", "Gumbel")


class Shift(NamedTuple):
    """For each draw that moves, as forms in the data. `sizes` are guesses at bounds on |move|."""

    moves: Mapping[str, Form]
    sizes: Mapping[str, Form]


class Cost(NamedTuple):
    pure: Number | float  # the greatest fall in log-density, of all but Gaussian draws
    squared: Number | float = 0  # the greatest squared distance that those move
    one_way: bool = False  # the log-density may rise by more than `pure`


FAILED = Cost(math.inf)


def cost_of(shift: Shift, demand: Demand, facts: Facts) -> Cost:
    """Over all the data that the facts allow."""
    if any(is_draw(n) for forms in shift for form in forms.values() for n, _ in form):
        return FAILED
    rows = [*demand.at_most_zero, *demand.zero, *[minus((), each) for each in demand.zero]]
    moves = {n: shift.moves.get(n, ()) for row in rows for n, _ in row if is_draw(n)}
    if any(facts.greatest(substituted(row, moves)) > 0 for row in rows):
        return FAILED
    sizes: list[tuple[Number, Form]] = []
    short: Number | float = 0
    squared: Number | float = 0
    for name, move in moves.items():
        if not move:
            continue
        law, both = law_of(name), (move, minus((), move))
        if law == "Gaussian":
            squared += max(map(facts.greatest, both)) ** 2
        elif law in _EITHER_WAY or (law in _UPWARDS and facts.greatest(both[1]) <= 0):
            sizes.append((1, size := shift.sizes.get(name, ())))
            short += max(facts.greatest(minus(each, size)) for each in both)
        else:
            return FAILED
    one_way = any(move and law_of(name) in _UPWARDS for name, move in moves.items())
    return Cost(facts.greatest(total(*sizes)) + short, squared, one_way)
