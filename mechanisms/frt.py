"""The random trees of Fakcharoenphol, Rao and Talwar (FRT), which depend on the metric alone.

A tree is an array of shape (level, point), for levels 1 to L, that names each point's cluster by
the cluster's first point. The leaves are level 0. The edge above a node of level i has length
2^i units, so points that meet at level i are 2·(2^i − 1) units apart. A cluster of level i lies in
a ball of radius β·2^(i−2) units with β < 2, so the tree never shortens a distance.
"""

import math
from functools import cached_property
from itertools import permutations

import numpy as np

from neighbors.instances import Space

from .process import Floats, Ints

_MOST_POINTS_FOR_WHOLE_LAW = 6
_LISTED_TREES = 8
_MOST_LEVELS = 30


class Embedding:
    def __init__(self, space: Space) -> None:
        self.distances, self.n = space.distances, space.n
        diameter = space.diameter or 1
        nearest = float(np.min(self.distances, where=self.distances > 0, initial=diameter))
        # Points closer than the unit, such as those at distance 0, may share a node of level 1.
        self.unit = max(nearest, diameter / 2**_MOST_LEVELS)
        self.levels = max(2, math.ceil(math.log2(diameter / self.unit)))
        self.whole_law = self.n <= _MOST_POINTS_FOR_WHOLE_LAW
        self.partial_law = None
        if not self.whole_law:
            self.partial_law = (
                f"above {_MOST_POINTS_FOR_WHOLE_LAW} points, only {_LISTED_TREES} draws of the FRT "
                "tree are listed"
            )

    def trees(self, orders: Ints, log_beta: float) -> Ints:
        """Shape (order, level, point). Each point joins the first centre whose ball holds it."""
        trees = np.zeros((len(orders), self.levels, self.n), dtype=np.intp)
        rows = np.arange(len(orders))[:, None]
        for level in reversed(range(1, self.levels)):
            near = self.distances <= self.unit * 2 ** (log_beta + level - 2)
            centre = near[orders].argmax(axis=1)
            cluster = (rows * self.n + trees[:, level]) * self.n + centre
            _, first, which = np.unique(cluster.ravel(), return_index=True, return_inverse=True)
            trees[:, level - 1] = (first % self.n)[which].reshape(cluster.shape)
        return trees

    def draw(self, rng: np.random.Generator) -> Ints:
        return self.trees(rng.permutation(self.n)[None], rng.random())[0]

    @cached_property
    def law(self) -> tuple[Ints, Floats]:
        """Distinct trees and their log-probabilities: all of them, or a fixed public sample."""
        if not self.whole_law:
            rng = np.random.default_rng(0)
            trees = np.array([self.draw(rng) for _ in range(_LISTED_TREES)])
            return merged(trees, np.full(len(trees), 1 / len(trees)))
        # log₂ β is uniform on [0, 1), and a tree changes only where a radius meets a distance.
        meetings = np.log2(self.distances[self.distances > 0]) - math.log2(self.unit)
        ends = np.union1d((meetings % 1).round(12), [0, 1])
        orders = np.array(list(permutations(range(self.n))))
        trees = np.concatenate([self.trees(orders, each) for each in (ends[1:] + ends[:-1]) / 2])
        return merged(trees, np.repeat(np.diff(ends) / len(orders), len(orders)))

    def count(self) -> int:
        """At least the number of trees in `law`, found cheaply."""
        return len(self.law[0]) if self.whole_law else _LISTED_TREES


def merged(trees: Ints, probabilities: Floats) -> tuple[Ints, Floats]:
    distinct, which = np.unique(trees, axis=0, return_inverse=True)
    return distinct, np.log(np.bincount(which.ravel(), probabilities))
