"""The cheapest forest that joins each pair of terminals."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from neighbors.instances import Terminals

from .programs import MOST_ENTRIES, SECONDS, Optimum, Program, between

_MOST_POINTS = 1000  # beyond which cubic time is too long
_STEPS_A_SECOND = 1e8


def steiner_forest(instance: Terminals, seconds: float = SECONDS) -> Optimum:
    """A tree is the case in which every terminal is paired with the first."""
    n, distances = instance.space.n, instance.space.distances
    part = components(n, instance.terminals)
    groups = [np.flatnonzero(part == each) for each in np.flatnonzero(np.bincount(part) > 1)]
    if not groups:
        return Optimum(0.0, 0.0)
    terminals = np.concatenate(groups)
    if len(groups[0]) == n:
        return between(*[_tree_length(distances)] * 2)
    if n > _MOST_POINTS:
        # Every terminal has an edge, and an edge has two ends.
        lower = np.partition(distances[terminals], 1, axis=1)[:, 1].sum() / 2
        return between(lower, sum(_tree_length(distances[np.ix_(g, g)]) for g in groups))

    # Rounded distances can break the triangle inequality.
    distances = csgraph.floyd_warshall(csgraph.csgraph_from_dense(distances, null_value=np.inf))
    t = min(len(terminals) - 1, 40)
    if 3**t * n + 2**t * n * n <= seconds * _STEPS_A_SECOND and t <= 14:
        return between(*[_by_subsets(distances, groups)] * 2)
    trees = [_tree_length(distances[np.ix_(group, group)]) for group in groups]
    return _by_flows(distances, groups, between(max(trees) / 2, sum(trees)), seconds)


def components(n: int, edges: Iterable[Any]) -> Any:
    """For each point, the number of its connected part."""
    u, v = np.array(list(edges), dtype=np.int32).reshape(-1, 2).T
    joined = sparse.csr_matrix((np.ones(len(u)), (u, v)), shape=(n, n))
    return csgraph.connected_components(joined, directed=False)[1]


def spanning_tree(distances: Any) -> list[tuple[int, int]]:
    """(point, parent) edges by Prim's rule, since scipy takes a distance of 0 for no edge."""
    outside = np.arange(1, len(distances))
    parents, edges = np.zeros_like(outside), []
    while len(outside):
        reach = distances[parents, outside]
        at = reach.argmin()
        edges.append((int(outside[at]), int(parents[at])))
        parents[distances[outside[at], outside] < reach] = outside[at]
        parents, outside = np.delete(parents, at), np.delete(outside, at)
    return edges


def _tree_length(distances: Any) -> float:
    return math.fsum(distances[edge] for edge in spanning_tree(distances))


def _submasks(mask: int) -> Any:
    """All of them, rising from 0 to `mask`."""
    masks = np.zeros(1, dtype=np.intp)
    for bit in range(mask.bit_length()):
        if mask >> bit & 1:
            masks = np.concatenate([masks, masks | 1 << bit])
    return masks


def _by_subsets(distances: Any, groups: list[Any]) -> float:
    """Dreyfus and Wagner's trees on each subset of terminals, then the best split of the groups."""
    root, *others = np.concatenate(groups).tolist()
    # For each subset of the others and each point, the cheapest tree that joins them.
    tree = np.zeros((1 << len(others), len(distances)))
    for mask in range(1, len(tree)):
        halves = _submasks(mask & mask - 1)[1:]
        if len(halves):
            forks = (tree[halves] + tree[mask ^ halves]).min(axis=0)
            tree[mask] = (distances + forks).min(axis=1)
        else:
            tree[mask] = distances[others[mask.bit_length() - 1]]

    bits = [sum(1 << others.index(point) for point in group if point != root) for group in groups]
    forest = np.zeros(1 << len(groups))
    for chosen in range(1, len(forest)):
        joined = tree[sum(each for at, each in enumerate(bits) if chosen >> at & 1)]
        parts = _submasks(chosen)[1:-1]
        apart = (forest[parts] + forest[chosen ^ parts]).min(initial=np.inf)
        forest[chosen] = min(apart, joined[root] if chosen & 1 else joined.min())
    return float(forest[-1])


def _by_flows(distances: Any, groups: list[Any], known: Optimum, seconds: float) -> Optimum:
    """Each group directs bought edges away from its first point, and sends each other one unit."""
    n = len(distances)
    needed = np.triu(np.ones((n, n), dtype=bool), 1)
    for via in distances:
        nearer = np.maximum.outer(via, via) < distances
        needed &= ~(nearer & (np.add.outer(via, via) <= distances * (1 + 1e-13)))
    edges = np.argwhere(needed)
    m, sinks = len(edges), [(group[0], sink) for group in groups for sink in group[1:]]
    if 8 * m * len(sinks) > MOST_ENTRIES:
        return known

    # The variables are edges, then arcs by group, then flows on arcs by sink.
    kron, eye = sparse.kron, sparse.eye
    ends = (np.tile([1, -1], m), (edges.ravel(), np.repeat(np.arange(m), 2)))
    outflow = kron([[1, -1]], sparse.csr_matrix(ends, shape=(n, m)), "csr")
    owner = sparse.block_diag([np.ones((len(group) - 1, 1)) for group in groups])
    both_ways = kron([[1, 1]], eye(m), "csr")
    matrix = sparse.bmat(
        [
            [kron(np.ones((len(groups), 1)), eye(m)), -kron(eye(len(groups)), both_ways), None],
            [None, kron(owner, eye(2 * m)), -eye(2 * m * len(sinks))],
            [None, None, kron(eye(len(sinks)), outflow)],
        ],
        format="csr",
    )
    matrix.eliminate_zeros()
    supply = np.zeros((len(sinks), n))
    for row, pair in zip(supply, sinks, strict=True):
        row[list(pair)] = 1, -1
    capacities = matrix.shape[0] - supply.size
    lengths = distances[needed]

    def cost_of(bought: Any) -> float:
        part = components(n, edges[bought])
        return math.fsum(lengths[bought]) if all(part[a] == part[b] for a, b in sinks) else math.inf

    low, high = (np.append(np.full(capacities, bound), supply) for bound in (0, np.inf))
    costs = np.pad(lengths, (0, matrix.shape[1] - m))
    return Program(costs, matrix, low, high, m).tighten(known, cost_of, seconds)
