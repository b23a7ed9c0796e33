"""The domain of Euclidean k-median: lists of points in and around the unit disc."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..families.appendix import COARSE_DISC
from ..instances import Instance, Plain
from ..pairs import Pairs
from .domain import Domain, Pair, multisets, pick, without

_LANDMARKS = ((-1.0, 0.0), (0.0, 0.0), (0.6, 0.6), (1.0, 0.0), (1000.0, -1000.0))


def _listed(points: Sequence[Any]) -> Plain:
    return Plain([list(point) for point in points])


def _gaining_the_last(points: Sequence[Any]) -> Pair:
    return _listed(points[:-1]), _listed(points)


def _ordered(pair: Pair) -> list[Any]:
    """The points of the larger side, with the one that the other lacks at the end."""
    shared, rest = (list(each) for each in sorted((side.value for side in pair), key=len))
    for point in shared:
        rest.remove(point)
    return shared + rest


class Points(Domain):
    form = "plain"
    families = ("disc-points",)
    default_sizes = (3, 6)
    parameters = COARSE_DISC

    @property
    def noun(self) -> str:
        return f"lists of up to {self.size} points in the plane"

    @property
    def relation(self) -> str:
        return "one point added or removed"

    def count(self, unlabelled: bool) -> float:
        return multisets(len(_LANDMARKS), self.size - 1) * len(_LANDMARKS)

    def every(self, unlabelled: bool) -> Pairs:
        positions: dict[tuple[Any, ...], int] = {}
        index = [
            [positions.setdefault(tuple(sorted(shared + own)), len(positions)) for own in change]
            for count in range(self.size)
            for shared in combinations_with_replacement(_LANDMARKS, count)
            for change in [((), (point,)) for point in _LANDMARKS]
        ]
        places = ", ".join(f"({x:g}, {y:g})" for x, y in _LANDMARKS)
        scope = f"all sorted {self.noun} from {places}"
        return self._pairs(list(map(_listed, positions)), index, scope)

    def contains(self, instance: Instance) -> bool:
        points = getattr(instance, "value", None)
        return isinstance(points, list) and len(points) <= self.size

    def _point(self, rng: np.random.Generator) -> Any:
        on_grid = (rng.integers(-10, 11, 2) / 8).tolist()
        return pick(_LANDMARKS, rng) if rng.random() < 0.6 else on_grid

    def random(self, rng: np.random.Generator) -> Pair:
        return _gaining_the_last([self._point(rng) for _ in range(1 + rng.integers(self.size))])

    def moved(self, pair: Pair, rng: np.random.Generator) -> Pair:
        points = _ordered(pair)
        new = pick(points, rng) if rng.random() < 0.4 else self._point(rng)
        if len(points) < self.size and rng.random() < 0.4:
            points.insert(0, new)
        else:
            points[rng.integers(len(points))] = new
        return _gaining_the_last(points)

    def smaller(self, pair: Pair) -> Iterator[Pair]:
        points = _ordered(pair)
        for gone in range(len(points) - 1):
            yield _gaining_the_last(without(points, gone))
