"""The parts of min-cut-efficient that only large graphs use, run on small ones."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from mechanism_cases import fits, law, process

import mechanisms
from mechanisms import near_cuts, padded_graph
from mechanisms.padded_graph import PaddedGraph
from neighbors import InputError
from neighbors.building import from_networkx

BARBELL = from_networkx(nx.barbell_graph(4, 0))


def random_graph(seed, n=8):
    return from_networkx(nx.gnp_random_graph(n, 0.2 + 0.15 * (seed % 5), seed=seed))


def all_sides(graph):
    return process("min-cut", [graph]).sides(np.arange(2 ** (graph.n - 1) - 1)).T


def number(side):
    return (int((side != side[0]) @ 2 ** np.arange(len(side))) // 2 - 1,)


def search(graph, added, epsilon, margin):
    padded = PaddedGraph.of(graph, added)
    optimum = int(padded.costs(all_sides(graph)).min())
    return near_cuts.Search(padded, epsilon, optimum, optimum + margin)


@pytest.mark.parametrize("seed", range(6))
def test_padded_graphs_have_the_definitions_costs(seed):
    graph = random_graph(seed) if seed else BARBELL
    costs, sides = process("min-cut", [graph]).costs[:, 0], all_sides(graph)
    reached = padded_graph._first_with_least_degree(graph)
    for added, expected in enumerate(costs):
        padded = PaddedGraph.of(graph, added)
        assert (padded.costs(sides) == expected).all()
        u, v = padded.all_edges().T
        assert ((sides[:, u] != sides[:, v]).sum(axis=1) == expected).all()
        if added < graph.n - 1:
            assert padded_graph._connectivity(padded) == expected.min()
        else:
            assert (reached <= added).sum() - 1 == expected.min()


@pytest.mark.parametrize("epsilon", [0.5, 3, 6])
def test_the_large_sampler_has_the_definitions_law(epsilon):
    graph = from_networkx(nx.barbell_graph(3, 0))
    definition = process("min-cut-efficient", [graph], epsilon=epsilon, delta=1e-9)
    rng = np.random.default_rng(0)
    assert fits([number(definition.sample_large(rng)) for _ in range(600)], law(definition))


@pytest.mark.parametrize("seed", range(8))
def test_envelopes_never_exceed_a_cost(seed, monkeypatch):
    # No envelope is good enough, so eigenvalues and splits are all tried.
    monkeypatch.setattr(near_cuts, "_FEW_PROPOSALS", 0.5)
    graph = random_graph(seed) if seed > 1 else BARBELL
    each = search(graph, added=3 * seed, epsilon=2, margin=4)
    envelope, sides = near_cuts.best_envelope(each), all_sides(graph)
    bounds = dict(zip(map(tuple, envelope.counts.tolist()), envelope.bounds, strict=True))
    for side, cost in zip(sides, each.graph.costs(sides), strict=True):
        cell = tuple(side[block].sum() for block in envelope.blocks)
        assert bounds.get(cell, each.limit + 1) <= cost
    assert seed or len(envelope.blocks) > 2


def test_contraction_finds_every_near_cut_and_one_round_does_not():
    graph, rng = from_networkx(nx.circulant_graph(9, [1, 2])), np.random.default_rng(0)
    each, sides = search(graph, added=0, epsilon=2, margin=2), all_sides(graph)
    near = {number(side) for side in sides[each.graph.costs(sides) <= each.limit]}
    rounds = math.ceil(near_cuts.rounds_needed(each, math.log(1e-6), kept=5))
    assert set(map(number, near_cuts.by_contraction(each, rounds, 5, rng))) == near
    assert set(map(number, near_cuts.by_contraction(each, 1, 5, rng))) < near


def test_a_draw_by_contraction_has_the_exponential_law(monkeypatch):
    each, sides = search(BARBELL, added=0, epsilon=0.5, margin=3), all_sides(BARBELL)
    monkeypatch.setattr(near_cuts, "ENUMERATED", BARBELL.n)
    monkeypatch.setattr(near_cuts, "rounds_needed", lambda *_: 1e-9)
    costs, rng = each.graph.costs(sides), np.random.default_rng(0)
    weights = np.exp(-0.5 * costs) * (costs <= each.limit)
    expected = dict(zip(map(number, sides), weights / weights.sum(), strict=True))
    assert fits([number(near_cuts.draw(each, -20, rng)) for _ in range(400)], expected)


@pytest.mark.parametrize("graph", [nx.cycle_graph(14), nx.circulant_graph(14, [1, 2, 3])])
def test_the_cuts_left_out_carry_under_half_of_tau(graph):
    efficient = process("min-cut-efficient", [from_networkx(graph)], epsilon=3, delta=0.01)
    costs = efficient.costs[:, 0]
    excess = costs - costs.min(axis=1, keepdims=True)
    left_out = excess > efficient.margin(costs.min(axis=1, keepdims=True))
    assert left_out.any()
    assert (np.exp(-3 * excess) * left_out).sum(axis=1).max() < 0.01 / (1 + math.exp(9)) / 2


def test_a_planted_cut_is_found():
    graph = nx.disjoint_union(*(nx.gnp_random_graph(50, 0.8, seed=seed) for seed in (0, 1)))
    graph.add_edges_from((u, 50 + v) for u, v in combinations(range(7), 2))
    assert mechanisms.min_cut_efficient(graph, 3, rng=0)[0] == set(range(50))


@pytest.mark.parametrize("epsilon", [1e-6, 1e3])
def test_a_hopeless_search_is_refused(epsilon):
    with pytest.raises(InputError, match=r"above 0\.186 and below 9\.21"):
        mechanisms.min_cut_efficient(nx.path_graph(100), epsilon)
