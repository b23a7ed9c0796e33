"""Checks a path against a run with plain numbers, which shows code that treats a stand-in apart."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from numbers import Real
from typing import Any

from ...subjects.outputs.shapes import Shape
from ..noise.forms import Draw
from ..noise.points import Point
from ..noise.terms import evaluate
from ..noise.work import Work
from .outputs import Leaf
from .path import Path

_TRUTHS = {"True": True, "False": False}
_RELATIVE, _OF_THE_LARGEST = 1e-7, 1e-9
# How far the draws move, in their widths, and which way. With 0 each takes its own.
_TURNS = (1e6, 1), (1e6, -1), (2, 0), (1e3, 0), (2, -1), (30, 0), (2, 1), (6, 0)
# Further out, whole numbers may overflow, and a float cannot hold the draw behind a derived one.
_OF_LATTICE, _OF_DERIVED = 12, 4
_MOST_ALONE = 8
# The n-th path gets 1/n of so many points, until this much work is spent.
_POINTS, _WORK, _WORK_PER_DRAW = 16, 80_000, 200


class Scatter:
    """Moves a point about within its path, as code may treat a stand-in apart only in places.

    A clip that a stand-in skips shows far out, and the sign of a zero close by.
    """

    def __init__(self, work: Work) -> None:
        self._work, self._work_left, self._paths = work, _WORK, 0
        self._random = random.Random(0)
        self._turns = itertools.cycle(_TURNS)

    def around(self, path: Path, point: Point) -> Iterator[Point]:
        """What is done with them is not charged, as a walk judges its tree's size by its work."""
        self._paths += bool(path.variables)
        for _ in range(math.ceil(_POINTS / self._paths) if path.variables else 0):
            if self._work_left <= 0:
                return
            before = self._work.done
            if (moved := self._moved(path, point)) != point:
                yield moved
            self._work_left -= self._work.done - before + _WORK_PER_DRAW * len(point)
            self._work.done = before

    def _moved(self, path: Path, point: Point) -> Point:
        """All the draws together, or else a few that can move alone."""
        draws, turn = [*filter(path.is_noise, point)], next(self._turns)

        def with_moved(some: list[Draw]) -> Point | None:
            return path.fitted(Point(point | {x: self._step(x, point[x], *turn) for x in some}))

        if together := with_moved(draws):
            return together
        for draw in self._random.sample(draws, min(len(draws), _MOST_ALONE)):
            point = with_moved([draw]) or point
        return point

    def _step(self, draw: Draw, value: Any, reach: float, sign: int) -> Any:
        law = draw.distribution
        if law.lattice or draw.source:
            reach = min(reach, _OF_DERIVED if draw.source else _OF_LATTICE)
        step = (sign or self._random.choice((-1, 1))) * reach * law.width * self._random.random()
        if law.lattice:
            return value + round(step) if value + round(step) > law.low else value
        end = law.high if step > 0 else law.low
        if math.isinf(end):
            return value + step
        return value + (end - value) * abs(step) / (abs(step) + law.width)


def expectation(path: Path, point: Point, values: list[Any]) -> list[Any] | None:
    """The values of the path's output at a point. None if it would not get there."""
    leaves = [each.term for each in values if type(each) is Leaf]
    try:
        found = evaluate([*(term for term, _ in path.conditions), *leaves], point.__getitem__)
    except (ArithmeticError, ValueError, TypeError):
        return None
    if any(isinstance(each, complex) for each in found):  # a view lists those in another way
        return None
    answers = zip(path.conditions.values(), found, strict=False)
    if any(supposed is not None and supposed != bool(value) for supposed, value in answers):
        return None
    numbers = iter(found[len(path.conditions) :])
    return [next(numbers) if type(each) is Leaf else each for each in values]


def agree(shape: Shape | None, expected: list[Any], real: tuple[Shape, list[Any]]) -> bool:
    """A lazy path does not know every type, so it has no `shape` to hold the real run to."""
    if len(expected) != len(real[1]) or shape not in (None, real[0]):
        return False
    if expected == real[1] and 0 not in expected:
        return True
    sizes = [abs(each) for each in expected if isinstance(each, float) and math.isfinite(each)]
    slack = _OF_THE_LARGEST * max(sizes, default=0) + _OF_THE_LARGEST
    return all(_is_close(*each, slack) for each in zip(expected, real[1], strict=True))


def _is_close(a: Any, b: Any, slack: float) -> bool:
    a, b = (_TRUTHS.get(each, each) if type(each) is str else each for each in (a, b))
    if a == b or (a != a and b != b):
        return a != 0 or math.copysign(1, a) == math.copysign(1, b)
    are_numbers = isinstance(a, Real) and isinstance(b, Real)
    return are_numbers and math.isclose(a, b, rel_tol=_RELATIVE, abs_tol=slack)
