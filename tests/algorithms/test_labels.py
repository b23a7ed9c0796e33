"""The labels of an output, with their types and order, show nothing of the private part."""

from collections import Counter, namedtuple
from datetime import datetime
from decimal import Decimal
from enum import IntEnum

import networkx as nx
import numpy as np
import pytest

import mechanisms as m

Cell = namedtuple("Cell", "row column")
Level = IntEnum("Level", "low middle high top", start=0)
CALLS = [
    m.vertex_cover,
    m.vertex_cover_two_phase,
    m.weighted_vertex_cover,
    m.min_cut,
    m.min_cut_efficient,
]
DAYS = [datetime(2020, 1, day) for day in range(1, 5)]
# The public vertices, and equal ones as the edges bring them.
FORMS = {
    "numpy": (range(4), np.arange(4)),
    "floats": (range(1, 5), np.arange(1.0, 5.0)),
    "halves": ([0, 0.5, 1, 1.5], [-0.0, Decimal("0.5"), True, np.float32(1.5)]),
    "text": ("abcd", np.array([*"abcd"])),
    "tuples": ([(0, at) for at in range(4)], [Cell(0.0, at) for at in np.arange(4)]),
    "members": (range(4), list(Level)),
    "sets": (
        [frozenset([0, 8 * at]) for at in range(4)],
        [frozenset([8.0 * at, 0]) for at in range(4)],
    ),
    "days": (DAYS, [type("Stamp", (datetime,), {})(2020, 1, day) for day in range(1, 5)]),
}


def shown(output):
    labels = output if isinstance(output, list) else [*output[0], *output[1]]
    return sorted(f"{type(label)} {label!r}" for label in labels)


def graphs(public, brought):
    for pairs in [], [(3, 1)], [(3, 1), (2, 0)]:
        graph = nx.Graph([(brought[u], brought[v]) for u, v in pairs])
        graph.add_nodes_from(public, weight=1)
        yield graph


@pytest.mark.parametrize("form", FORMS)
def test_a_type_does_not_show_that_a_vertex_has_an_edge(form):
    public, brought = FORMS[form]
    assert len({str(shown(list(graph))) for graph in graphs(public, brought)}) == 3
    for call in CALLS:
        first, *others = (call(graph, rng=0) for graph in graphs(public, brought))
        assert all(shown(each) == shown(first) for each in others)
    order = m.vertex_cover(next(graphs(public, brought)))
    assert set(order) == set(public)
    assert len({*map(type, order)}) == 1


@pytest.mark.parametrize("call", CALLS)
def test_the_order_of_the_vertices_changes_nothing(call):
    listed, from_edges = nx.empty_graph(5), nx.Graph([(4, 2), (3, 2)])
    listed.add_edges_from(from_edges.edges)
    for graph in listed, from_edges:
        graph.add_nodes_from(range(5), weight=1)
    assert repr(call(listed, rng=0)) == repr(call(from_edges, rng=0))


def test_a_type_does_not_show_that_a_candidate_has_votes():
    votes = Counter(np.array([1.0, 1.0]))
    votes.update(dict.fromkeys(range(3), 0))
    assert {type(m.exponential(votes, 0.1, rng=seed)) for seed in range(20)} == {int}
    assert type(m.boosting({np.int64(1): 1.0}, lambda *_: 0, None, 0, rng=0)) is int


def test_candidates_keep_the_callers_own_classes():
    assert m.exponential({Cell(1, 2): 0}).column == 2
    assert m.exponential({True: 0}) is True
