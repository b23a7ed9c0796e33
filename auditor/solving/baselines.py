"""What an answer costs that is chosen from the public part alone, and so spends no privacy.

The private data only prices it. Where several such answers are sensible, the best is the one to
beat. A random answer is priced by its mean.
"""

import math
from collections.abc import Callable, Collection
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from neighbors.instances import Agents, Demands, Graph, SetSystem, Terminals

from . import greedy
from .steiner import spanning_tree

_DRAWS = 32


class Baseline(NamedTuple):
    value: float
    answer: str


def vertex_cover(graph: Graph) -> Baseline:
    weights = np.array(graph.weights or np.ones(graph.n))
    u, v = graph.edge_array.T

    def cost(place: Any) -> float:
        return float(weights[np.unique(np.where(place[u] < place[v], u, v))].sum())

    racing = _mean(lambda rng: cost(rng.exponential(weights)))
    if not graph.weights:
        return Baseline(racing, "a random order")
    by_weight = _mean(lambda rng: cost(np.lexsort([rng.random(graph.n), weights]).argsort()))
    return min(
        Baseline(racing, "a random order that favours light vertices"),
        Baseline(by_weight, "the lightest vertices first"),
    )


def cover_size(graph: Graph) -> Baseline:
    return Baseline(math.fsum(graph.weights or [graph.n]) / 2, "half of all the vertices")


def min_cut(graph: Graph) -> Baseline:
    return Baseline(2 * len(graph.edges) / graph.n, "one random vertex against the rest")


def set_cover(system: SetSystem) -> Baseline:
    holds = greedy.membership(system)
    costs = np.array(system.costs or np.ones(len(system.sets)))

    def cost(order: Any) -> float:
        wanted = holds[list(system.private)][:, order].sorted_indices()
        return math.fsum(costs[order][np.unique(wanted.indices[wanted.indptr[:-1]])])

    by_cost = np.lexsort([-holds.getnnz(axis=0), costs])
    return min(
        Baseline(cost(greedy.cover(holds, costs)), "the greedy order for all the elements"),
        Baseline(cost(by_cost), "the cheapest sets first, and of those the largest"),
    )


def k_median(demands: Demands, k: int) -> Baseline:
    distances, n = demands.space.distances, demands.space.n

    def cost(medians: Any) -> float:
        return math.fsum(distances[medians].min(axis=0)[list(demands.demands)])

    spread = greedy.sites(distances, np.ones(n), k, 0)
    return min(
        Baseline(cost(spread), "the greedy medians for one demand at every point"),
        Baseline(_mean(lambda rng: cost(rng.permutation(n)[:k])), "random medians"),
    )


def facility_location(demands: Demands, facility_cost: float) -> Baseline:
    distances, n = demands.space.distances, demands.space.n
    points, counts = np.unique(np.array(demands.demands, dtype=np.intp), return_counts=True)

    def cost(most: int) -> float:
        reach = distances[points][:, greedy.sites(distances, np.ones(n), most, facility_cost)]
        return float(counts @ reach.min(axis=1) + facility_cost * len(set(reach.argmin(axis=1))))

    return min(
        Baseline(cost(1), "one facility at the centre"),
        Baseline(cost(n), "the greedy facilities for one demand at every point"),
        Baseline(float(facility_cost * len(points)), "each point serves itself"),
    )


def public_projects(agents: Agents, k: int) -> Baseline:
    falling = -np.sort(-np.array(agents.agents).reshape(-1, agents.m), axis=1)
    # The chance that the draw misses an agent's j best resources, for j from 0 to m.
    left = np.arange(agents.m, 0, -1)
    misses = np.cumprod([1, *np.maximum(left - k, 0) / left])
    return Baseline(float(falling.sum(axis=0) @ -np.diff(misses)), "random projects")


def steiner_forest(instance: Terminals) -> Baseline:
    distances = instance.space.distances
    parents = dict(spanning_tree(distances))

    def way_up(point: int) -> set[int]:
        way = set()
        while point in parents:
            way.add(point)
            point = parents[point]
        return way

    pairs = set(instance.terminals)
    bought = set[int]().union(*(way_up(u) ^ way_up(v) for u, v in pairs))
    in_tree = math.fsum(distances[point, parents[point]] for point in bought)
    return min(
        Baseline(in_tree, "paths in the least spanning tree of all the points"),
        Baseline(math.fsum(distances[pair] for pair in pairs), "each pair buys its own edge"),
    )


def selection(scores: Collection[Any]) -> Baseline:
    return Baseline(fmean(map(float, scores)), "a random candidate")


def count() -> Baseline:
    return Baseline(0.0, "nothing public tells the count")


def _mean(cost: Callable[[np.random.Generator], float]) -> float:
    rng = np.random.default_rng(0)
    return fmean(cost(rng) for _ in range(_DRAWS))
