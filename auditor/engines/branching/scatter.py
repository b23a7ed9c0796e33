"""Moves a point about within its path, as code may treat a stand-in apart only in places.

A clip that a stand-in skips shows far out, and the sign of a zero close by.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from typing import Any

from ..noise.forms import Draw
from ..noise.points import Point
from ..noise.work import Work
from .path import Path

# How far the draws move, in their widths, and which way. With 0 each takes its own.
_TURNS = (1e6, 1), (1e6, -1), (2, 0), (1e3, 0), (2, -1), (30, 0), (2, 1), (6, 0)
# Further out, whole numbers may overflow, and a float cannot hold the draw behind a derived one.
_OF_LATTICE, _OF_DERIVED = 12, 4
_MOST_ALONE = 8
# The n-th path gets 1/n of so many points, until this much work is spent.
_POINTS, _WORK, _WORK_PER_DRAW = 16, 80_000, 200


class Scatter:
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
        draws, turn = list(point), next(self._turns)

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
