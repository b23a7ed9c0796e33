"""Minimum cut (Algorithm 1)."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Graph

from . import graphs
from .parameters import check_epsilon, run
from .process import Bools, Floats, Ints, Process, Seed, Size

_MOST_VERTICES = 20


class Padded(NamedTuple):
    added: Ints  # the index i of H_i, the first i vertex pairs in lexicographic order


class MinCut(Process[Padded]):
    """Step 0 picks the hidden index. Step 1 picks cut c, whose side without vertex 0 is c + 1."""

    form = "graph"
    steps = 2

    def __init__(self, instances: Sequence[Graph], *, epsilon: float) -> None:
        self.instances, self.n = instances, instances[0].n
        self.epsilon = check_epsilon(epsilon)
        self.guarantee = (3 * self.epsilon, 0.0)
        self.parameters = {"epsilon": self.epsilon}
        if self.n < 2:
            raise InputError("a cut needs two vertices; give a larger graph")
        self.check_size()
        self.target = 8 * math.log(self.n) / self.epsilon

    def check_size(self) -> None:
        if self.n > _MOST_VERTICES:
            raise InputError(
                f"min-cut weighs every cut, so it stops at {_MOST_VERTICES} vertices and this "
                f"graph has {self.n:,}; use min-cut-efficient"
            )

    def sides(self, cuts: Ints) -> Bools:
        """Shape (vertex, cut): whether the vertex is across the cut from vertex 0."""
        return (2 * (cuts + 1) >> np.arange(self.n)[:, None] & 1).astype(bool)

    @cached_property
    def costs(self) -> Ints:
        """Shape (index, graph, cut): the edges of G ∪ H_i that cross the cut."""
        u, v = np.triu_indices(self.n, 1)
        side = self.sides(np.arange(2 ** (self.n - 1) - 1))
        crosses = (side[u] != side[v])[:, None]
        present = graphs.adjacency(self.instances)[u, :, v, None].astype(bool)
        own = (crosses & present).sum(axis=0, dtype=np.int16)
        return np.cumsum([own, *(crosses & ~present)], axis=0, dtype=np.int16)

    def start(self) -> Padded:
        return Padded(np.zeros(1, dtype=np.intp))

    def log_weights(self, state: Padded, step: int) -> Floats:
        if step == 0:
            optimum = self.costs.min(axis=-1).T
            gap = np.abs(optimum - self.target)
            return np.broadcast_to(-self.epsilon * gap, (len(state.added), *gap.shape))
        return -self.epsilon * self.costs[state.added].astype(float)

    def advance(self, state: Padded, step: int, choices: Ints) -> Padded:
        return Padded(choices if step == 0 else np.zeros_like(choices))

    def hidden(self, step: int) -> bool:
        return step == 0

    def size(self) -> Size:
        indices, cuts = math.comb(self.n, 2) + 1, 2 ** (self.n - 1) - 1
        return Size(math.log(indices + 1), math.log(cuts), max(cuts, indices))

    def present(self, output: Ints) -> tuple[set[Hashable], set[Hashable]]:
        return self.partition(self.sides(output)[:, 0])

    def partition(self, side: Bools) -> tuple[set[Hashable], set[Hashable]]:
        """The side of vertex 0, and the other."""
        across = side != side[0]
        near, far = ({*map(self.instances[0].label, np.flatnonzero(s))} for s in (~across, across))
        return near, far

    def describe(self, output: Ints) -> str:
        across = self.sides(output)[:, 0]
        smaller = np.flatnonzero(across if 2 * across.sum() <= self.n else ~across)
        return f"the cut is {{{','.join(str(self.instances[0].label(v)) for v in smaller)}}}"


def min_cut(
    graph: Any, epsilon: float = 1, rng: Seed = None
) -> tuple[set[Hashable], set[Hashable]]:
    """The two sides of a cut that costs O(ln n / ε) more than the least (Theorem 3.2).

    3ε-private for one edge, by composition. The 2ε of Theorem 3.3 is false. Takes exponential
    time.
    """
    instance = graphs.as_graph(graph)
    return run(MinCut([instance], epsilon=epsilon), rng)
