from itertools import combinations, permutations
from statistics import fmean

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from auditor.solving import baselines, costs, greedy
from mechanisms import decode_vertex_cover
from neighbors import building


def line(*places):
    return building.space(np.abs(np.subtract.outer(places, places)))


def test_a_random_order_is_priced_by_its_mean():
    graph = building.from_networkx(nx.cycle_graph(6))
    mean = fmean(len(decode_vertex_cover(order, graph)) for order in permutations(range(6)))
    assert baselines.vertex_cover(graph).value == pytest.approx(mean, rel=0.06)


def test_public_weights_guide_the_order():
    star = building.graph(4, [(0, 1), (0, 2), (0, 3)], [1, 2, 2, 2])
    assert baselines.vertex_cover(star) == (1, "the lightest vertices first")
    assert baselines.cover_size(star).value == 3.5


def test_a_cut_around_one_vertex():
    graph = building.from_networkx(nx.barbell_graph(4, 0))
    assert baselines.min_cut(graph).value == fmean(costs.min_cut(graph, [v]) for v in range(8))


@pytest.mark.parametrize(("private", "cost"), [([], 0), ([0], 2), ([0, 1, 2], 3), ([3, 4], 6)])
def test_the_order_of_the_sets_does_not_follow_the_private_elements(private, cost):
    sets = [[0, 1, 2, 3], [0], [1], [2], [3, 4], [4]]
    system = building.set_system(5, sets, private, [3, 2, 2, 2, 4, 3])
    assert baselines.set_cover(system).value == cost


def test_medians_do_not_follow_the_demands():
    space = line(0, 10, 11, 12, 30)
    assert baselines.k_median(building.demands(space, [0] * 5), 1).value == 55
    assert baselines.k_median(building.demands(space, range(5)), 2).value == 13


@pytest.mark.parametrize(
    ("demands", "price", "cost"),
    [([], 5, 0), (range(6), 1000, 1300), (range(6), 10, 26), ([0, 2] * 50, 10, 20)],
)
def test_facilities_are_paid_for_where_they_serve(demands, price, cost):
    instance = building.demands(line(0, 1, 2, 100, 101, 102), demands)
    assert baselines.facility_location(instance, price).value == pytest.approx(cost, abs=1)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_random_projects_have_their_exact_mean(k):
    agents = building.agents(5, np.random.default_rng(0).random((7, 5)))
    mean = fmean(costs.public_projects(agents, each, k) for each in combinations(range(5), k))
    assert baselines.public_projects(agents, k).value == pytest.approx(mean)


def test_terminals_share_a_tree_or_go_direct():
    assert (
        baselines.steiner_forest(building.terminals(line(0, 1, 9, 10), [(0, 2), (1, 3)]))[0] == 10
    )
    ring = building.space(nx.floyd_warshall_numpy(nx.cycle_graph(9)))
    for pair in nx.cycle_graph(9).edges:
        assert baselines.steiner_forest(building.terminals(ring, [pair])).value == 1


def test_greedy_sites_are_those_of_the_plain_rule():
    points = np.random.default_rng(0).random((40, 2))
    distances, chosen = cdist(points, points), []
    for _ in range(6):
        totals = [distances[:, [*chosen, site]].min(axis=1).sum() for site in range(40)]
        chosen.append(np.argmin(totals))
    assert np.flatnonzero(greedy.sites(distances, np.ones(40), 6, 0)).tolist() == sorted(chosen)
