"""The vertex cover bounds that have explicit constants, against exact expected costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from ..engines.enumeration import output_laws
from ..engines.measurement import Budget
from ..model.document import Plot
from .cases import Case
from .exact_covers import ExactCover
from .graphs import Named, unweighted, weighted
from .readings import Check, Figure, Findings, Reading, bound_series, decide, measured_series, table
from .tails import SHOWN

_EPSILONS = (0.1, 0.3, 1.0, 3.0, 10.0)


def _ratio(
    bound: Callable[[float], float],
    formula: str,
    instances: Callable[[], Named],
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


def size_estimate(mechanism: str, budget: Budget) -> Findings:
    (_, plain), (_, heavy) = unweighted(), weighted()
    # The weighted estimate needs the exact optimum, which stops at 50 vertices.
    graphs = plain | {name: graph for name, graph in heavy.items() if graph.n <= 50}
    readings = []
    for name, graph in graphs.items():
        cases = [Case(mechanism, graph, epsilon) for epsilon in _EPSILONS]
        low = cases[0].optimum
        high, sensitivity = (low, max(graph.weights)) if graph.weights else (2 * low, 2)
        for case, q in product(cases, SHOWN):
            process: Any = case.process
            margin = q * sensitivity / case.epsilon
            process.cut_at(np.array([low - margin, high + margin]))
            laws = output_laws(process)
            outside = np.exp(laws.log_p[0]) @ (laws.outputs[:, 0] != 1)
            where = f"{name}, at ε = {case.epsilon:g} and q = {q:g}"
            readings.append(Reading(where, Figure.exact(outside), math.exp(-q)))
    scope = (
        f"{len(graphs)} graphs of 4 to 100 vertices, with and without weights, at ε from "
        f"{_EPSILONS[0]:g} to {_EPSILONS[-1]:g} and q from {SHOWN[0]:g} to {SHOWN[-1]:g}"
    )
    return decide(readings, "Pr[outside the range]", scope)


CHECKS: dict[str, Check] = {
    "section-4-utility": size_estimate,
    "theorem-4.2": _ratio(lambda epsilon: 2 + 16 / epsilon, "2 + 16/ε", unweighted),
    "appendix-a-utility": _ratio(
        lambda epsilon: 2 * (1 + 1 / epsilon) * (1 + 1 / math.log(2)),
        "Equation A.9",
        unweighted,
        alpha=0.5,
    ),
    "table-1": _ratio(lambda epsilon: 16 + 16 / epsilon, "16 + 16/ε", weighted),
}
