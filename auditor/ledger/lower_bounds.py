"""The lower bounds: our mechanism on each proof's hard instance, beside the proof's own floor.

A private mechanism cannot go below the floor. One mechanism cannot confirm a bound on all of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from math import e, log
from typing import Any

import numpy as np

from neighbors.families.paper import grid_space, regular_graph
from neighbors.instances import Agents, Demands

from ..engines.enumeration import output_laws
from ..engines.measurement import Budget
from ..solving import costs
from .cases import Case, hardest
from .exact_covers import ExactCover
from .growth import Growth, minus, plus, times
from .readings import Check, Figure, Findings

_DEGREE = 4
# The proofs' k, and their L: the demands in a group, or the agents who want one resource.
_K, _ALIKE = 2, 2
# Min-cut spends three times its parameter.
_CUT_FACTOR = 3


def _isolated_vertex(mechanism: str, n: int) -> Iterator[Case]:
    """The degree is ln n/3ε. The vertex least likely to be cut off loses its edges."""
    whole = Case(mechanism, regular_graph(n, _DEGREE // 2), log(n) / (3 * _DEGREE) / _CUT_FACTOR)
    laws = output_laws(whole.process)
    sides = (min(whole.process.present(output), key=len) for output in laws.outputs)
    alone = {min(side): p for side, p in zip(sides, laws.log_p[0], strict=True) if len(side) == 1}
    vertex = min(alone, key=alone.__getitem__)
    edges = [edge for edge in whole.instance.edges if vertex not in edge]
    yield replace(whole, instance=whole.instance.with_items(edges))


def _star(mechanism: str, n: int) -> Iterator[Case]:
    yield ExactCover(mechanism, hardest("star", n), 1 / (2 * n))


def _random_sets(mechanism: str, m: int) -> Iterator[Case]:
    system = hardest("random-sets", m)
    yield ExactCover(mechanism, system, math.log2(m) / (2 * len(system.private)))


def _at_floor(n: int) -> float:
    """The ε at which L = ln(n/k)/10ε."""
    return log(n / _K) / (10 * _ALIKE)


def _grid(mechanism: str, n: int) -> Iterator[Case]:
    demands = Demands(grid_space(n, _ALIKE), tuple(range(_K * _ALIKE)))
    yield Case(mechanism, demands, _at_floor(n), {"k": _K})


def _coverage(mechanism: str, m: int) -> Iterator[Case]:
    agents = Agents(m).with_items(map(tuple, np.eye(_K, m).tolist() * _ALIKE))
    yield Case(mechanism, agents, _at_floor(m), {"k": _K})


def _open_facilities(mechanism: str, n: int) -> Iterator[Case]:
    """The corollary is about an explicit set, so every open facility is paid for, used or not."""
    demands, price = hardest("uniform-metric", n), 1 / math.sqrt(n)

    def explicit(output: Any) -> float:
        opened = {point for _, point in output["open"]}
        return price * len(opened) + costs.k_median(demands, opened, n)

    yield Case(mechanism, demands, 1, {"facility_cost": price}, price=explicit)


_STARS = Growth(
    "(E[ALG]/OPT)/(1/ε)",
    "the star on n = 1/2ε vertices",
    "n",
    (4, 16, 64),
    _star,
    times(lambda graph, case: 1 / case.epsilon),
    bound=1 / (4 * e),
    at_least=True,
)


def _stars(mechanism: str, budget: Budget) -> Findings:
    """Also measures the probability that the proof prints as 1/2ε."""
    findings, n = _STARS(mechanism, budget), _STARS.sizes[-1]
    (case,) = _star(mechanism, n)
    # The cover is the leaves that come before the centre, and the centre unless it is last.
    leaves = case.expected(budget.error, budget.rng(0))
    chance = Figure(leaves.value, leaves.lower - 1, leaves.upper).over(n - 1)
    return findings.with_note(
        f"At n = {n} a leaf covers its own edge with probability {chance}. The proof's floor for "
        f"that is 1/2e = {1 / (2 * e):.3g}; the 1/2ε in its text would be {n}."
    )


CHECKS: dict[str, Check] = {
    "theorem-3.5": Growth(
        "(E[ALG] − OPT)/((1 − n^(−1/3))·ln n/ε), where ε is all that min-cut spends",
        "a 4-regular graph that has lost one vertex's edges, at ε = ln n/12",
        "n",
        (7, 8, 10),
        _isolated_vertex,
        plus(lambda g, case: (1 - g.n ** (-1 / 3)) * log(g.n) / (_CUT_FACTOR * case.epsilon)),
        bound=1 / 6,
        at_least=True,
        note="The theorem's range of ε needs about 190 vertices, too many to weigh every cut. "
        "The proof's floor holds at these sizes too.",
    ),
    "theorem-4.3": _stars,
    "theorem-5.8": Growth(
        "(E[ALG]/OPT)/(ln m/ε)",
        "m random sets of k elements, one of them private, at ε = log₂ m/2k",
        "m",
        (5, 9, 13),
        _random_sets,
        times(lambda system, case: log(len(system.sets)) / case.epsilon),
        at_least=True,
        note="The proof gives a floor only for vastly more sets, so none is checked.",
    ),
    "theorem-b.5": Growth(
        "(E[ALG] − OPT)/(Δ·k·ln(n/k)/ε)",
        "n groups of 2 points with demands at k = 2 groups, at ε = ln(n/k)/20",
        "n",
        (9, 12, 16),
        _grid,
        plus(lambda d, case: d.space.diameter * _K * log(d.space.n / _ALIKE / _K) / case.epsilon),
        bound=1 / 20,
        at_least=True,
    ),
    "corollary-b.6": Growth(
        "(E[ALG]/OPT)/√n, paying for every open facility",
        "the uniform metric with √n demands, at f = 1/√n and ε = 1",
        "n",
        (16, 36, 100),
        _open_facilities,
        times(lambda demands, case: math.sqrt(demands.space.n)),
        bound=1 / 20,
        at_least=True,
    ),
    "theorem-d.7": Growth(
        "(OPT − E[ALG])/(k·ln(m/k)/ε)",
        "m resources, of which k = 2 are each wanted by 2 agents, at ε = ln(m/k)/20",
        "m",
        (9, 16, 32),
        _coverage,
        minus(lambda agents, case: _K * log(agents.m / _K) / case.epsilon),
        bound=1 / 20,
        at_least=True,
    ),
}
