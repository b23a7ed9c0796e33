"""Checks a path against a run with plain numbers, which shows code that treats a stand-in apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from ...subjects.outputs.lazy import Raised
from ...subjects.outputs.shapes import Shape
from ..noise.points import Point
from ..noise.terms import evaluate
from .context import Context
from .distrust import UNLIKE_A_FLOAT, UNSTEADY
from .outline import outline_of
from .outputs import Ending, Leaf
from .path import Path, Replay
from .reals import unfollowed
from .scatter import Scatter

_TRUTHS = {"True": True, "False": False}
_RELATIVE, _OF_THE_LARGEST = 1e-7, 1e-9
_ERRORS = ArithmeticError, ValueError, TypeError
_OTHER_VALUES = unfollowed(
    UNLIKE_A_FLOAT, "look for a test of its type, or for an array that is changed in place"
)
_OTHER_OUTLINE = unfollowed(
    UNLIKE_A_FLOAT, "give the output one type with astype, and return its own copy()"
)
_CAUGHT = unfollowed(UNLIKE_A_FLOAT, "a real one raises there, so test it before that step")


class Replayer:
    def __init__(
        self, context: Context, follow: Callable[[Path], Any], row_of: Callable[[Any], Any]
    ) -> None:
        """`follow` runs the function along a path, and `row_of` takes one output from that."""
        self._outputs, self._follow, self._row_of = context.outputs, follow, row_of
        self._scatter = Scatter(context.work)
        self._outlines: dict[Hashable, Hashable] = {}

    def objection(self, path: Path, point: Point, result: Any, ending: Ending) -> str | None:
        """How a real run differs from the path, at this point or around it."""
        listed = self._outputs.listed(self._row_of(result))
        if found := self._at(path, point, listed, ending):
            return found
        with np.errstate(all="ignore"):
            others = (self._at(path, x, listed, ending) for x in self._scatter.around(path, point))
            return next(filter(None, others), None)

    def _at(
        self, path: Path, point: Point, listed: tuple[Shape, list[Any]], ending: Ending
    ) -> str | None:
        (shape, values), replay = listed, Replay(path, point)
        try:
            if (numbers := _numbers(path, point, ending)) is None:
                return None
        except _ERRORS:
            is_raised = type(self._follow(replay)) is Raised
            return _CAUGHT if replay.errors > path.errors and not is_raised else None
        real = self._follow(replay)
        if replay.stopped or not replay.finished():
            return _OTHER_VALUES if path.variables else UNSTEADY
        row = self._row_of(real)
        if not path.variables:
            return None if self._outputs.ending(row, real) == ending else UNSTEADY
        expected = [numbers[each] if type(each) is Leaf else each for each in values]
        is_open = [type(each) is Leaf and not isinstance(each.kinds, type) for each in values]
        seen = self._outputs.listed(row)
        if not agree(None if path.deferred or any(is_open) else shape, expected, seen):
            return _OTHER_VALUES
        # Outputs that the walk takes for one kind must be of one kind, on every path and input.
        open_kinds = map(type, compress(seen[1], is_open))
        shown = set(ending.view.leaves)  # A whole number among these may be a constant's equal.
        outline = outline_of(real, [x for leaf, x in numbers.items() if leaf not in shown or x % 1])
        first = self._outlines.setdefault((ending.state.number, *open_kinds), outline)
        return None if first == outline else _OTHER_OUTLINE


def _numbers(path: Path, point: Point, ending: Ending) -> dict[Leaf, Any] | None:
    """Each leaf at a point. None if that is off the path. Raises what a step on the path would."""
    leaves = [*dict.fromkeys([*ending.state.leaves, *ending.view.leaves])]
    tops = [*(term for term, _ in path.conditions), *(each.term for each in leaves)]
    found = evaluate(tops, point.__getitem__)
    for supposed in path.conditions.values():
        answer = next(found)
        if supposed is not None and supposed != bool(answer):
            return None
    numbers = dict(zip(leaves, found, strict=True))
    # A view lists a complex number in another way.
    return None if any(isinstance(each, complex) for each in numbers.values()) else numbers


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
