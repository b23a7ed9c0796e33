"""Checks a path against a run with plain numbers, which shows code that treats a stand-in apart."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

from ...subjects.outputs.shapes import Shape
from ..noise.points import Point
from ..noise.terms import evaluate
from .outputs import Leaf
from .path import Path

_TRUTHS = {"True": True, "False": False}
_RELATIVE, _OF_THE_LARGEST = 1e-7, 1e-9


def expectation(path: Path, values: list[Any]) -> tuple[Point, list[Any]] | None:
    """Draws that take the path, and its output's values there. None if none can be found."""
    point = path.point()
    if point is None:
        return None
    leaves = [each.term for each in values if type(each) is Leaf]
    try:
        found = evaluate([*(term for term, _ in path.conditions), *leaves], point.__getitem__)
    except (ArithmeticError, ValueError, TypeError):
        return None
    answers = zip(path.conditions.values(), found, strict=False)
    if any(supposed is not None and supposed != bool(value) for supposed, value in answers):
        return None
    numbers = iter(found[len(path.conditions) :])
    return point, [next(numbers) if type(each) is Leaf else each for each in values]


def agree(shape: Shape | None, expected: list[Any], real: tuple[Shape, list[Any]]) -> bool:
    """A lazy path does not know every type, so it has no `shape` to hold the real run to."""
    if len(expected) != len(real[1]) or shape not in (None, real[0]):
        return False
    if expected == real[1]:
        return True
    sizes = [abs(each) for each in expected if isinstance(each, float) and math.isfinite(each)]
    slack = _OF_THE_LARGEST * max(sizes, default=0) + _OF_THE_LARGEST
    return all(_is_close(*each, slack) for each in zip(expected, real[1], strict=True))


def _is_close(a: Any, b: Any, slack: float) -> bool:
    a, b = (_TRUTHS.get(each, each) if type(each) is str else each for each in (a, b))
    if a == b or (a != a and b != b):
        return True
    are_numbers = isinstance(a, Real) and isinstance(b, Real)
    return are_numbers and math.isclose(a, b, rel_tol=_RELATIVE, abs_tol=slack)
