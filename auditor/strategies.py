"""Hypothesis strategies that each draw one pair `(a, b)` of neighbours.

    @given(auditor.strategies.graphs(max_vertices=5))
    def test_private(pair):
        auditor.assert_private(my_mechanism, [pair], epsilon=1)

Graphs are `networkx.Graph`. Set systems, metrics and agents are dicts, as in a pairs file.
"""

from __future__ import annotations

from itertools import combinations
from typing import Any, Literal

import numpy as np
from hypothesis import strategies as st

from neighbors.documents import to_argument
from neighbors.domains.structured import shortest_paths
from neighbors.errors import unknown_name
from neighbors.instances import Agents, Demands, Graph, SetSystem, Space, Structured, Terminals

__all__ = ["agents", "demands", "graphs", "records", "set_systems", "terminals", "vectors"]

Pair = tuple[Any, Any]

_AMOUNTS = st.sampled_from([1.0, 2.0, 3.0, 4.0])


def _exactly(count: int, values: st.SearchStrategy[Any]) -> st.SearchStrategy[tuple[Any, ...]]:
    return st.tuples(*[values] * count)


def _neighbours(base: Structured, items: list[Any]) -> Pair:
    return to_argument(base.with_items(items[1:])), to_argument(base.with_items(items))


@st.composite
def graphs(draw: st.DrawFn, *, max_vertices: int = 6, weighted: bool = False) -> Pair:
    """b has one edge more. With `weighted`, each vertex has a `weight`."""
    n = draw(st.integers(2, max_vertices))
    edges = st.lists(st.sampled_from(list(combinations(range(n), 2))), min_size=1, unique=True)
    weights = draw(_exactly(n, _AMOUNTS)) if weighted else None
    return _neighbours(Graph(n, weights=weights), draw(edges))


@st.composite
def set_systems(
    draw: st.DrawFn, *, max_sets: int = 5, max_elements: int = 5, weighted: bool = False
) -> Pair:
    """b has one private element more. With `weighted`, the sets have costs."""
    m = draw(st.integers(1, max_sets))
    some_sets = st.sets(st.integers(0, m - 1), min_size=1)
    holders = draw(st.lists(some_sets, min_size=1, max_size=max_elements))
    sets = tuple(tuple(e for e, among in enumerate(holders) if s in among) for s in range(m))
    private = draw(st.lists(st.integers(0, len(holders) - 1), min_size=1, unique=True))
    costs = draw(_exactly(m, _AMOUNTS)) if weighted else None
    return _neighbours(SetSystem(len(holders), sets, costs=costs), private)


def _space(draw: st.DrawFn, max_points: int) -> Space:
    n = draw(st.integers(2, max_points))
    lengths = np.zeros((n, n))
    lengths[np.triu_indices(n, 1)] = draw(_exactly(n * (n - 1) // 2, _AMOUNTS))
    return shortest_paths(lengths + lengths.T)


@st.composite
def demands(draw: st.DrawFn, *, max_points: int = 4, max_demands: int = 5) -> Pair:
    """b has one demand more."""
    space = _space(draw, max_points)
    points = st.lists(st.integers(0, space.n - 1), min_size=1, max_size=max_demands)
    return _neighbours(Demands(space), draw(points))


@st.composite
def terminals(draw: st.DrawFn, *, max_points: int = 4, max_terminals: int = 3) -> Pair:
    """b has one terminal pair more."""
    space = _space(draw, max_points)
    ends = st.sampled_from(list(combinations(range(space.n), 2)))
    return _neighbours(Terminals(space), draw(st.lists(ends, min_size=1, max_size=max_terminals)))


@st.composite
def agents(draw: st.DrawFn, *, max_resources: int = 5, max_agents: int = 4) -> Pair:
    """b has one agent more."""
    m = draw(st.integers(2, max_resources))
    agent = _exactly(m, st.sampled_from([0.0, 1.0, 0.5, 0.25]))
    return _neighbours(Agents(m), draw(st.lists(agent, min_size=1, max_size=max_agents)))


@st.composite
def vectors(
    draw: st.DrawFn,
    *,
    max_length: int = 5,
    sensitivity: float = 1,
    relation: Literal["one", "all"] = "one",
) -> Pair:
    """Lists of answers that differ by `sensitivity` in one place, or by up to that in all."""
    if relation not in ("one", "all"):
        raise unknown_name("relation", relation, ("one", "all"))
    levels = draw(st.lists(st.integers(0, 10), min_size=1, max_size=max_length))
    others = st.sampled_from([0, 1, -1] if relation == "all" else [0])
    shifts = list(draw(_exactly(len(levels), others)))
    shifts[draw(st.integers(0, len(levels) - 1))] = draw(st.sampled_from([1, -1]))
    moved = [level + shift for level, shift in zip(levels, shifts, strict=True)]
    a, b = ([float(sensitivity) * level for level in side] for side in (levels, moved))
    return a, b


@st.composite
def records(
    draw: st.DrawFn,
    rows: st.SearchStrategy[Any] | None = None,
    *,
    max_rows: int = 5,
    relation: Literal["add-remove", "replace"] = "add-remove",
) -> Pair:
    """Lists where b has one row more, or one row replaced. By default a row is a number."""
    if relation not in ("add-remove", "replace"):
        raise unknown_name("relation", relation, ("add-remove", "replace"))
    row = st.integers(-1000, 1000).map(float) if rows is None else rows
    b = draw(st.lists(row, min_size=1, max_size=max_rows))
    place = draw(st.integers(0, len(b) - 1))
    return [*b[:place], *([draw(row)] if relation == "replace" else []), *b[place + 1 :]], b
