"""The plain functions, as a user calls them."""

import math
import warnings

import networkx as nx
import numpy as np
import pytest

import mechanisms as m
from mechanisms.graphs import by_label
from mechanisms.public_projects import PurePublicProjects
from mechanisms.valuations import as_electorate
from neighbors import InputError
from neighbors.building import from_networkx, to_networkx

ORDERS = [m.vertex_cover, m.vertex_cover_two_phase, m.weighted_vertex_cover]
PROJECTS = [m.public_projects, m.public_projects_pure, m.public_projects_exponential]
EXTREMES = [1e-6, 1, 1e3]


def named_graph(n):
    graph = nx.relabel_nodes(nx.gnp_random_graph(n, 0.2, seed=n), lambda v: f"v{v}")
    nx.set_node_attributes(graph, {name: 1 + v % 5 for v, name in enumerate(graph)}, "weight")
    return graph


def named_sets(count):
    sets = {f"s{i}": {f"e{i}", f"e{i // 2}", f"e{i // 3}"} for i in range(count)}
    return sets, {f"s{i}": 1 + i**3 for i in range(count)}


@pytest.fixture
def past_the_theorems():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


@pytest.mark.parametrize("epsilon", EXTREMES)
@pytest.mark.parametrize("n", [0, 1, 8, 45])
def test_graph_mechanisms_keep_labels(n, epsilon):
    graph = named_graph(n)
    for mechanism in ORDERS:
        order = mechanism(graph, epsilon, rng=0)
        assert sorted(order) == sorted(graph)
        assert order == mechanism(graph, epsilon, rng=0)
        cover = set(m.decode_vertex_cover(order, graph))
        assert cover == {min(edge, key=order.index) for edge in graph.edges}
    for weighted in True, False:
        assert math.isfinite(m.vertex_cover_size(graph, epsilon, rng=0, weighted=weighted))


@pytest.mark.parametrize("epsilon", EXTREMES)
@pytest.mark.parametrize("n", [2, 8])
def test_cuts_split_the_labels(n, epsilon):
    graph = named_graph(n)
    for sides in m.min_cut(graph, epsilon, 0), m.min_cut_efficient(graph, epsilon, 1e-300, 0):
        assert all(sides)
        assert sorted([*sides[0], *sides[1]]) == sorted(graph)


@pytest.mark.parametrize("mechanism", [m.min_cut, m.min_cut_efficient])
@pytest.mark.parametrize("labels", [range(5), [10, "b", (0, 1), 2.5, "a"]])
def test_a_cut_hides_the_order_in_which_edges_brought_their_vertices(mechanism, labels):
    edges = list(nx.path_graph(labels).edges)
    for seed in range(10):
        one, other = (mechanism(nx.Graph(each), 4, rng=seed) for each in (edges, edges[::-1]))
        assert one == other


def test_sorting_a_graph_keeps_its_edges_and_weights():
    graph = named_graph(12)
    ordered = to_networkx(by_label(from_networkx(graph)))
    assert list(ordered) == sorted(graph) != list(graph)
    assert nx.utils.graphs_equal(ordered, graph)


def test_k_coverage_hides_an_element_that_no_set_holds():
    for seed in range(5):
        without, within = (m.k_coverage([{1}, {2}], each, 1, rng=seed) for each in ([1], [1, 3]))
        assert without == within


@pytest.mark.usefixtures("past_the_theorems")
@pytest.mark.parametrize("epsilon", EXTREMES)
@pytest.mark.parametrize(("count", "wanted"), [(1, 0), (1, 1), (7, 0), (7, 5), (50, 0), (50, 40)])
def test_set_covers_cover(count, wanted, epsilon):
    (sets, costs), private = named_sets(count), {f"e{i}" for i in range(wanted)}
    orders = [
        m.set_cover(sets, private, epsilon, 1e-300, 0),
        m.weighted_set_cover(sets, private, costs, epsilon, 1e-300, 0),
    ]
    if count < 10:
        orders.append(m.set_cover_exponential(sets, private, epsilon, 0))
        orders.append(m.weighted_set_cover_exponential(sets, private, costs, epsilon, 0))
    for order in orders:
        first = {next(name for name in order if e in sets[name]) for e in private}
        assert set(m.decode_set_cover(order, sets, private)) == first
    scaled = m.weighted_set_cover_scaled(sets, private, costs, epsilon, 1e-300, 0)
    cover = m.decode_scaled_set_cover(scaled, sets, private, costs)
    assert private <= set().union(*map(sets.get, cover))
    assert len(cover) <= len(private)
    assert set(m.k_coverage(sets, private, 1, epsilon, 1e-300, 0)) <= set(sets)


