"""Instances with one good solution, which nothing public points to.

Where a mechanism has a faster sampler, the first of its instances runs the definition and the
second runs that sampler.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from statistics import fmean

import numpy as np

from mechanisms.near_cuts import ENUMERATED
from neighbors.instances import Agents, Demands, Graph, Plain, SetSystem, Space, Terminals

from ..solving.baselines import Baseline
from .cases import Case, Stacked
from .exact_covers import ExactCover

Planted = Iterator[tuple[str, Case]]

_DELTA = 0.1


def _two_cliques(mechanism: str, n: int, epsilon: float) -> tuple[str, Case]:
    side = np.random.default_rng(n).permutation(n) % 2
    edges = [(u, v) for u, v in combinations(range(n), 2) if side[u] == side[v]]
    case = Case(mechanism, Graph(n).with_items(edges), epsilon, drawn=n > ENUMERATED)
    return f"2 cliques of {n // 2}", case


def cuts(mechanism: str) -> Planted:
    yield _two_cliques(mechanism, 12, 8)


def large_cuts(mechanism: str) -> Planted:
    yield from cuts(mechanism)
    yield _two_cliques(mechanism, 60, 4)


def _shared_elements(m: int, shared: int, costs: tuple[float, ...] = ()) -> tuple[str, SetSystem]:
    """Any two sets share some elements of their own. Those of the middle set are private."""
    holders = np.repeat(list(combinations(range(m), 2)), shared, axis=0)
    sets = tuple(tuple(np.flatnonzero((holders == at).any(axis=1)).tolist()) for at in range(m))
    prices = tuple(np.resize(costs, m).tolist()) if costs else None
    return f"1 of {m} sets", SetSystem(len(holders), sets, sets[m // 2 - 1], prices)


def _sets(mechanism: str, costs: tuple[float, ...]) -> Planted:
    for m, shared in (10, 10), (34, 2):
        name, system = _shared_elements(m, shared, costs)
        yield name, Case(mechanism, system, 0.9, delta=_DELTA, drawn=m > 10, runs=300)


def sets(mechanism: str) -> Planted:
    return _sets(mechanism, ())


def costed_sets(mechanism: str) -> Planted:
    return _sets(mechanism, (1, 1.02, 1.04))


def few_sets(mechanism: str) -> Planted:
    name, system = _shared_elements(12, 1)
    yield name, ExactCover(mechanism, system, 4)


def few_costed_sets(mechanism: str) -> Planted:
    name, system = _shared_elements(8, 1, (1, 2))
    yield name, Case(mechanism, system, 6)


def medians(mechanism: str) -> Planted:
    for n in 8, 20:
        demands = Demands(Space(1 - np.eye(n))).with_items([n // 2, n // 2 + 1] * 500)
        yield f"2 of {n} points", Case(mechanism, demands, 1, {"k": 2}, drawn=n > 8)


def stacks(mechanism: str) -> Planted:
    for places, resolution in ([[0.45, -0.85]], 3), ([[0.45, -0.85], [-0.8, -0.55]], 6):
        k = len(places)
        net = {"k": k, "radius": 1, "resolution": resolution}
        case = Stacked(mechanism, Plain(places * 2000), 1, net, drawn=k > 1)
        yield f"{k} of the disc's places, at resolution {resolution}", case


def _clusters(count: int, size: int) -> Space:
    cluster = np.repeat(np.arange(count), size)
    return Space(np.where(cluster[:, None] == cluster, 1.0, 64) - np.eye(len(cluster)))


def facilities(mechanism: str) -> Planted:
    """One facility in each cluster is worth its cost only because the demands are many."""
    for clusters, size in (2, 3), (4, 6):
        space = _clusters(clusters, size)
        demands = Demands(space).with_items([*range(space.n)] * 12)
        case = Case(mechanism, demands, 1, {"facility_cost": 500}, drawn=clusters > 2)
        yield f"{clusters} clusters of {size}", case


class _AgainstAStar(Case):
    """Every tree here ignores the terminals, so the one to beat ignores the distances too."""

    @property
    def baseline(self) -> Baseline:
        points = range(self.instance.space.n)
        stars = [[(point, hub) for point in points if point != hub] for hub in points]
        return Baseline(fmean(map(self._value, stars)), "a star around a random point")


def forests(mechanism: str) -> Planted:
    for clusters in 3, 10:
        pairs = [(2 * cluster, 2 * cluster + 1) for cluster in range(clusters)]
        terminals = Terminals(_clusters(clusters, 2)).with_items(pairs)
        yield f"{clusters} clusters of 2", _AgainstAStar(mechanism, terminals, 1)


def wishes(m: int, each: int) -> Agents:
    """Two resources in the middle are each wanted by this many agents."""
    return Agents(m).with_items(map(tuple, np.eye(2, m, m // 2).tolist() * each))


def projects(mechanism: str) -> Planted:
    for m in 10, 40:
        case = Case(mechanism, wishes(m, 80), 1, {"k": 2}, _DELTA, drawn=m > 10)
        yield f"2 of {m} resources", case
