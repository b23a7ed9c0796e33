"""Expressions in draws. One that is made twice is one object, on any path and any input."""

from __future__ import annotations

import enum
import heapq
import math
import operator
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ...model.errors import OutOfReach
from .distributions import Distribution
from .forms import Affine, Direction, Draw, Interval
from .work import Work, work_for_digits


def at_least(value: Any, low: Any) -> Any:
    """A tie keeps the value, and so the sign of a zero, where np.maximum may not."""
    return value if value == low else np.maximum(value, low)


def at_most(value: Any, high: Any) -> Any:
    return value if value == high else np.minimum(value, high)


# Python's operators give Python's types, and otherwise mean what these do.
MEANING: dict[Any, Any] = {
    operator.add: np.add,
    operator.sub: np.subtract,
    operator.mul: np.multiply,
    operator.truediv: np.true_divide,
    operator.floordiv: np.floor_divide,
    operator.neg: np.negative,
    operator.lt: np.less,
    operator.le: np.less_equal,
    operator.gt: np.greater,
    operator.ge: np.greater_equal,
    operator.eq: np.equal,
    operator.ne: np.not_equal,
    at_least: np.maximum,
    at_most: np.minimum,
    abs: np.absolute,
    np.fabs: np.absolute,
    math.fabs: np.absolute,
    math.log: np.log,
    math.log1p: np.log1p,
}
_LINEAR = frozenset({np.add, np.subtract, np.multiply, np.true_divide, np.negative})
_WORK_PER_TERM, _WORK_PER_WEIGHT = 4, 10
# Within these, a float holds the ratio of any two weights.
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-150, 1e150
_LARGEST = int(sys.float_info.max)
_EXTREME = "its noise or its constants are too large or too small for floats; rescale them"


class Sort(enum.Enum):
    REAL = enum.auto()  # affine in continuous draws
    WHOLE = enum.auto()  # affine in lattice draws, with whole numbers alone, so that floats agree
    OTHER = enum.auto()


REAL, WHOLE, OTHER = Sort


class Term:
    """`op(*args)`, where an argument is a term or a constant. A draw's `op` is None."""

    __slots__ = ("args", "form", "op", "serial", "sort")

    def __init__(self, op: Any, args: tuple[Any, ...], sort: Sort, serial: int) -> None:
        self.op, self.args, self.sort, self.serial = op, args, sort, serial
        self.form: Affine | Fraction | None = None


def constant_key(value: Any) -> tuple[Any, ...]:
    """Equal only for constants that no operation can tell apart."""
    if type(value) is np.ndarray:
        return value.dtype.str, value.shape, value.tobytes()
    return type(value), value if value and value == value else repr(value)


class Terms:
    def __init__(self, work: Work) -> None:
        self.work = work
        self._terms: dict[Hashable, Term] = {}
        self._directions: dict[Hashable, Direction] = {}

    def draw(self, place: int, distribution: Distribution) -> Term:
        key = place, distribution
        return self._terms.get(key) or self._leaf(key, Draw((place,), distribution))

    def derived(self, source: Interval, way: int, distribution: Distribution, invert: Any) -> Term:
        """`way` tells the functions of one source apart."""
        key, place = (source, way, distribution), (*source.direction.draws[0].place, way)
        return self._terms.get(key) or self._leaf(key, Draw(place, distribution, source, invert))

    def make(self, op: Any, *args: Any) -> Term:
        key = (op, *[each if type(each) is Term else constant_key(each) for each in args])
        return self._terms.get(key) or self._add(key, op, args, _sort(MEANING.get(op, op), args))

    def difference(self, a: Any, b: Any) -> Term:
        """a − b for a comparison, which a float makes exactly, on a lattice too."""
        term = self.make(np.subtract, a, b)
        if term.sort is OTHER:
            key = "exact", term
            return self._terms.get(key) or self._add(key, np.subtract, (a, b), WHOLE)
        return term

    def _leaf(self, key: Hashable, draw: Draw) -> Term:
        return self._add(key, None, (draw,), WHOLE if draw.distribution.lattice else REAL)

    def _add(self, key: Hashable, op: Any, args: tuple[Any, ...], sort: Sort) -> Term:
        self.work.done += _WORK_PER_TERM
        term = self._terms[key] = Term(op, args, sort, len(self._terms))
        return term

    def form(self, term: Term) -> Affine | Fraction:
        """An affine term in full. It is a bare constant if its draws cancel."""
        if term.form is None:
            term.form = self._flatten(term)
        return term.form

    def forms(self) -> list[Affine]:
        """Of the values that were compared or returned."""
        return [each.form for each in self._terms.values() if type(each.form) is Affine]

    def _flatten(self, top: Term) -> Affine | Fraction:
        """Later terms come first, so each has all its weight before it hands that on."""
        weights: dict[Draw, Any] = {}
        shares: dict[Term, Any] = {top: 1}
        waiting, constant, size = [(-top.serial, top)], Fraction(0), 0.0
        while waiting:
            term = heapq.heappop(waiting)[1]
            share = shares[term]
            self.work.spend(_WORK_PER_WEIGHT + work_for_digits(share))
            if term.op is None:
                weights[term.args[0]] = weights.get(term.args[0], 0) + share
                continue
            for part, weight in _parts(term):
                weight = weight if share == 1 else weight * share
                if type(part) is not Term:
                    if part:
                        added = _exactly(part) * weight
                        if abs(added) > _LARGEST:
                            raise OutOfReach(_EXTREME)
                        constant, size = constant + added, max(size, abs(float(added)))
                elif part in shares:
                    shares[part] += weight
                else:
                    shares[part] = weight
                    heapq.heappush(waiting, (-part.serial, part))
        return self.affine(weights, constant, size)

    def affine(
        self, weights: Mapping[Draw, Any], constant: Fraction, size: float
    ) -> Affine | Fraction:
        draws = tuple(sorted(filter(weights.get, weights), key=operator.attrgetter("place")))
        if abs(constant) > _LARGEST:
            raise OutOfReach(_EXTREME)
        if not draws:
            return constant
        scale = Fraction(weights[draws[0]])
        rest = [weights[each] / scale for each in draws[1:]]
        key = draws, *[each.as_integer_ratio() for each in rest]
        is_new = key not in self._directions
        sizes = [abs(weights[each]) for each in (draws if is_new else draws[:1])]
        if not (all(map(_is_moderate, sizes)) and abs(constant) <= sizes[0] * _LARGEST):
            raise OutOfReach(_EXTREME)
        if is_new:
            self._directions[key] = Direction(draws, (_ONE, *rest))
        return Affine(self._directions[key], scale, constant, size)


