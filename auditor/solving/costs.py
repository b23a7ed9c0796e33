"""The cost of a decoded solution, which is given by labels. An infeasible one costs infinity."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from neighbors.instances import Agents, Demands, Graph, Labels, SetSystem, Terminals

from .steiner import components


def vertex_cover(graph: Graph, cover: Iterable[Hashable]) -> float:
    chosen = set(_indices(graph.labels, cover))
    if not all(u in chosen or v in chosen for u, v in graph.edges):
        return math.inf
    return _total(graph.weights, chosen)


def min_cut(graph: Graph, side: Iterable[Hashable]) -> float:
    inside = np.isin(np.arange(graph.n), _indices(graph.labels, side))
    if inside.all() or not inside.any():
        return math.inf
    return float((inside[graph.edge_array].sum(axis=1) == 1).sum())


def set_cover(system: SetSystem, cover: Iterable[Hashable]) -> float:
    chosen = set(_indices(system.labels, cover))
    if set(system.private).difference(*(system.sets[index] for index in chosen)):
        return math.inf
    return _total(system.costs, chosen)


def k_median(demands: Demands, medians: Iterable[Hashable], k: int) -> float:
    chosen = sorted(set(_indices(demands.space.labels, medians)))
    if not 1 <= len(chosen) <= k:
        return math.inf
    return math.fsum(demands.space.distances[chosen].min(axis=0)[list(demands.demands)])


def facility_location(
    demands: Demands, served_by: Mapping[Hashable, Hashable], facility_cost: float
) -> float:
    """`served_by` maps each demanded point to its facility. Only those in use are paid for."""
    space = demands.space
    points, sites = (_indices(space.labels, each) for each in (served_by, served_by.values()))
    site = dict(zip(points, sites, strict=True))
    if not site.keys() >= set(demands.demands):
        return math.inf
    travel = math.fsum(space.distances[point, site[point]] for point in demands.demands)
    return travel + facility_cost * len({site[point] for point in demands.demands})


def public_projects(agents: Agents, projects: Iterable[Hashable], k: int) -> float:
    """The total value, which is minus infinity for more than k projects."""
    chosen = set(_indices(agents.labels, projects))
    if len(chosen) > k:
        return -math.inf
    return math.fsum(max((agent[at] for at in chosen), default=0) for agent in agents.agents)


def steiner_forest(instance: Terminals, edges: Iterable[tuple[Hashable, Hashable]]) -> float:
    space = instance.space
    ends = _indices(space.labels, (end for edge in edges for end in edge))
    bought = {(min(edge), max(edge)) for edge in zip(ends[::2], ends[1::2], strict=True)}
    part = components(space.n, bought)
    if any(part[u] != part[v] for u, v in instance.terminals):
        return math.inf
    return math.fsum(space.distances[edge] for edge in bought)


def _indices(labels: Labels, named: Iterable[Any]) -> list[int]:
    if labels is None:
        return list(named)
    index = {label: position for position, label in enumerate(labels)}
    return [index[label] for label in named]


def _total(prices: tuple[float, ...] | None, chosen: set[int]) -> float:
    return math.fsum(prices[index] if prices else 1 for index in chosen)
