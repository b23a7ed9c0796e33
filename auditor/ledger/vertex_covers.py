"""The vertex cover bounds that have explicit constants, against exact expected costs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neighbors.instances import Graph

from ..engines.measurement import Budget
from ..model.document import Plot
from .exact_covers import ExactCover
from .readings import Check, Figure, Findings, Reading, bound_series, decide, measured_series, table

_EPSILONS = (0.1, 0.3, 1.0, 3.0, 10.0)


def _bipartite(hubs: int, leaves: int, spare: int = 0, weights: tuple[float, ...] = ()) -> Graph:
    """Every hub joined to every leaf, and spare vertices. `weights` has one for each kind."""
    edges = tuple((hub, hubs + leaf) for hub in range(hubs) for leaf in range(leaves))
    each = tuple(np.repeat(weights, [hubs, leaves, spare]).tolist()) if weights else None
    return Graph(hubs + leaves + spare, edges, each)


def _small_graphs(n: int, weights: tuple[float, ...] | None = None) -> dict[str, Graph]:
    """One graph of each shape that has an edge."""
    import networkx as nx

    shapes = [each for each in nx.graph_atlas_g() if len(each) == n and each.size()]
    graphs = [Graph(n, weights=weights).with_items(each.edges) for each in shapes]
    weighted = f" and weights {weights}" if weights else ""
    return {
        f"{n} vertices with edges {' '.join(f'{u}{v}' for u, v in each.edges)}{weighted}": each
        for each in graphs
    }


def _unweighted() -> tuple[str, dict[str, Graph]]:
    large = {
        "the star on 100 vertices": _bipartite(1, 99),
        "the complete bipartite graph on 3 and 57 vertices": _bipartite(3, 57),
        "a star of 10 leaves among 40 vertices": _bipartite(1, 10, 29),
    }
    return f"every graph on 4 vertices, {', '.join(large)}", _small_graphs(4) | large


def _weighted() -> tuple[str, dict[str, Graph]]:
    # A centre just above a power of two loses the most by being rounded up.
    stars = {
        f"a star of {leaves} leaves of weight {leaf:g} around a centre of weight {centre:g}"
        + f", beside {spare} of weight 1" * (spare > 0): _bipartite(
            1, leaves, spare, (centre, leaf, 1)
        )
        for leaves, spare, centre, leaf in [(60, 0, 1.01, 1), (20, 1, 1.01, 2), (6, 12, 2.01, 4)]
    }
    small = _small_graphs(4, (1, 1.01, 2.01, 8)) | _small_graphs(4, (8, 2.01, 1.01, 1))
    return "each shape of graph on 4 vertices with two sets of weights, and 3 stars", small | stars


def _ratio(
    bound: Callable[[float], float],
    formula: str,
    instances: Callable[[], tuple[str, Mapping[str, Graph]]],
    **parameters: Any,
) -> Check:
    def check(mechanism: str, budget: Budget) -> Findings:
        scope, graphs = instances()
        ratios: dict[float, list[Reading]] = {epsilon: [] for epsilon in _EPSILONS}
        for name, graph in graphs.items():
            cases = [ExactCover(mechanism, graph, epsilon, parameters) for epsilon in _EPSILONS]
            optimum = cases[0].optimum
            for case in cases:
                ratio = Figure.exact(case.cost() / optimum)
                where = f"{name}, at ε = {case.epsilon:g}"
                ratios[case.epsilon].append(Reading(where, ratio, bound(case.epsilon)))
        worst = [max((r.figure for r in each), key=lambda f: f.value) for each in ratios.values()]
        plot = Plot(
            title="The expected cover against ε",
            x_label="ε",
            y_label="expected cost / optimum",
            log_x=True,
            log_y=True,
            series=[
                bound_series(formula, _EPSILONS, bound),
                measured_series("worst instance", _EPSILONS, worst),
            ],
        )
        rows = [[f"{e:g}", f"{bound(e):.6g}", f] for e, f in zip(_EPSILONS, worst, strict=True)]
        settings = "".join(f"{name} = {value:g} and " for name, value in parameters.items())
        return decide(
            [reading for each in ratios.values() for reading in each],
            "E[cost]/OPT",
            f"{scope}, at {settings}ε from {_EPSILONS[0]:g} to {_EPSILONS[-1]:g}",
            notes=table([["ε", "bound", "worst E[cost]/OPT"], *rows]),
            plots=[plot],
        )

    return check


CHECKS: dict[str, Check] = {
    "theorem-4.2": _ratio(lambda epsilon: 2 + 16 / epsilon, "2 + 16/ε", _unweighted),
    "appendix-a-utility": _ratio(
        lambda epsilon: 2 * (1 + 1 / epsilon) * (1 + 1 / math.log(2)),
        "Equation A.9",
        _unweighted,
        alpha=0.5,
    ),
    "table-1": _ratio(lambda epsilon: 16 + 16 / epsilon, "16 + 16/ε", _weighted),
}
