"""Pairs of users' networkx graphs, which may hold more than vertices, weights and edges."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from . import building, values
from .errors import InputError
from .instances import Instance, Plain

if TYPE_CHECKING:
    import networkx as nx


def is_network(value: Any) -> bool:
    # Without networkx loaded, the value cannot be one of its graphs.
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def has_extras(network: nx.Graph) -> bool:
    """Whether it holds anything that our own graphs leave out."""
    on_vertices = any(set(data) - {"weight"} for _, data in network.nodes(data=True))
    return bool(network.graph or on_vertices or any(data for *_, data in network.edges(data=True)))


def network_pair(a: nx.Graph, b: nx.Graph) -> tuple[Instance, Instance]:
    """Graphs that differ in their edges, or else plain values, which the user says are near."""
    as_given = Plain(a), Plain(b)
    if a.is_multigraph() or b.is_multigraph():
        return as_given
    try:
        first, second = building.from_networkx(a), building.from_networkx(b)
    except InputError:
        return as_given
    if set(a) == set(b) and first.labels != second.labels:
        # A mechanism can see the order of a graph's vertices, so the order is public too.
        raise InputError(
            "the graphs list their vertices in different orders; make b from a.copy(), "
            "or add the vertices before the edges"
        )
    if first.public == second.public and _other_data(a, b) != _other_data(b, a):
        if first.edges == second.edges:
            return as_given
        raise InputError(
            "the public parts differ; give both graphs the same attributes, and change one edge"
        )
    return replace(first, given=as_given[0]), replace(second, given=as_given[1])


def _other_data(network: nx.Graph, other: nx.Graph) -> Any:
    """The attributes of the graph, of its vertices, and of the edges that both have."""
    position = {vertex: place for place, vertex in enumerate(network)}
    edges = {
        tuple(sorted((position[u], position[v]))): values.encode(data)
        for u, v, data in network.edges(data=True)
        if other.has_edge(u, v)
    }
    return values.encode([network.graph, [data for _, data in network.nodes(data=True)]]), edges
