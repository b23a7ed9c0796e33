"""Steiner forest on a random tree (Appendix E)."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from neighbors import building
from neighbors.instances import Terminals

from . import frt
from .exponential import Selection
from .process import Floats, Ints, Seed

Edges = list[tuple[Hashable, Hashable]]


class SteinerForest(Selection):
    """The one choice is the tree. It never looks at the terminals."""

    form = "terminals"

    def __init__(self, instances: Sequence[Terminals]) -> None:
        self.instances, self.space = instances, instances[0].space
        self.guarantee = (0.0, 0.0)
        self.parameters = {}
        self.embedding = frt.Embedding(self.space)
        self.partial_law = self.embedding.partial_law
        self.count = self.embedding.count()

    @cached_property
    def law(self) -> tuple[Ints, Floats]:
        trees, log_p = self.embedding.law
        return frt.merged(np.array([_parents(tree) for tree in trees]), np.exp(log_p))

    def exponents(self) -> Floats:
        return np.tile(self.law[1], (len(self.instances), 1))

    def one_more(self) -> Floats:
        """Nothing is drawn but the tree."""
        return np.empty((0, 1, 2, 1))

    def draw(self, rng: np.random.Generator) -> Edges:
        return self._edges(_parents(self.embedding.draw(rng)))

    def _edges(self, parents: Ints) -> Edges:
        label = self.space.label
        return [(label(point), label(parents[point])) for point in range(1, self.space.n)]

    def present(self, output: Ints) -> Edges:
        return self._edges(self.law[0][output[0]])

    def describe(self, output: Ints) -> str:
        return f"the tree is {{{', '.join(f'{u}-{v}' for u, v in self.present(output))}}}"


def _parents(tree: Ints) -> Ints:
    """A tree on the points themselves: each node moves to the point that names it."""
    points = np.arange(tree.shape[1])
    return tree[(tree != points).argmax(axis=0), points]


def steiner_forest(distances: Any, rng: Seed = None) -> Edges:
    """A spanning tree as (point, parent) edges. Each terminal pair buys its path in the tree.

    The terminals are not an argument, so this is 0-private. For any terminals the expected cost is
    O(log n) times the optimum (Appendix E). Takes time n²·log Δ.
    """
    return SteinerForest([Terminals(building.space(distances))]).draw(np.random.default_rng(rng))