_ONE = Fraction(1)


def _is_moderate(size: Any) -> bool:
    return size <= _LARGEST and _LEAST_WEIGHT <= float(size) <= _MOST_WEIGHT


def _exactly(number: Any) -> Any:
    number = number.item() if isinstance(number, np.generic) else number
    return Fraction(number) if type(number) is float else number


def _sort(meaning: Any, args: tuple[Any, ...]) -> Sort:
    if meaning not in _LINEAR:
        return OTHER
    sorts = [each.sort for each in args if type(each) is Term]
    if meaning is np.multiply and len(sorts) == 2:
        return OTHER
    if meaning is np.true_divide and (type(args[1]) is Term or sorts[0] is WHOLE or not args[1]):
        return OTHER
    for each in args:
        if type(each) is not Term and not (
            math.isfinite(each) and (sorts[0] is REAL or each == int(each))
        ):
            return OTHER
    return sorts[0] if sorts[0] is sorts[-1] else OTHER


def _parts(term: Term) -> Iterable[tuple[Any, Any]]:
    """A linear term as a weighted sum."""
    meaning, first, last = MEANING.get(term.op, term.op), term.args[0], term.args[-1]
    if meaning is np.add or meaning is np.subtract:
        return (first, 1), (last, 1 if meaning is np.add else -1)
    if meaning is np.multiply:
        return [(first, _exactly(last)) if type(first) is Term else (last, _exactly(first))]
    return [(first, -1 if meaning is np.negative else _ONE / _exactly(last))]


def may_be_minus_zero(term: Term) -> bool:
    """Of a term in lattice draws, if it is a float. Its form does not show the sign of a zero."""
    if term.sort is not WHOLE:
        return False
    waiting: list[Any] = [term]
    while waiting:  # A sum is −0 only if all of its parts are.
        if type(part := waiting.pop()) is not Term:
            if part or math.copysign(1, part) > 0:
                return False
        elif part.op is None:
            return False
        elif MEANING.get(part.op, part.op) is np.subtract:
            waiting.append(part.args[0])
        else:
            waiting += [each for each, weight in _parts(part) if weight > 0]
    return True


def in_order(tops: Iterable[Term], opens: Callable[[Term], bool]) -> list[Term]:
    """Every term that these are made from, parts first, in an order that their shape decides."""
    done: dict[Term, None] = {}
    stack = [(each, False) for each in tops][::-1]
    while stack:
        term, opened = stack.pop()
        if term in done:
            continue
        if opened or not opens(term):
            done[term] = None
        else:
            stack.append((term, True))
            stack += [(each, False) for each in term.args[::-1] if type(each) is Term]
    return list(done)


def evaluate(tops: list[Term], point: Callable[[Draw], Any]) -> Iterator[Any]:
    """Each in turn, so that one which raises does so only after those before it."""
    values: dict[Term, Any] = {}
    for top in tops:
        with np.errstate(all="ignore"):
            for term in in_order([top], lambda each: each not in values):
                if term not in values:
                    args = [values[each] if type(each) is Term else each for each in term.args]
                    values[term] = (term.op or point)(*args)
        yield values[top]
