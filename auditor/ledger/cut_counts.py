"""Lemma 3.1: how many cuts are near the least, in the table of costs that min-cut weighs."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from neighbors.families.paper import regular_graph
from neighbors.instances import Graph

from ..engines.measurement import Budget
from .cases import Case
from .graphs import small_graphs
from .readings import Check, Figure, Findings, Reading, decide

_QUANTITY = "cuts of size at most αC"


def _nearest(mechanism: str, name: str, graph: Graph, paddings: slice) -> Reading:
    """The count that comes nearest n^2α, over every α ≥ 1 and these graphs G ∪ H_i."""
    process: Any = Case(mechanism, graph, 1).process
    readings = []
    for added, costs in enumerate(process.costs[paddings, 0]):
        sizes, counts = np.unique(costs, return_counts=True)
        # The count rises only where αC meets a cut. With C = 0 it is the same for every α.
        alphas = sizes / sizes[0] if sizes[0] else [1]
        for alpha, count in zip(alphas, counts.cumsum(), strict=False):
            where = f"{name}{f' with H_{added}' * (added > 0)}, at C = {sizes[0]} and α = {alpha:g}"
            readings.append(Reading(where, Figure.exact(count), graph.n ** (2.0 * alpha)))
    return max(readings, key=lambda each: each.figure.value / (each.bound or 1))


def _connected() -> Mapping[str, Graph]:
    import networkx as nx

    small = {
        name: graph
        for name, graph in small_graphs(6).items()
        if len(network := nx.Graph(graph.edges)) == graph.n and nx.is_connected(network)
    }
    n = 16
    return small | {
        f"the cycle on {n} vertices": regular_graph(n, 1),
        f"the 4-regular ring on {n} vertices": regular_graph(n, 2),
        f"the complete graph on {n} vertices": Graph(n, tuple(combinations(range(n), 2))),
    }


def connected(mechanism: str, budget: Budget) -> Findings:
    graphs = _connected()
    return decide(
        [_nearest(mechanism, name, graph, slice(None)) for name, graph in graphs.items()],
        _QUANTITY,
        "every α ≥ 1 and every H_i, on each shape of connected graph on 6 vertices, and on a "
        "cycle, a 4-regular ring and a complete graph on 16",
    )


def disconnected(mechanism: str, budget: Budget) -> Findings:
    graphs = {f"the empty graph on {n} vertices": Graph(n) for n in range(2, 9)}
    readings = [_nearest(mechanism, name, graph, slice(1)) for name, graph in graphs.items()]
    return decide(readings, _QUANTITY, "the empty graphs on 2 to 8 vertices")


CHECKS: dict[str, Check] = {"lemma-3.1": connected, "lemma-3.1-disconnected": disconnected}
