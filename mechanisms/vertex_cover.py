"""Unweighted vertex cover (Algorithm 2)."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from neighbors.instances import Graph

from . import graphs, races
from .ordering import Ordering
from .parameters import check_epsilon, run
from .process import Bools, Floats, Ints, LinearProcess, Seed
from .scalable import Scalable


class Remaining(NamedTuple):
    left: Bools  # (batch, vertex)
    degree: Ints  # (batch, graph, vertex): edges to the vertices that are left


class VertexCover(Ordering[Remaining], LinearProcess[Remaining], Scalable[Remaining]):
    form = "graph"
    ignores_labels = True

    def __init__(self, instances: Sequence[Graph], *, epsilon: float) -> None:
        self.instances = instances
        self.epsilon = check_epsilon(epsilon)
        self.count = self.steps = instances[0].n
        self.rounds = self.count  # those that look at the graph
        self.guarantee = (self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon}

    @cached_property
    def adjacency(self) -> Ints:
        return graphs.adjacency(self.instances)

    def padding(self, step: int) -> float:
        """The paper's w_i, which every vertex adds to its degree."""
        n = self.count
        return 4 / self.epsilon * math.sqrt(n / (n - step))

    def start(self) -> Remaining:
        degree = self.adjacency.sum(axis=0, dtype=self.adjacency.dtype)
        return Remaining(np.ones((1, self.count), dtype=bool), degree[None])

    def weights(self, state: Remaining, step: int) -> Floats:
        weights = np.add(state.degree, self.padding(step), dtype=float)
        weights *= state.left[:, None]
        return weights

    def advance(self, state: Remaining, step: int, choices: Ints) -> Remaining:
        left, degree = state
        left[np.arange(len(left)), choices] = False
        degree -= self.adjacency[choices]
        return state

    def twins(self) -> Ints:
        return graphs.twin_vertices(self.instances)

    def sample_large(self, rng: np.random.Generator) -> Ints:
        edges, left = self.instances[0].edge_array, bytearray([True]) * self.count
        race = races.by_padded_degree(edges, np.ones(self.count), self.padding, left, rng)
        drawn = np.fromiter(islice(race, self.rounds), np.intp)
        return np.append(drawn, rng.permutation(np.flatnonzero(left)))


def vertex_cover(graph: Any, epsilon: float = 1, rng: Seed = None) -> list[Hashable]:
    """An order of the vertices, in which each edge is covered by its earlier end.

    ε-private for one edge (Theorem 4.1). The expected cover is at most (2 + 16/ε) times the
    optimum (Theorem 4.2). Takes near-linear time.
    """
    return run(VertexCover([graphs.as_graph(graph)], epsilon=epsilon), rng)
