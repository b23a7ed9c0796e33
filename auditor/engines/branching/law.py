"""The law of one input's outputs, as the paths that give each class of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..measurement import Floats
from ..noise.cases import POINT, Case, Flat
from ..noise.masses import total
from ..noise.terms import OTHER, Term, constant_key, in_order, may_be_minus_zero
from ..noise.trees import Tangled
from .context import Context
from .derivation import check_spent_draws
from .operations import settle
from .outputs import Ending
from .path import Path

Key = tuple[int, Flat]


class Sorted:
    """Paths by the class of their output, read one way: by its state, or by its view."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.classes: dict[Key, list[Case]] = defaultdict(list)

    @cached_property
    def noisy(self) -> dict[Key, list[Case]]:
        return {key: cases for key, cases in self.classes.items() if key[1] is not POINT}

    @cached_property
    def table(self) -> tuple[Any, Floats] | None:
        """The outputs with no noisy number, and a `Mass` in a column for each. None if tangled."""
        mass = self._context.integrals.mass
        numbers = sorted(number for number, flat in self.classes if flat is POINT)
        try:
            masses = [
                total([mass(c.region, c.log_chance, c.doubt) for c in self.classes[each, POINT]])
                for each in numbers
            ]
        except Tangled:
            return None
        return np.array(numbers, dtype=np.intp), np.array(masses).reshape(-1, 4).T


class Law:
    """`log_unexplored` is of the paths that were not walked, which may give any output."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.state, self.view = Sorted(context), Sorted(context)
        # If so, the state tells more than the output does, and the view nothing.
        self.post_processed = False
        self.sole: tuple[Path, Ending] | None = None  # the path, if there is no choice on it
        self.log_unexplored = -math.inf
        self.work_per_run = 0.0

    @property
    def contents(self) -> Hashable:
        """Equal for two inputs that have one and the same path, as many around a table do."""
        if self.sole is None or self.post_processed or self.log_unexplored > -math.inf:
            return self
        return tuple(
            (reading, key, each.log_chance, each.doubt, each.region, each.basis)
            for reading, paths in enumerate((self.state, self.view))
            for key, cases in paths.classes.items()
            for each in cases
        )

    def add(self, path: Path, ending: Ending) -> set[Case]:
        context, region = self._context, tuple(path.region.values())
        number, picks = ending.state.number, None
        terms = tuple([each.term for each in ending.state.leaves])
        if path.conditions or any(map(_is_a_step, terms)):
            self.post_processed = True
            expression, terms = expression_of(
                path, [*(term for term, _ in path.conditions), *terms]
            )
            number = context.number((number, expression, *path.conditions.values()))
            if any(each is not None for each in path.conditions.values()):
                picks = tuple([each for each in path.draws if type(each[1]) is not Term])
        basis = context.basis(terms)
        check_spent_draws(path, [each.direction for each in basis.forms])
        case = Case(path.log_chance, path.doubt, region, basis, picks)
        self.state.classes[number, basis.flat if terms else POINT].append(case)
        whole = case
        if not self.post_processed:
            if (seen := tuple([each.term for each in ending.view.leaves])) != terms:
                case = Case(path.log_chance, path.doubt, region, context.basis(seen))
            self.view.classes[ending.view.number, case.basis.flat if seen else POINT].append(case)
        self.sole = None if path.steps or path.conditions else (path, ending)
        return {whole, case}


def expression_of(path: Path, tops: Sequence[Term]) -> tuple[Hashable, tuple[Term, ...]]:
    """How these terms are made from affine ones, constants included, and those affine terms."""
    places: dict[Term, int] = {}
    steps: list[Hashable] = []
    leaves = []
    for term in in_order(tops, _is_a_step):
        places[term] = len(places)
        if _is_a_step(term):
            args = [
                places[each] if type(each) is Term else constant_key(each) for each in term.args
            ]
            steps.append((term.op, *args))
        elif (settled := settle(path, term)) is term:
            steps.append(term.sort)
            leaves.append(term)
        else:
            steps.append(constant_key(settled))
    return (tuple(steps), tuple([places[each] for each in tops])), tuple(leaves)


def _is_a_step(term: Term) -> bool:
    return term.sort is OTHER or may_be_minus_zero(term)
