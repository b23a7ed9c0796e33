import math

import networkx as nx
import numpy as np
import pytest
from mechanism_cases import law, line, process
from scipy.spatial.distance import cdist
from scipy.stats import laplace

import mechanisms
from mechanisms.frt import Embedding
from neighbors import building
from neighbors.instances import Demands


def scattered(seed, n):
    points = np.random.default_rng(seed).exponential(10.0**-seed, (n, 2)) ** 2
    points[-1] = points[0]
    return building.space(cdist(points, points))


def tree_distances(embedding, trees):
    meeting_level = 1 + (trees[..., :, None] != trees[..., None, :]).sum(axis=-3)
    return 2 * (2.0**meeting_level - 1) * embedding.unit


@pytest.mark.parametrize(("seed", "n"), [(3, 5), (0, 5), (1, 12), (2, 40)])
def test_trees_are_nested_and_never_shorten_a_distance(seed, n):
    embedding = Embedding(space := scattered(seed, n))
    trees, log_p = embedding.law
    assert np.exp(log_p).sum() == pytest.approx(1)
    assert (np.take_along_axis(trees[:, 1:], trees[:, :-1], axis=2) == trees[:, 1:]).all()
    assert (tree_distances(embedding, trees) >= space.distances).all()
    assert (trees[:, 0] == [*range(n - 1), 0]).all()


def test_the_mean_stretch_is_logarithmic_though_each_tree_stretches_some_pair():
    embedding, rng = Embedding(line(*range(200))), np.random.default_rng(0)
    trees = [embedding.draw(rng) for _ in range(100)]
    stretch = np.array([np.diag(tree_distances(embedding, tree), 1) for tree in trees])
    assert stretch.max(axis=1).min() > 200
    assert stretch.mean(axis=0).max() < 32 * math.log(200)


def test_a_node_opens_when_its_noisy_count_pays_for_it():
    # The unit is 3, and there are two levels: the points, and the root.
    instance = Demands(line(0, 3), (1, 1))
    exact = law(process("facility-location", [instance], epsilon=0.5, facility_cost=9))
    first, second = laplace.sf(9 / (2 * 3), [0, 2], 2 / 0.5)
    assert exact[0, 0, 1] == pytest.approx((1 - first) * second)


def test_only_audits_of_larger_metrics_list_part_of_the_law(recwarn):
    space = scattered(0, 9)
    assert process("facility-location", [Demands(space)]).partial_law
    assert not process("facility-location").partial_law
    drawn = {repr(mechanisms.steiner_forest(space.distances, seed)) for seed in range(5)}
    mechanisms.facility_location(space.distances, [], 1)
    assert len(drawn) > 1
    assert not recwarn


def test_the_forest_is_the_union_of_the_terminals_paths():
    tree = mechanisms.steiner_forest(scattered(0, 30).distances, rng=0)
    network, terminals = nx.Graph(tree), [(3, 17), (0, 29), (5, 5), (8, 3)]
    assert nx.is_tree(network)
    assert len(network) == 30
    paths = (nx.utils.pairwise(nx.shortest_path(network, *pair)) for pair in terminals)
    expected = {frozenset(edge) for path in paths for edge in path}
    assert set(map(frozenset, mechanisms.decode_steiner_forest(tree, terminals))) == expected


def test_a_demand_uses_its_lowest_open_ancestor():
    solution = {
        "tree": {"a": ["a", "a", "a"], "b": ["b", "a", "a"], "c": [*"cca"], "d": [*"dca"]},
        "open": [(1, "d"), (2, "c"), (3, "a")],
    }
    assert mechanisms.decode_facility_location(solution, "bcd") == {"b": "a", "c": "c", "d": "d"}
