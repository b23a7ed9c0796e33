"""Each definition against reference figures, or against its pseudocode run by brute force."""

import json
import math
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from mechanism_cases import AGENTS, GRAPH, SETS, law, process
from scipy.stats import laplace

from auditor.engines import laws
from auditor.engines.enumeration import output_laws
from auditor.subjects.catalogue import BUILTINS
from neighbors.documents import from_document
from neighbors.instances import Graph, SetSystem


def figures(case):
    pair = [from_document(case["pair"][side]) for side in "ab"]
    both = output_laws(BUILTINS[case["mechanism"]].definition(pair, **case["parameters"]))
    directions = [(p, laws.losses(p, q)) for p, q in (both.log_p, both.log_p[::-1])]
    return {
        "outputs": len(both.outputs),
        "pure_epsilon": max(laws.epsilon_at(*each, 0) for each in directions),
        "total_variation": max(laws.delta_at(*each, 0) for each in directions),
        "delta": max(laws.delta_at(*each, case["profile_point"]["epsilon"]) for each in directions),
    }


def test_reference_figures(shared):
    for case in json.loads((shared / "reference" / "exact.json").read_text()):
        expected = {key: case[key] for key in ("outputs", "pure_epsilon", "total_variation")}
        expected["delta"] = case["profile_point"]["delta"]
        assert figures(case) == pytest.approx(expected, rel=1e-9, abs=1e-14), case


def normalised(weights):
    total = sum(weights.values())
    return {key: weight / total for key, weight in weights.items()}


def first_sets(order, instance):
    return {next(s for s in order if e in instance.sets[s]) for e in instance.private}


def random_sets(seed, m=4):
    rng = np.random.default_rng(seed)
    sets = tuple(tuple(np.flatnonzero(rng.random(5) < 0.45).tolist()) for _ in range(m))
    private = tuple(sorted(set().union(*sets)))[seed % 2 :]
    return SetSystem(5, sets, private, costs=tuple(rng.choice([1, 1.5, 3, 4, 8], m).tolist()))


@pytest.mark.parametrize("seed", range(3))
def test_set_cover_exponential_weighs_whole_orders(seed):
    instance = random_sets(seed)
    weights = {o: math.exp(-len(first_sets(o, instance))) for o in permutations(range(4))}
    found = law(process("set-cover-exponential", [instance], epsilon=2))
    assert found == pytest.approx(normalised(weights))


def appendix_a3(instance, epsilon):
    """The law of the order, with every minimum taken over explicit extensions."""
    m = len(instance.sets)
    weight = [2.0 ** math.ceil(math.log2(c / max(instance.costs))) for c in instance.costs]
    levels = sorted(set(weight), reverse=True)

    def extensions(order, threshold, j):
        members = [s for s in range(m) if weight[s] == levels[j]]
        for sigma, more in product(permutations(members), range(len(members) + 1)):
            yield order[:threshold] + sigma + order[threshold:], threshold + more

    def cost(order, threshold, j):
        if j == len(levels):
            return sum(weight[s] for s in first_sets(order, instance) | set(order[:threshold]))
        return min(cost(*each, j + 1) for each in extensions(order, threshold, j))

    partial = {((), 0): 1.0}
    for j, level in enumerate(levels):
        following = Counter()
        for (order, threshold), p in partial.items():
            weights = {
                each: m ** (-2.0 * (each[1] - threshold))
                * math.exp(-epsilon * cost(*each, j + 1) / level)
                for each in extensions(order, threshold, j)
            }
            following.update({each: p * q for each, q in normalised(weights).items()})
        partial = following
    orders = Counter()
    for (order, _), p in partial.items():
        orders[order] += p
    return dict(orders)


@pytest.mark.parametrize("seed", range(6))
def test_weighted_set_cover_exponential_follows_the_appendix(seed):
    instance = random_sets(seed, m=5)
    found = law(process("weighted-set-cover-exponential", [instance], epsilon=1.5))
    assert found == pytest.approx(appendix_a3(instance, 1.5), rel=1e-9)


