"""Lemmas A.1, A.3 and A.4: what each phase of a vertex cover algorithm pays, exactly."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from ..engines.measurement import Budget, Floats
from . import graphs
from .exact_covers import ExactCover
from .readings import Check, Figure, Findings, Reading, decide

_EPSILONS = (0.1, 1.0, 10.0)
_AT = "ε = 0.1, 1 and 10"


def two_phases(mechanism: str, budget: Budget) -> Findings:
    """4 divides the size of each graph, so αn is whole, as the lemma takes it to be."""
    scope, named = graphs.unweighted()
    readings = []
    for (name, graph), epsilon, alpha in product(named.items(), _EPSILONS, (0.25, 0.5, 0.75)):
        case = ExactCover(mechanism, graph, epsilon, {"alpha": alpha})
        paid = [step.paid.sum() for step in case.picks()]
        first, second = map(math.fsum, np.split(np.array(paid), [round(alpha * graph.n)]))
        where = f"{name}, at α = {alpha:g} and ε = {epsilon:g}"
        readings.append(Reading(where, Figure.exact(-math.log1p(-alpha) * second), first))
    return decide(readings, "ln(1/(1 − α))·E[I₂]", f"{scope}, at α = 1/4, 1/2 and 3/4 and {_AT}")


def picked_and_dumped(case: ExactCover) -> Floats:
    """Shape (2, class): E|I_j¹|, from Step 3, and E|I_j²|, from Step 6."""
    process: Any = case.process
    class_of = process.class_of
    expected = np.zeros((2, process.classes))
    for step in case.picks():
        own = class_of[step.choice]
        from_own_up = (step.earlier * (class_of >= own[:, None])).sum(axis=1)
        dumped = 2 * from_own_up >= process.class_size
        np.add.at(expected, (dumped.astype(np.intp), own), step.paid)
    return expected


def _weighted(mechanism: str) -> tuple[str, Iterator[tuple[str, ExactCover]]]:
    scope, named = graphs.weighted()
    return f"{scope}, at {_AT}", (
        (f"{name}, at ε = {epsilon:g}", ExactCover(mechanism, graph, epsilon))
        for (name, graph), epsilon in product(named.items(), _EPSILONS)
    )


def picks(mechanism: str, budget: Budget) -> Findings:
    """The least weight in each graph is 1, so the optimum is in the lemma's unit."""
    scope, cases = _weighted(mechanism)
    readings = []
    for where, case in cases:
        picked, _ = picked_and_dumped(case)
        ratio = picked @ 2.0 ** np.arange(len(picked)) / case.optimum
        readings.append(Reading(where, Figure.exact(ratio), 4 * (1 + 1 / case.epsilon)))
    return decide(readings, "E[Σ 2^j·|I_j¹|]/OPT", scope)


def dumps(mechanism: str, budget: Budget) -> Findings:
    scope, cases = _weighted(mechanism)
    readings = []
    for where, case in cases:
        picked, dumped = picked_and_dumped(case)
        readings += [
            Reading(f"class {j} of {where}", Figure.exact(count), 6 * picked[j:].sum())
            for j, count in enumerate(dumped)
        ]
    return decide(readings, "E|I_j²|", f"every class of {scope}")


CHECKS: dict[str, Check] = {"lemma-a.1": two_phases, "lemma-a.3": picks, "lemma-a.4": dumps}
