"""Graphs as the arrays that mechanisms work on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neighbors import building
from neighbors.documents import as_instance
from neighbors.errors import InputError
from neighbors.instances import Graph

from . import labels
from .ordering import classes
from .process import Ints


def as_graph(graph: Any) -> Graph:
    instance = as_instance(graph)
    if not isinstance(instance, Graph):
        raise InputError(f"expected a graph, not {type(graph).__name__}; pass a networkx.Graph")
    return by_label(instance)


def by_label(graph: Graph) -> Graph:
    """With plain labels, sorted. The order and the types that edges gave them are private."""
    if graph.labels is None:
        return graph
    names = labels.plain(graph.labels)
    order = sorted(range(graph.n), key=lambda vertex: labels.sort_key(names[vertex]))
    if order == list(range(graph.n)):
        return replace(graph, labels=None if names == order else tuple(names))
    weights = graph.weights and [graph.weights[vertex] for vertex in order]
    edges = np.argsort(order)[graph.edge_array]
    return building.graph(graph.n, edges, weights, [names[vertex] for vertex in order])


def adjacency(graphs: Sequence[Graph]) -> Ints:
    """Shape (vertex, graph, vertex), so that one index gives a vertex's row in every graph."""
    n = graphs[0].n
    matrix = np.zeros((n, len(graphs), n), dtype=np.int16 if n < 2**15 else np.int32)
    which = np.repeat(np.arange(len(graphs)), [len(graph.edges) for graph in graphs])
    u, v = np.array([edge for g in graphs for edge in g.edges], dtype=np.intp).reshape(-1, 2).T
    matrix[u, which, v] = matrix[v, which, u] = 1
    return matrix


def twin_vertices(graphs: Sequence[Graph]) -> Ints:
    """Classes of vertices that can be swapped without changing any of the graphs."""
    weights = graphs[0].weights or (1,) * graphs[0].n
    per_graph = [_twins_in(graph) for graph in graphs]
    return classes(zip(weights, *per_graph, strict=True))


def _twins_in(graph: Graph) -> list[Any]:
    around: list[set[int]] = [set() for _ in range(graph.n)]
    for u, v in graph.edges:
        around[u].add(v)
        around[v].add(u)
    # Twins have the same neighbours apart from each other: none between them, or all.
    apart = [frozenset(each) for each in around]
    shared = Counter(apart)
    return [
        (False, each) if shared[each] > 1 else (True, each | {vertex})
        for vertex, each in enumerate(apart)
    ]
