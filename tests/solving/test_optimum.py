"""Each optimum against the best of all solutions, as `costs` prices them."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from auditor.solving import costs, optimum, steiner
from neighbors import building
from neighbors.files import read_instance


def subsets(items, most=None):
    items = list(items)
    return (each for k in range((most or len(items)) + 1) for each in combinations(items, k))


def check(find, best):
    """The search is exact, and with no time the bounds still hold."""
    found, hurried = find(5), find(0)
    assert found.exact
    assert found.upper == pytest.approx(best, rel=1e-9, abs=0)
    assert hurried.lower * (1 - 1e-9) <= best <= hurried.upper * (1 + 1e-9)


@pytest.fixture(params=range(6))
def rng(request):
    return np.random.default_rng(request.param)


def some_space(rng, n):
    # Points may coincide, and the unit may be far from 1.
    points = rng.integers(0, 4, (n, 2)) * 10.0 ** rng.choice([-9, 0, 12])
    return building.space(np.linalg.norm(points[:, None] - points, axis=2))


def test_graphs(rng):
    edges = [edge for edge in combinations(range(8), 2) if rng.random() < 0.5]
    graph = building.graph(8, edges, rng.uniform(1, 9, 8) * 10.0 ** rng.choice([-9, 0]))
    for name in ("vertex_cover", "min_cut"):
        best = min(getattr(costs, name)(graph, each) for each in subsets(range(8)))
        check(lambda seconds, name=name: getattr(optimum, name)(graph, seconds), best)


def test_a_least_cut_that_is_no_single_vertex():
    network = nx.barbell_graph(5, 0)
    network.add_edge(0, 9)
    assert optimum.min_cut(building.from_networkx(network)) == optimum.Optimum(2, 2)


def test_set_cover(rng):
    sets = [rng.choice(9, 3).tolist() for _ in range(8)]
    system = building.set_system(9, sets, set().union(*sets[:5]), rng.integers(1, 9, 8))
    best = min(costs.set_cover(system, each) for each in subsets(range(8)))
    check(lambda seconds: optimum.set_cover(system, seconds), best)


def test_medians_and_facilities(rng):
    space = some_space(rng, 7)
    demands, price = building.demands(space, rng.integers(0, 7, 9)), space.diameter / 2
    best = min(costs.k_median(demands, each, 2) for each in subsets(range(7)))
    check(lambda seconds: optimum.k_median(demands, 2, seconds), best)
    nearest = (
        {point: min(sites, key=space.distances[point].__getitem__) for point in demands.demands}
        for sites in subsets(range(7))
        if sites
    )
    best = min(costs.facility_location(demands, each, price) for each in nearest)
    check(lambda seconds: optimum.facility_location(demands, price, seconds), best)


def test_public_projects(rng):
    agents = building.agents(6, rng.random((9, 6)) * (rng.random((9, 6)) < 0.5))
    best = max(costs.public_projects(agents, each, 2) for each in subsets(range(6)))
    check(lambda seconds: optimum.public_projects(agents, 2, seconds), best)


def test_steiner_forest(rng):
    instance = building.terminals(some_space(rng, 5), rng.integers(0, 5, (3, 2)))
    forests = subsets(combinations(range(5), 2), 4)
    best = min(costs.steiner_forest(instance, each) for each in forests)
    check(lambda seconds: optimum.steiner_forest(instance, seconds), best)


def test_flows_agree_with_subsets(rng, monkeypatch):
    instance = building.terminals(some_space(rng, 12), rng.integers(0, 12, (4, 2)))
    best = optimum.steiner_forest(instance).upper
    monkeypatch.setattr(steiner, "_STEPS_A_SECOND", 0)
    check(lambda seconds: optimum.steiner_forest(instance, seconds), best)


def test_nothing_private_costs_nothing():
    space, zero = building.space([[0]]), optimum.Optimum(0, 0)
    assert optimum.vertex_cover(building.graph(1, [])) == zero
    assert optimum.set_cover(building.set_system(1, [[0]], [])) == zero
    assert optimum.k_median(building.demands(space, []), 1) == zero
    assert optimum.steiner_forest(building.terminals(space, [(0, 0)])) == zero
    assert optimum.public_projects(building.agents(2, []), 1) == zero


def test_an_unserved_demand_is_not_feasible():
    demands = building.demands(building.space([[0, 1], [1, 0]], "ab"), [0, 1])
    assert costs.facility_location(demands, {"a": "a"}, 5) == math.inf
    assert costs.facility_location(demands, {"a": "a", "b": "a"}, 5) == 6


@pytest.mark.parametrize(
    ("name", "problem", "best"),
    [
        ("scp41.txt", "set_cover", 429),
        ("scpe1.txt", "set_cover", 5),
        ("pmed1.txt", "k_median", 5819),
        ("myciel3.col", "vertex_cover", 6),
        ("karate.graphml", "vertex_cover", 14),
        ("pace2018-steiner-instance001.gr", "steiner_forest", 503),
    ],
)
def test_published_optima(shared, name, problem, best):
    loaded = read_instance(shared / "data" / name)
    found = getattr(optimum, problem)(loaded.instance, **loaded.parameters, seconds=60)
    assert found == optimum.Optimum(best, best)