@pytest.mark.parametrize("epsilon", EXTREMES)
@pytest.mark.parametrize(("n", "demands"), [(1, []), (1, [0]), (4, [3, 3]), (40, []), (40, [7])])
@pytest.mark.parametrize("spread", [0, 1e-200, 1e200])
def test_metric_mechanisms_on_degenerate_metrics(n, demands, spread, epsilon):
    distances = spread * np.abs(np.subtract.outer(range(n), range(n)))
    for mechanism in m.k_median, m.k_median_exponential:
        assert mechanism(distances, demands, 1, epsilon, 0)[0] in range(n)
    solution = m.facility_location(distances, demands, 1, epsilon, 0)
    assert set(m.decode_facility_location(solution, demands)) == set(demands)
    assert len(m.steiner_forest(distances, 0)) == n - 1


def test_a_data_frame_gives_the_labels():
    frame = pytest.importorskip("pandas").DataFrame(1 - np.eye(3), [*"xyz"], [*"xyz"])
    assert m.k_median(frame, "zzz", 1, 1e3, 0) == ["z"]
    solution = m.facility_location(frame, "zzz", 1, 1e3, 0)
    assert m.decode_facility_location(solution, "z") == {"z": "z"}
    assert m.steiner_forest(frame, 0) == [("y", "x"), ("z", "x")]
    assert m.public_projects_pure(frame.iloc[:2], 1, 1e3, 0) == ["z"]


@pytest.mark.usefixtures("past_the_theorems")
@pytest.mark.parametrize("mechanism", PROJECTS)
@pytest.mark.parametrize("count", [4, 40])
def test_public_projects_takes_functions_tables_and_nobody(mechanism, count):
    names = [f"r{i}" for i in range(count)]
    functions = [lambda chosen: math.sqrt(len(chosen & {"r1", "r3"}) / 2)] * 9
    table = np.eye(count)[[1, 3] * 5]
    for agents in functions, table, table.tolist():
        assert mechanism(agents, 2, 1e3, rng=0, resources=names) == ["r1", "r3"]
    assert len(mechanism([], 2, 1e-6, rng=0, resources=count)) == 2


def test_one_wild_valuation_cannot_decide_the_outcome():
    wild = [lambda chosen: 1e9 if 0 in chosen else math.nan]
    drawn = [m.public_projects_pure(wild, 1, rng=seed, resources=2)[0] for seed in range(300)]
    assert drawn.count(0) / 300 == pytest.approx(math.e / (1 + math.e), abs=0.08)


def test_an_agent_holds_the_value_that_it_was_weighed_at():
    # It says 1 the first time that it is asked about a set, and 0 after that.
    asked = set()

    def fickle(chosen):
        new = chosen not in asked
        asked.add(chosen)
        return float(new)

    greedy = PurePublicProjects([as_electorate([fickle], 3)], epsilon=1, k=2)
    _, last, _ = greedy.walk(np.random.default_rng(0), 1)
    assert last.held.item() == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: m.min_cut(nx.path_graph(500)), "use min-cut-efficient"),
        (lambda: m.min_cut_efficient(nx.path_graph(1)), "two vertices"),
        (lambda: m.vertex_cover_size(named_graph(80)), "use weighted-vertex-cover"),
        (lambda: m.set_cover_exponential(named_sets(99)[0], []), "use set-cover"),
        (lambda: m.weighted_set_cover_exponential([[0]] * 9, [], None), "use weighted-set-cover"),
        (lambda: m.k_median_exponential(1 - np.eye(99), [], 9), "use k-median"),
        (lambda: m.public_projects_exponential([], 9, resources=99), "use public-projects"),
        (lambda: m.public_projects([len], 1), "resources are not known"),
        (lambda: m.public_projects([len, [1]], 1, resources=1), "one form"),
        (lambda: m.public_projects([[1, 0]], 3), "k is 3"),
        (lambda: m.vertex_cover_two_phase(nx.path_graph(3), alpha=1), "alpha is 1"),
        (lambda: m.facility_location([[0]], [], -1), "facility_cost is -1"),
        (lambda: m.decode_vertex_cover([0, 0, 1], nx.path_graph(3)), "each vertex once"),
        (lambda: m.decode_steiner_forest([(1, 0)], [(0, 2)]), "no point 2"),
    ],
)
def test_refusals_name_the_fix(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: m.set_cover([[0]], [0], 2), "Theorem A.7"),
        (lambda: m.weighted_set_cover([[0]], [0], [1], 99), "Theorem 5.5"),
        (lambda: m.weighted_set_cover_scaled([[0]], [0], [1], 2), "Theorem 5.7"),
        (lambda: m.public_projects([[1]], 1, delta=0.6), "Theorem D.3"),
        (lambda: m.weighted_set_cover([[0]], [0], [1], threshold=0), "Theorem 5.4"),
        (lambda: m.weighted_set_cover_scaled([[0]], [0], [1], threshold=0), "Theorem 5.4"),
        (lambda: m.k_median(1 - np.eye(3), [0], 1, steps=1), "Theorem B.4"),
        (lambda: m.weighted_vertex_cover(nx.path_graph(2)), "each weighs 1"),
    ],
)
def test_a_doubtful_call_warns(call, message):
    with pytest.warns(UserWarning, match=message):
        call()
