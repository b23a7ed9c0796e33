"""Affine forms over named numbers, and their extremes under linear facts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache

Number = Fraction | int
# Each name with its weight, in order. The constant's name is empty.
Form = tuple[tuple[str, Number], ...]
# form < 0 if strict, and otherwise form ≤ 0.
Fact = tuple[Form, bool]

_MOST_FACTS = 400
_GOAL = "goal"


class TooTangled(Exception):
    """Elimination would take too long."""


def named(name: str) -> Form:
    return ((name, 1),)


def total(*parts: tuple[Number, Form]) -> Form:
    weights: dict[str, Number] = {}
    for factor, form in parts:
        for name, weight in form:
            weights[name] = weights.get(name, 0) + factor * weight
    # Whole numbers are far quicker than fractions.
    whole = [(n, w.numerator if w.denominator == 1 else w) for n, w in weights.items() if w]
    return tuple(sorted(whole))


def minus(a: Form, b: Form) -> Form:
    return total((1, a), (-1, b))


def substituted(form: Form, values: Mapping[str, Form]) -> Form:
    return total(*[(weight, values.get(name, named(name))) for name, weight in form])


def negated(fact: Fact) -> Fact:
    return minus((), fact[0]), not fact[1]


def names_in(form: Form) -> set[str]:
    return {name for name, _ in form if name}


class Facts:
    """Kept in groups that share no name, as each group can be worked on alone."""

    def __init__(self, facts: Iterable[Fact]) -> None:
        self.all = tuple(facts)
        self._groups: dict[str, frozenset[Fact]] = {}
        for fact in self.all:
            names = names_in(fact[0]) or {""}
            group = frozenset([fact]).union(*[self._groups.get(name, ()) for name in names])
            for form, _ in group:
                self._groups.update(dict.fromkeys(names_in(form) or {""}, group))

    def about(self, names: Iterable[str]) -> list[Fact]:
        """Those that bear on these names."""
        return sorted(frozenset().union(*[self._groups.get(name, ()) for name in names if name]))

    def is_impossible(self) -> bool:
        return any(_greatest((), group) == -math.inf for group in set(self._groups.values()))

    def greatest(self, form: Form) -> Number | float:
        """The supremum, where the facts are possible."""
        parts: dict[frozenset[Fact], list[tuple[str, Number]]] = {}
        for name, weight in form:
            if name:
                parts.setdefault(self._groups.get(name, frozenset()), []).append((name, weight))
        return dict(form).get("", 0) + sum(_greatest(tuple(p), group) for group, p in parts.items())


@lru_cache(maxsize=4096)
def _greatest(form: Form, group: frozenset[Fact]) -> Number | float:
    """By Fourier–Motzkin elimination of all but a goal that is at most the form."""
    facts = {*group, (minus(named(_GOAL), form), False)}
    while names := {name for each, _ in facts for name in names_in(each)} - {_GOAL}:
        name = min(sorted(names), key=lambda name: sum(name in dict(each) for each, _ in facts))
        weighted = [(dict(fact[0]).get(name, 0), fact) for fact in facts]
        facts = {fact for weight, fact in weighted if not weight} | {
            (total((Fraction(1, 1) / up, a), (Fraction(-1, 1) / down, b)), strict or also_strict)
            for up, (a, strict) in weighted
            if up > 0
            for down, (b, also_strict) in weighted
            if down < 0
        }
        if len(facts) > _MOST_FACTS:
            raise TooTangled
    bounds: list[Number | float] = [math.inf]
    for each, strict in facts:
        weight, constant = dict(each).get(_GOAL), dict(each).get("", 0)
        if weight:
            bounds.append(-Fraction(constant) / weight)
        elif constant > 0 or (strict and constant == 0):
            return -math.inf
    least = min(bounds)
    return least.numerator if isinstance(least, Fraction) and least.denominator == 1 else least
