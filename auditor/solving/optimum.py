"""The true optimum of each problem, or bounds on it where that takes more than `seconds`."""

import math
import time
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from neighbors.instances import Agents, Demands, Graph, SetSystem

from . import greedy
from .programs import MOST_ENTRIES, SECONDS, Optimum, Program, between
from .steiner import steiner_forest

__all__ = [
    "Optimum",
    "facility_location",
    "k_median",
    "locate",
    "min_cut",
    "public_projects",
    "set_cover",
    "steiner_forest",
    "vertex_cover",
]


def vertex_cover(graph: Graph, seconds: float = SECONDS) -> Optimum:
    """The least weight of a cover, or its least size if the graph has no weights."""
    m = len(graph.edges)
    entries = np.ones(2 * m), (np.repeat(np.arange(m), 2), graph.edge_array.ravel())
    return _cover(sparse.csr_matrix(entries, shape=(m, graph.n)), graph.weights, seconds)


def set_cover(system: SetSystem, seconds: float = SECONDS) -> Optimum:
    """The least cost of covering the private elements. With no costs, each set costs 1."""
    return _cover(greedy.membership(system)[list(system.private)], system.costs, seconds)


def min_cut(graph: Graph, seconds: float = SECONDS) -> Optimum:
    """The fewest edges across a cut, in a graph of at least two vertices."""
    deadline = time.monotonic() + seconds
    u, v = graph.edge_array.astype(np.int32).T
    half = sparse.csr_matrix((np.ones(len(u), np.int32), (u, v)), shape=(graph.n, graph.n))
    capacity = half + half.T
    if csgraph.connected_components(capacity)[0] > 1:
        return Optimum(0.0, 0.0)
    least = capacity.sum(axis=0).min()
    for sink in range(1, graph.n):
        if least == 1 or time.monotonic() > deadline:
            return between(1, least)
        least = min(least, csgraph.maximum_flow(capacity, 0, sink).flow_value)
    return between(least, least)


def k_median(demands: Demands, k: int, seconds: float = SECONDS) -> Optimum:
    return locate(*_clients(demands), k, 0, seconds)


def facility_location(demands: Demands, facility_cost: float, seconds: float = SECONDS) -> Optimum:
    return locate(*_clients(demands), demands.space.n, facility_cost, seconds)


def public_projects(agents: Agents, k: int, seconds: float = SECONDS) -> Optimum:
    """The greatest total value of k resources. Here a solution attains `lower`."""
    values = np.array(agents.agents).reshape(-1, agents.m)
    best = values.max(axis=1)
    regret = locate(best[:, None] - values, np.ones(len(best)), k, 0, seconds)
    return Optimum(float(best.sum() - regret.upper), float(best.sum() - regret.lower))


def _cover(holds: Any, prices: tuple[float, ...] | None, seconds: float) -> Optimum:
    """`holds` has a row for each thing to cover, and a column for each candidate."""
    if not holds.shape[0]:
        return Optimum(0.0, 0.0)
    costs = np.ones(holds.shape[1]) if prices is None else np.array(prices)
    known = between(_packing(holds, costs), math.fsum(costs[greedy.cover(holds, costs)]))

    def cost_of(chosen: Any) -> float:
        return math.fsum(costs[chosen]) if (holds @ chosen).all() else math.inf

    return Program(costs, holds, 1, np.inf, len(costs)).tighten(known, cost_of, seconds)


def _packing(holds: Any, costs: Any) -> float:
    """A feasible dual: each row pays as much as all of its columns can still take."""
    room, paid = costs.tolist(), 0.0
    starts, columns = holds.indptr.tolist(), holds.indices.tolist()
    crowding = holds @ np.bincount(holds.indices, minlength=len(room))
    for row in np.argsort(crowding, kind="stable").tolist():
        own = columns[starts[row] : starts[row + 1]]
        if price := min(room[column] for column in own):
            paid += price
            for column in own:
                room[column] -= price
    return paid


def _clients(demands: Demands) -> tuple[Any, Any]:
    points, counts = np.unique(np.array(demands.demands, dtype=np.intp), return_counts=True)
    return demands.space.distances[points], counts


def locate(distances: Any, counts: Any, most: int, opening: float, seconds: float) -> Optimum:
    """Opens at most `most` sites. `distances` is by client and site, with a 0 in each row."""
    if not len(counts):
        return Optimum(0.0, 0.0)

    def cost_of(opened: Any) -> float:
        if not 1 <= opened.sum() <= most:
            return math.inf
        return float(counts @ distances[:, opened].min(axis=1) + opening * opened.sum())

    known = between(
        _least_detours(distances, counts, most, opening),
        cost_of(greedy.sites(distances, counts, most, opening)),
    )
    if known.exact or np.count_nonzero(distances < distances.max(1)[:, None]) > MOST_ENTRIES / 3:
        return known
    return _by_radius(distances, counts, most, opening).tighten(known, cost_of, seconds)


def _least_detours(distances: Any, counts: Any, most: int, opening: float) -> float:
    """A lower bound: a site serves few clients at no cost, and the others go at least one hop."""
    free = distances == 0
    hops = np.sort(counts * np.where(free, distances.max(), distances).min(axis=1))
    saved = np.cumsum(hops[::-1])
    sites = np.arange(1, most + 1)
    served = np.minimum(sites * free.sum(axis=0).max(), len(hops))
    return float((opening * sites + saved[-1] - saved[served - 1]).min())


def _by_radius(distances: Any, counts: Any, most: int, opening: float) -> Program:
    """After the sites comes a variable for each client and radius: is no site open within it?"""
    sites = distances.shape[1]
    costs, low = [np.full(sites, float(opening))], [np.ones(1)]
    rings, chains = [sparse.csr_matrix(np.ones((1, sites)))], [sparse.csr_matrix((1, 0))]
    for row, count in zip(distances, counts, strict=True):
        radii, ring = np.unique(row, return_inverse=True)
        if size := len(radii) - 1:
            costs.append(count * np.diff(radii))
            rings.append(sparse.csr_matrix((np.ones(sites), (ring, np.arange(sites))))[:size])
            chains.append(sparse.eye(size) - sparse.eye(size, k=-1))
            low.append(np.eye(1, size)[0])
    matrix = sparse.hstack([sparse.vstack(rings), sparse.block_diag(chains)])
    high = np.append(most, np.full(matrix.shape[0] - 1, np.inf))
    return Program(np.concatenate(costs), matrix, np.concatenate(low), high, sites)
