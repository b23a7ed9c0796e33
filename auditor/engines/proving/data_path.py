"""A run whose input is made of symbols too. They have no law, so their ties count."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..branching import ordering
from ..branching.path import Fork, Path, Step
from ..branching.places import place_of
from ..noise.distributions import EXPONENTIAL, LAPLACE, UNIFORM, Distribution
from ..noise.forms import Affine, Direction, Draw, Interval
from ..noise.points import Point
from ..noise.terms import MEANING, REAL, Term, Terms, in_order
from .checker.linear import Fact, Form, minus, named, negated, substituted, total
from .checker.trees import Order, draw_name, noise_in
from .points import point_among

DATA = replace(LAPLACE, name="data")  # Its shape only orders the choices of a walk.

_EITHER = Fork([(True, None), (False, None)], [0.0, 0.0])
_SIGNS = {max: 1, np.maximum: 1, min: -1, np.minimum: -1}
_FLOORS = {math.floor: int, np.floor: float, int: int, np.int64: int}
_ROUNDINGS = {*_FLOORS, round, math.ceil, np.ceil, np.trunc, np.rint, np.round, np.floor_divide}
# The usual rules for these are right where numbers tie.
_RIGHT_AT_TIES = {
    *_SIGNS,
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal, np.bool_),
    *(np.isnan, np.isinf, np.isfinite, math.isnan, math.isinf, math.isfinite),
    *(float, np.float64, np.positive, ordering.gathered),
}
_MOST_BINS = 64
_CLEARANCE = 1e-6  # from a tie, which floats may break either way
_WORK_PER_POINT = 3_000
# A point on the line: just below a number with -1, and just above it with 1.
_Mark = tuple[Any, int]
_LINE: tuple[_Mark, _Mark] = (-math.inf, 0), (math.inf, 0)


class Decision(NamedTuple):
    """Whether a term with no noise in it is below 0 or, if not `strict`, at most 0."""

    term: Term
    strict: bool
    answer: bool

    def is_met_by(self, value: Any) -> bool:
        """NaN meets none."""
        if self.answer:
            return bool(value < 0 if self.strict else value <= 0)
        return bool(value >= 0 if self.strict else value > 0)


class Symbols:
    """What the runs on inputs of one length share."""

    def __init__(self, terms: Terms, length: int) -> None:
        self.terms, self.length = terms, length
        self.tables: dict[Any, Any] = {}
        self.maxima: dict[tuple[Any, Any], Term] = {}  # by its two operands
        self._forms: dict[Term, Form] = {}

    def name(self, draw: Draw) -> str:
        place = draw.place[0]
        if draw.distribution is DATA:
            return f"x{place}" if place >= 0 else f"m{-place}"
        return draw_name(place - self.length, draw.distribution.name)

    def form(self, value: Any) -> Form:
        """Of a constant or an affine term."""
        if type(value) is not Term:
            exact = value.item() if isinstance(value, np.generic) else value
            return total((Fraction(exact), named("")))
        if value not in self._forms:
            found: Any = self.terms.form(value)
            weights = found.weights() if type(found) is Affine else {}
            parts = [(weight, named(self.name(draw))) for draw, weight in weights.items()]
            self._forms[value] = total((getattr(found, "constant", found), named("")), *parts)
        return self._forms[value]


class DataPath(Path):
    def __init__(self, plan: list[Step], symbols: Symbols, lazy: bool, whole: bool) -> None:
        super().__init__(plan, symbols.tables, symbols.terms, lazy)
        self.symbols, self.whole = symbols, whole
        self.orders: list[Order] = []
        self.facts: list[Fact] = []
        # Every comparison, even one whose answer was known: in floats it may not be.
        self.decisions: list[Decision] = []
        self.compared: list[Term] = []  # those that hold noise
        self.maxima: dict[Term, tuple[Form, Form]] = {}
        self.sites: dict[str, tuple[str, float]] = {}  # each draw's line and scale
        self._ranges: dict[Direction, tuple[_Mark, _Mark]] = {}

    def discrete(self, make: Callable[..., Any], *parameters: Any) -> int:
        self._unfollowed("a discrete draw is made")

    def continuous(self, distribution: Distribution, scale: float = 1.0) -> Any:
        if distribution.lattice:
            self._unfollowed("a discrete draw is made")
        term = super().continuous(distribution)
        if distribution is not DATA:
            self.sites[self.symbols.name(term.args[0])] = place_of(sys._getframe()), abs(scale)
        return term

    def interval(self, direction: Direction) -> Interval:
        """Only asked for where noise is made from a draw."""
        if direction.draws[0].distribution in (UNIFORM, EXPONENTIAL):
            self._unfollowed("noise is made by hand from another draw")
        return direction.whole

    def is_bare(self, value: Any) -> bool:
        if type(value) is not Term or value.sort is not REAL:
            return False
        form = self.terms.form(value)
        return type(form) is Affine and all(x.distribution is DATA for x in form.direction.draws)

    def cancelled(self, term: Term) -> None:
        """The sign or the type of what is left could still show the data."""
        leaves = [each.args[0] for each in in_order([term], lambda each: True) if each.op is None]
        if any(each.distribution is DATA for each in leaves):
            self._unfollowed("the data cancels out of a number")

    def is_negative(self, term: Term, strict: bool = True) -> bool:
        return self._cut(term, strict, lambda: self.choose(_EITHER)[0])

    def assume_negative(self, term: Term, strict: bool) -> None:
        if not self._cut(term, strict, lambda: True):
            self.impossible = True
            self.stop()

    def _cut(self, term: Term, strict: bool, choose: Callable[[], bool]) -> bool:
        answer = self._side(term, strict, choose)
        if type(self.terms.form(term)) is Affine and not self.is_bare(term):
            self.compared.append(term)
        else:
            self.decisions.append(Decision(term, strict, answer))
        return answer

    def _side(self, term: Term, strict: bool, choose: Callable[[], bool]) -> bool:
        form: Any = self.terms.form(term)
        if type(form) is not Affine:
            return bool(form < 0 if strict else form <= 0)
        rising, (low, high) = form.scale > 0, self._ranges.get(form.direction, _LINE)
        mark = -form.constant / form.scale, -1 if strict == rising else 1
        if not low < mark < high:
            return (mark >= high) == rising
        answer = choose()
        self._ranges[form.direction] = (low, mark) if answer == rising else (mark, high)
        if self.is_bare(term):
            fact = self.symbols.form(term), strict
            self.facts.append(fact if answer else negated(fact))
        else:
            a, b = map(self.symbols.form, term.args if term.op is np.subtract else (term, 0))
            self.orders.append((a, b) if answer else (b, a))
        return answer

    def own_rule(self, term: Term) -> Any:
        meaning, args = MEANING.get(term.op, term.op), term.args
        bare = [*map(self.is_bare, args)]
        fixed = [type(each) is not Term and _is_finite(each) for each in args]
        if meaning in ordering.PLACES:
            noises = [noise_in(self.symbols.form(x)) for x in args[0].args if _is_affine(x)]
            if len(set(noises)) < len(noises):
                self._unfollowed("argsort is given values that can tie")
        if meaning in _SIGNS and all(map(max, bare, fixed)):
            sign = _SIGNS[meaning]
            greater = self._maximum(
                *[
                    self.terms.make(np.multiply, x, sign) if type(x) is Term else sign * x
                    for x in args
                ]
            )
            return self.terms.make(np.multiply, greater, sign)
        if meaning is np.absolute and bare[0]:
            return self._maximum(args[0], self.terms.make(np.negative, args[0]))
        if meaning in _FLOORS and bare == [True]:
            low, high = self._ends(args[0])
            if high - low <= _MOST_BINS and (low >= 0 or meaning in (math.floor, np.floor)):
                tops = itertools.count(math.floor(low) + 1)
                below = (x for x in tops if self.is_negative(self.terms.difference(args[0], x)))
                return _FLOORS[meaning](next(below) - 1)
        if any(bare) and meaning not in _RIGHT_AT_TIES:
            self._unfollowed(f"the data goes into {_called(term.op)} before noise is added")
        if meaning in _ROUNDINGS and any(type(x) is Term and x.sort is REAL for x in args):
            self._unfollowed("a noisy number is rounded, and then needed as a plain one")
        return None

    def _maximum(self, a: Any, b: Any) -> Term:
        """It stays a symbol, as a branch for each clipped row would multiply the paths."""
        known, both = self.symbols.maxima, (self.symbols.form(a), self.symbols.form(b))
        term = known.setdefault((a, b), self.terms.draw(-1 - len(known), DATA))
        self.maxima[term] = both
        low, high = map(max, self._ends(a), self._ends(b))
        form: Any = self.terms.form(term)
        self._ranges.setdefault(form.direction, ((low, -1), (high, 1)))
        return term

    def _ends(self, value: Any) -> list[Any]:
        form: Any = self.terms.form(value) if type(value) is Term else Fraction(float(value))
        if type(form) is not Affine:
            return [form, form]
        marks = self._ranges.get(form.direction, _LINE)
        return sorted([form.constant + form.scale * at for at, _ in marks])

    def point(self) -> Point | None:
        """Clear of every tie if it can be, and with rows that their clipping leaves as they are."""
        taken, unclipped = self._taken(), []
        for term, both in self.maxima.items():
            low, high = sorted(both, key=lambda form: any(name for name, _ in form))
            gap = minus(self.symbols.form(term), high)
            unclipped += [(gap, False), (minus((), gap), False), (minus(low, high), False)]
        for term in self.variables:
            if (law := term.args[0].distribution) in (UNIFORM, EXPONENTIAL):
                taken.append((minus((), own := self.symbols.form(term)), True))
                taken += [(minus(own, named("")), True)] * (law is UNIFORM)
        clear = [(form, True) for form, _ in self.facts]
        for wished in ([*clear, *unclipped], unclipped, []):
            self.terms.work.done += _WORK_PER_POINT
            values = point_among([*taken, *wished], whole=self.whole)
            if values is not None and (point := self._point(values, taken)) is not None:
                return point
        return None

    def fitted(self, point: Point) -> Point | None:
        values = {self.symbols.name(draw): value for draw, value in point.items()}
        return self._point(values, self._taken(), _CLEARANCE)

    def never_negative(self, form: Affine) -> bool:
        return False

    def _taken(self) -> list[Fact]:
        return [*self.facts, *[(minus(*order), True) for order in self.orders]]

    def _point(self, values: dict[str, float], facts: list[Fact], near: float = 0) -> Point | None:
        """None if the facts fail once the values are floats, and each maximum is what it is."""
        point, exact, symbols = Point(), dict[str, Form](), self.symbols
        for term in self.variables:
            draw, name = term.args[0], symbols.name(term.args[0])
            value = values.get(name, point[draw]) + 0.0
            point[draw] = round(value) if self.whole and draw.distribution is DATA else value
            exact[name] = symbols.form(point[draw])
        for term, both in self.maxima.items():
            greater = max(dict(substituted(each, exact)).get("", 0) for each in both)
            point[term.args[0]] = float(greater)
            exact[symbols.name(term.args[0])] = symbols.form(greater)
        left = [(dict(substituted(form, exact)).get("", 0), strict) for form, strict in facts]
        if any(each and -near < each < near for each, _ in left):
            return None
        return point if all(each < 0 if strict else each <= 0 for each, strict in left) else None

    def _unfollowed(self, what: str) -> NoReturn:
        self.refuse(f"{what}, which a proof cannot follow")


def _is_finite(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and math.isfinite(value)


def _is_affine(value: Any) -> bool:
    return value.sort is REAL if type(value) is Term else _is_finite(value)


def _called(op: Any) -> str:
    return "a numpy function" if op.__name__.startswith("_") else str(op.__name__)
