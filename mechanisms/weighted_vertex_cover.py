"""Weighted vertex cover (Algorithm 4)."""

import warnings
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from neighbors import limits
from neighbors.instances import Graph

from . import graphs, races
from .ordering import Ordering
from .parameters import check_epsilon, relative, run
from .process import Bools, Floats, Ints, LinearProcess, Seed
from .scalable import Scalable


class Remaining(NamedTuple):
    left: Ints  # (batch, choice): 0 or 1 for a vertex, and a count for a class's fakes
    degree: Ints  # (batch, graph, vertex): edges to the vertices that are left


class WeightedVertexCover(Ordering[Remaining], LinearProcess[Remaining], Scalable[Remaining]):
    """The choices are the n vertices, then one hidden choice for each class that has fakes."""

    form = "graph"

    def __init__(self, instances: Sequence[Graph], *, epsilon: float) -> None:
        self.instances, self.count = instances, instances[0].n
        self.epsilon = check_epsilon(epsilon)
        self.guarantee = (14 * self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon}

        weights = relative("weights", instances[0].weights, self.count)
        of_vertex = np.ceil(np.log2(weights)).astype(np.intp)
        sizes = np.bincount(of_vertex)
        self.classes, self.class_size = len(sizes), int(sizes.max(initial=0))
        self.steps = self.classes * self.class_size
        limits.within(limits.VERTICES, self.steps, "vertices, with the fakes that fill each class,")
        padded = np.flatnonzero(sizes < self.class_size)
        self.class_of = np.append(of_vertex, padded)
        self.copies = np.append(np.ones_like(of_vertex), self.class_size - sizes[padded])

    @cached_property
    def adjacency(self) -> Ints:
        return graphs.adjacency(self.instances)

    def padding(self, step: int) -> float:
        """The hallucinated edges at every vertex."""
        return 1 / self.epsilon

    def start(self) -> Remaining:
        degree = self.adjacency.sum(axis=0, dtype=self.adjacency.dtype)
        return Remaining(self.copies[None].astype(np.int32), degree[None])

    def weights(self, state: Remaining, step: int) -> Floats:
        left, degree = state
        degree = np.pad(degree, [(0, 0), (0, 0), (0, left.shape[1] - self.count)])
        by_score = (degree + self.padding(step)) * 0.5**self.class_of

        in_class = self.class_of[:, None] == np.arange(self.classes)
        output = self.class_size - left @ in_class
        from_class_up = np.cumsum(output[:, ::-1], axis=1)[:, ::-1]
        due = (2 * from_class_up >= self.class_size) & (output < self.class_size)
        dumped = (self.class_of == due.argmax(axis=1)[:, None])[:, None]
        each = np.where(due.any(axis=1)[:, None, None], dumped, by_score)
        return np.multiply(left[:, None], each, dtype=float)

    def advance(self, state: Remaining, step: int, choices: Ints) -> Remaining:
        left, degree = state
        left[np.arange(len(left)), choices] -= 1
        real = choices < self.count
        degree[real] -= self.adjacency[choices[real]]
        return state

    def hidden(self, step: int) -> Bools:
        return np.arange(len(self.copies)) >= self.count

    def repeats(self) -> Ints:
        return self.copies

    def twins(self) -> Ints:
        return np.append(graphs.twin_vertices(self.instances), range(self.count, len(self.copies)))

    def sample_large(self, rng: np.random.Generator) -> Ints:
        class_of = np.repeat(self.class_of, self.copies)
        shuffled = rng.permutation(self.steps)
        by_class = shuffled[np.argsort(class_of[shuffled], kind="stable")]
        members = by_class.reshape(self.classes, self.class_size).tolist()
        left = bytearray([True]) * self.steps
        edges, scores = self.instances[0].edge_array, np.power(0.5, class_of, dtype=float)
        order, lightest, from_lightest_up = [], 0, 0
        for vertex in races.by_padded_degree(edges, scores, self.padding, left, rng):
            order.append(vertex)
            from_lightest_up += 1
            while 2 * from_lightest_up >= self.class_size:
                dumped = [each for each in members[lightest] if left[each]]
                for each in dumped:
                    left[each] = False
                order += dumped
                from_lightest_up -= self.class_size - len(dumped)
                lightest += 1
        return np.array([vertex for vertex in order if vertex < self.count], dtype=np.intp)


def weighted_vertex_cover(graph: Any, epsilon: float = 1, rng: Seed = None) -> list[Hashable]:
    """An order of the vertices, in which each edge is covered by its earlier end.

    The vertices' `weight` attributes are public. 14ε-private for one edge, by the sums in the
    proof of Theorem A.2. The expected weight is O(1 + 1/ε) times the optimum (Lemmas A.3 and A.4).
    Takes time near-linear in the edges and in the vertices with their fakes.
    """
    instance = graphs.as_graph(graph)
    if instance.n and instance.weights is None:
        warnings.warn("no vertex has a `weight` attribute, so each weighs 1", stacklevel=2)
    return run(WeightedVertexCover([instance], epsilon=epsilon), rng)
