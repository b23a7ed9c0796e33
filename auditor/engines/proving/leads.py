"""Concrete pairs from the worst cases of a proof that failed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from .checker.linear import Fact, Form, minus, named, substituted, total
from .checker.trees import is_draw, noise_in
from .engine import Case
from .points import point_among
from .relations import Scope

_FAR = 12  # in scales of the noise: beyond this, a tail falls at its steepest


def leads(case: Case, scope: Scope) -> Iterator[tuple[list[Any], list[Any]]]:
    """The change that asks most of the shift, where its path is a likely and an unlikely one."""
    pair, facts = case.cell.neighbours, list(case.cell.facts.all)
    zero, below = case.demand or ((), ())
    own = {f"x{place}": form for place, form in enumerate(pair.a)}
    bounds = [substituted(minus(*order), own) for order in case.branch.orders]
    for way in (1, -1):
        hardest = total(*[(-1, row) for row in below], *[(way, row) for row in zero])
        if not case.demand:
            hardest = total(*[(way, minus(b, a)) for a, b in zip(pair.a, pair.b, strict=False)])
        for lean in (0, -1, _FAR) if bounds else (0,):
            wished = [_leaning(each, lean) for each in bounds if lean]
            values = point_among([*facts, *wished], hardest, case.whole)
            if values is not None:
                yield _inputs(case, values, scope)


def _leaning(bound: Form, lean: int) -> Fact:
    """That the bound is so many scales of noise from holding or, if negative, from failing."""
    reach = lean * sum(abs(Fraction(weight)) for _, weight in noise_in(bound))
    data = tuple([each for each in bound if not is_draw(each[0])])
    beyond = total((reach, named("")), (-1, data))
    return (beyond if lean > 0 else minus((), beyond)), False


def _inputs(case: Case, values: dict[str, float], scope: Scope) -> tuple[list[Any], list[Any]]:
    def at(form: Form) -> float:
        return math.fsum([weight * values.get(name, 0) for name, weight in form]) + 0.0

    a, b = ([at(form) for form in side] for side in case.cell.neighbours[:2])
    if case.whole:
        a, b = [*map(round, a)], [*map(round, b)]
    # Rounding must not leave a pair that is no longer of neighbours.
    for place in range(len(a)) if scope.is_of_vectors else ():
        b[place] = min(max(b[place], a[place] - scope.step), a[place] + scope.step)
        while abs(Fraction(b[place]) - Fraction(a[place])) > scope.step:
            b[place] = math.nextafter(b[place], a[place])
    return a, b
