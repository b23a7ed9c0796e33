"""The size of the least vertex cover, with Laplace noise (Section 4)."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Graph

from . import graphs
from .laplace import LaplaceEstimate
from .parameters import check_epsilon, relative, run
from .process import Floats, Seed

_MOST_WEIGHTED_VERTICES = 50
_MOST_CUTS = 4096


class VertexCoverSize(LaplaceEstimate):
    form = "graph"

    def __init__(
        self, instances: Sequence[Graph], *, epsilon: float, weighted: bool | None = None
    ) -> None:
        self.instances, n = instances, instances[0].n
        epsilon = check_epsilon(epsilon)
        if weighted not in (None, True, False):
            raise InputError(f"weighted is {weighted!r}; give true or false")
        self.weighted = bool(instances[0].weights) if weighted is None else bool(weighted)
        self.guarantee = (epsilon, 0.0)
        self.parameters = {"epsilon": epsilon, "weighted": self.weighted}
        if self.weighted and n > _MOST_WEIGHTED_VERTICES:
            raise InputError(
                f"the weighted vertex-cover-size needs the exact optimum, so it stops at "
                f"{_MOST_WEIGHTED_VERTICES} vertices and this graph has {n:,}; use "
                "weighted-vertex-cover, or set weighted to false"
            )
        if self.weighted:
            self.weights = instances[0].weights or (1.0,) * n
            relative("weights", self.weights, n)
            self.scale, cuts = max(self.weights, default=1) / epsilon, _subset_sums(self.weights)
        else:
            self.scale, cuts = 2 / epsilon, np.arange(0.0, n + 1, 2)
        self.cut_at(cuts)

    @cached_property
    def centres(self) -> Floats:  # type: ignore[override]
        if self.weighted:
            return np.array([_least_cover(each, self.weights) for each in self.instances])
        return np.array([2.0 * _greatest_matching(each) for each in self.instances])


def _subset_sums(weights: Sequence[float]) -> Floats:
    """Where they are too many, an even grid: the two outer cells still hold the greatest loss."""
    sums = np.zeros(1)
    for weight in weights:
        sums = np.union1d(sums, sums + weight)
        if len(sums) > _MOST_CUTS:
            return np.linspace(0, math.fsum(weights), _MOST_CUTS)
    return sums


def _greatest_matching(graph: Graph) -> int:
    import networkx as nx

    network = nx.Graph(graph.edges)
    # Some maximum matching uses any leaf's edge. This leaves little for the cubic algorithm.
    size, leaves = 0, list(network)
    while leaves:
        if (leaf := leaves.pop()) in network and network.degree(leaf) == 1:
            (partner,) = network[leaf]
            leaves += network[partner]
            network.remove_nodes_from([leaf, partner])
            size += 1
    parts = (network.subgraph(part).copy() for part in nx.connected_components(network))
    return size + sum(len(nx.max_weight_matching(part, maxcardinality=True)) for part in parts)


def _least_cover(graph: Graph, weights: Sequence[float]) -> float:
    """Exact, by branching. A solver's tolerance would add to the sensitivity."""
    around = [{u + v - end for u, v in graph.edges if end in (u, v)} for end in range(graph.n)]

    @cache
    def least(left: frozenset[int]) -> float:
        if len(left) < 2:
            return 0.0
        busiest = max(left, key=lambda vertex: len(around[vertex] & left))
        part = {busiest}
        while more := left.intersection(set().union(*(around[vertex] for vertex in part))) - part:
            part |= more
        if part != left:
            return least(frozenset(part)) + least(left - part)
        others, near = left - {busiest}, around[busiest] & left
        without = sum(weights[vertex] for vertex in near) + least(others - near)
        return min(without, weights[busiest] + least(others))

    return least(frozenset(range(graph.n)))


def vertex_cover_size(
    graph: Any, epsilon: float = 1, rng: Seed = None, *, weighted: bool | None = None
) -> float:
    """Twice the maximum matching, which is within twice the optimum, plus Laplace(2/ε).

    Where the vertices have weights, it is the least weight of a cover plus Laplace(w_max/ε).
    ε-private for one edge (Section 4). Takes cubic time, or exponential time with weights.
    """
    return run(VertexCoverSize([graphs.as_graph(graph)], epsilon=epsilon, weighted=weighted), rng)