def test_scaled_set_cover_is_algorithm_3_on_each_scale():
    # With n = 3, the costs fall in (1/3, 1], (1, 3], (1, 3] and (9, 27].
    whole = SetSystem(3, ((0,), (0, 1), (1,), (0, 1, 2)), (0, 2), costs=(1, 2, 3, 20))
    parts = [
        SetSystem(1, ((0,), (0,)), (0,), costs=(1, 2)),
        SetSystem(1, ((0,), (0,)), (), costs=(2, 3)),
        SetSystem(1, ((0,),), (0,), costs=(20,)),
    ]
    each = [law(process("weighted-set-cover", [part])).items() for part in parts]
    expected = {a + b + c: p * q * r for (a, p), (b, q), (c, r) in product(*each)}
    scaled = process("weighted-set-cover-scaled", [whole])
    assert law(scaled) == pytest.approx(expected)
    assert scaled.present(np.array([1, 0, 0, 1, 0])) == [[1, 0], [1, 2], [3]]


def test_pure_public_projects_spends_a_kth_on_each_choice():
    def step(chosen):
        return normalised(
            {
                r: math.exp(sum(max(agent[s] for s in [*chosen, r]) for agent in AGENTS.agents))
                for r in set(range(AGENTS.m)) - set(chosen)
            }
        )

    expected = Counter()
    for a, b in permutations(range(AGENTS.m), 2):
        expected[min(a, b), max(a, b)] += step([])[a] * step([a])[b]
    assert law(process("public-projects-pure", epsilon=2, k=2)) == pytest.approx(dict(expected))


@pytest.mark.parametrize(("weighted", "centre", "scale"), [(False, 4, 1), (True, 2, 1.5)])
def test_cover_size_cells_are_laplace(weighted, centre, scale):
    size = process("vertex-cover-size", epsilon=2, weighted=weighted)
    for cell, p in law(size, size.present).items():
        assert p == pytest.approx(np.diff(laplace.cdf(cell, centre, scale))[0])


@pytest.mark.parametrize("seed", range(5))
def test_cover_size_centres_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    edges = tuple((u, v) for u in range(7) for v in range(u + 1, 7) if rng.random() < 0.3)
    graph = Graph(7, edges, tuple(rng.uniform(0.1, 3, 7).tolist()))
    covers = [c for c in product([0, 1], repeat=7) if all(c[u] or c[v] for u, v in edges)]
    least = min(np.dot(cover, graph.weights) for cover in covers)
    assert process("vertex-cover-size", [graph]).centres[0] == pytest.approx(least)
    ends = (
        np.array(edges)[list(some)].ravel() for some in product([False, True], repeat=len(edges))
    )
    matched = max(len(each) for each in ends if len(each) == len(set(each)))
    assert process("vertex-cover-size", [graph], weighted=False).centres[0] == matched


def test_two_phase_counts_rounds_despite_rounding():
    assert process("vertex-cover-two-phase", [Graph(100)], alpha=0.29).rounds == 29


@pytest.mark.parametrize("name", [n for n, b in BUILTINS.items() if b.definition.ignores_labels])
def test_renaming_vertices_only_renames_the_output(name):
    graph, renamed = replace(GRAPH, weights=None), np.array([3, 0, 4, 1, 2])
    moved = graph.with_items(tuple(sorted(renamed[list(e)].tolist())) for e in graph.edges)
    expected = law(process(name, [graph]), lambda order: tuple(renamed[order].tolist()))
    assert law(process(name, [moved])) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "instance"),
    [
        ("vertex-cover-two-phase", Graph(5, ((0, 1), (0, 2), (3, 4)))),
        ("weighted-vertex-cover", Graph(5, ((0, 1), (0, 2), (0, 3)), (2, 1, 1, 4, 1))),
        ("weighted-set-cover", replace(SETS, sets=((0, 1), (0, 1), (2, 3), (4,)), costs=None)),
        ("public-projects", replace(AGENTS, agents=((1, 1, 0.5, 0, 0), (0, 0, 1, 0.5, 0.5)))),
    ],
)
def test_swapping_twins_keeps_the_law(name, instance):
    definition = process(name, [instance])
    twins, exact = definition.twins(), law(definition)
    a, b = next((a, b) for a, b in permutations(range(len(twins)), 2) if twins[a] == twins[b])
    swap = np.arange(len(twins))
    swap[[a, b]] = b, a
    arrange = sorted if name == "public-projects" else list
    assert law(definition, lambda o: tuple(arrange(swap[o].tolist()))) == pytest.approx(exact)
