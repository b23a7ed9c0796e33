"""A public net of the unit ball: the centres of the cubes of a grid that meet it."""

import math
from bisect import bisect_left
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Space

from .process import Floats, Ints

MOST_POINTS = 4000  # a metric holds every distance
_FAR = 1e6


class Net:
    """Each point of the unit ball is within 1/`resolution` of one of `points`, all in the ball."""

    def __init__(self, dimension: int, resolution: int) -> None:
        cells = _cells(dimension, resolution)
        if cells is None:
            finest = bisect_left(
                range(1, resolution), True, key=lambda each: _cells(dimension, each) is None
            )
            fix = f"give a resolution of at most {finest}" if finest else "use fewer dimensions"
            raise InputError(
                f"a net of resolution {resolution:,} in {dimension} dimensions has over "
                f"{MOST_POINTS:,} points; {fix}"
            )
        centres = cells * 2 / (resolution * math.sqrt(dimension))
        # Drawing a centre into the ball takes it no farther from any point of the ball.
        self.points: Floats = centres / np.maximum(np.linalg.norm(centres, axis=1), 1)[:, None]

    @cached_property
    def space(self) -> Space:
        from scipy.spatial.distance import cdist

        return Space(cdist(self.points, self.points))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points)

    def nearest(self, points: Floats) -> Ints:
        """For each point on its own, inside the ball or not."""
        return np.asarray(self._tree.query(points.clip(-_FAR, _FAR))[1])


net_of = lru_cache(maxsize=4)(Net)


def _cells(dimension: int, resolution: int) -> Ints | None:
    """The cubes of diagonal 2/`resolution` that meet the ball, or None if they are too many."""
    reach = min(resolution * dimension, MOST_POINTS)
    axis = np.array(sorted(range(-reach, reach + 1), key=abs))
    # The square of the distance from the origin to a cube, in half sides, is the sum of these.
    squares = np.maximum(2 * np.abs(axis) - 1, 0) ** 2
    cells, room = np.empty((1, 0), dtype=np.intp), np.array([resolution**2 * dimension])
    for _ in range(dimension):
        fitting = np.searchsorted(squares, room)
        if fitting.sum() > MOST_POINTS:
            return None
        rows = np.repeat(np.arange(len(cells)), fitting)
        places = np.concatenate([np.arange(count) for count in fitting])
        cells, room = np.column_stack([cells[rows], axis[places]]), room[rows] - squares[places]
    return cells
