"""The utility statements in O(·). One that holds with high probability is measured in the mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import e, log

from mechanisms.near_cuts import ENUMERATED
from neighbors.instances import Agents, Demands, Plain

from . import planted
from .cases import Case, Stacked, hardest
from .exact_covers import ExactCover
from .growth import Growth, minus, plus, times
from .readings import Check

Cases = Callable[[str, int], Iterator[Case]]

_EPSILONS = (0.3, 0.9)
# An additive error is greatest where the data are about as large as the noise.
_COPIES = (1, 4, 16, 64)


def _at_each_epsilon(family: str, kind: type[Case] = Case) -> Cases:
    return lambda mechanism, size: (
        kind(mechanism, hardest(family, size), epsilon) for epsilon in _EPSILONS
    )


def _copied(family: str, k: int, copies: Sequence[int] = _COPIES) -> Cases:
    def cases(mechanism: str, size: int) -> Iterator[Case]:
        one = hardest(family, size)
        for count in copies:
            yield Case(mechanism, one.with_items(one.items * count), 1, {"k": k})

    return cases


def _cut_off(mechanism: str, n: int) -> Iterator[Case]:
    for epsilon in _EPSILONS:
        yield Case(mechanism, hardest("single-vertex-cut", n), epsilon, drawn=n > ENUMERATED)


def _line(mechanism: str, n: int) -> Iterator[Case]:
    demands = Demands(hardest("terminal-pairs", n).space).with_items([0, n // 2, n - 1] * 2)
    yield Case(mechanism, demands, 1)


def _stacked(mechanism: str, count: int) -> Iterator[Case]:
    for place in [0.9], [0.45, -0.85]:
        net = {"k": 1, "radius": 1, "centre": [0] * len(place), "resolution": count}
        yield Stacked(mechanism, Plain([place] * count), 1, net, runs=500)


def _net_scale(points: Plain, case: Case) -> float:
    """k·d·ln P."""
    return case.k * len(points.value[0]) * log(len(points.value))


def _greedy_trap(mechanism: str, copies: int) -> Iterator[Case]:
    """Resources 0 and 1 serve all six agents. Resource 2 serves four, so greed takes it first."""
    agents = [(1.0, 0.0, 1.0)] * 2 + [(0.0, 1.0, 1.0)] * 2 + [(1.0, 0.0, 0.0), (0.0, 1.0, 0.0)]
    yield Case(mechanism, Agents(3).with_items(agents * copies), 1, {"k": 2})


def _trap_and_wishes(mechanism: str, copies: int) -> Iterator[Case]:
    yield from _greedy_trap(mechanism, copies)
    yield Case(mechanism, planted.wishes(10, 3 * copies), 1, {"k": 2})


def _facility_scale(demands: Demands, case: Case) -> float:
    n, levels = demands.space.n, log(demands.space.diameter)
    return log(n) * levels**2 / case.epsilon * log(n * levels**2 / case.epsilon)


def _per_choice(agents: Agents, case: Case) -> float:
    return case.k**2 * log(agents.m) / case.epsilon


_SETS = "random sets, one of them private, at ε = 0.3 and 0.9"
_COSTED_SETS = "random sets with costs, the cheapest private, at ε = 0.3 and 0.9"
_GROUPS = "groups of 2 points, with demands at one group, at k = 1 and ε = 1"
_STACK = "P points at one place of the unit ball, for d = 1 and 2, at k = 1 and ε = 1"
_WISHES = "6 to 384 agents who each want one of 2 resources, at k = 2 and ε = 1"

_CUTS = Growth(
    "(E[ALG] − OPT)/(ln n/ε)",
    "4-regular graphs that have lost one vertex's edges, at ε = 0.3 and 0.9",
    "n",
    (6, 8, 10),
    _cut_off,
    plus(lambda graph, case: log(graph.n) / case.epsilon),
    planted=planted.cuts,
)

_REMARK = Growth(
    "(OPT − E[ALG])/(k²·ln m/ε)",
    "copies of 6 agents who mislead a greedy choice of 2 among 3 resources, at ε = 1",
    "copies",
    _COPIES,
    _greedy_trap,
    minus(_per_choice),
    bound=4,
    asymptotic=False,
    note="The agents are 2 × (1, 0, 1), 2 × (0, 1, 1), (1, 0, 0) and (0, 1, 0).",
)

CHECKS: dict[str, Check] = {
    "theorem-3.2": _CUTS,
    "remark-3.4-utility": replace(_CUTS, sizes=(6, 10, 24), planted=planted.large_cuts),
    "theorem-5.4": Growth(
        "(E[ALG]/OPT)/(T·ln n)",
        _COSTED_SETS,
        "m",
        (5, 8, 11),
        _at_each_epsilon("random-weighted-sets", ExactCover),
        times(lambda system, case: case.process.parameters["threshold"] * log(system.n)),
        planted=planted.costed_sets,
    ),
    "theorem-5.7-utility": Growth(
        "(E[ALG]/OPT)/(ln n·(ln m + ln ln n)/ε)",
        _COSTED_SETS,
        "m",
        (3, 4, 5),
        _at_each_epsilon("random-weighted-sets"),
        times(lambda s, case: log(s.n) * (log(len(s.sets)) + log(log(s.n))) / case.epsilon),
        planted=planted.costed_sets,
    ),
    "theorem-a.5-utility": Growth(
        "(E[ALG]/OPT)/(ln(e·m/OPT)/ε)",
        _SETS,
        "m",
        (5, 9, 13),
        _at_each_epsilon("random-sets", ExactCover),
        lambda case, cost, optimum: (
            cost / optimum * case.epsilon / log(e * len(case.instance.sets) / optimum)
        ),
        planted=planted.few_sets,
    ),
    "theorem-a.6": Growth(
        "(E[ALG]/OPT)/(ln n + ln m·ln(e/δ)/ε)",
        _SETS,
        "m",
        (5, 10, 20),
        _at_each_epsilon("random-sets", ExactCover),
        times(lambda s, case: log(s.n) + log(len(s.sets)) * log(e / case.delta) / case.epsilon),
        planted=planted.sets,
    ),
    "appendix-a.3-utility": Growth(
        "(E[ALG]/OPT)/(ln m/ε)",
        _COSTED_SETS,
        "m",
        (4, 6, 8),
        _at_each_epsilon("random-weighted-sets"),
        times(lambda system, case: log(len(system.sets)) / case.epsilon),
        planted=planted.few_costed_sets,
    ),
    "theorem-b.1-utility": Growth(
        "(E[ALG] − OPT)/(k·Δ·ln n/ε)",
        _GROUPS,
        "groups",
        (4, 16, 64),
        _copied("k-median-grid", 1),
        plus(lambda d, case: case.k * d.space.diameter * log(d.space.n) / case.epsilon),
        planted=planted.medians,
    ),
    "theorem-b.4-utility": Growth(
        "(E[ALG] − 6·OPT)/(Δ·k²·ln²n/ε)",
        _GROUPS,
        "groups",
        (4, 8, 16),
        _copied("k-median-grid", 1, (8, 32, 128)),
        plus(lambda d, case: d.space.diameter * (case.k * log(d.space.n)) ** 2 / case.epsilon, 6),
        planted=planted.medians,
    ),
    "section-b.2-utility": Growth(
        "(E[ALG] − 6·OPT)/(k²·d²·ln²P/ε)",
        _STACK,
        "P",
        (3, 6, 12),
        _stacked,
        plus(lambda points, case: _net_scale(points, case) ** 2 / case.epsilon, 6),
        planted=planted.stacks,
    ),
    "section-b.2-exponential-utility": Growth(
        "(E[ALG] − OPT)/(k·d·ln P/ε)",
        _STACK,
        "P",
        (6, 12, 24),
        _stacked,
        plus(lambda points, case: _net_scale(points, case) / case.epsilon),
        planted=planted.stacks,
    ),
    "theorem-c.1-utility": Growth(
        "(E[ALG]/OPT)/(ln n·ln²Δ·ln(n·ln²Δ/ε)/ε)",
        "a line with growing gaps, 2 demands at each end and in the middle, at f = Δ and ε = 1",
        "n",
        (4, 8, 16),
        _line,
        times(_facility_scale),
        planted=planted.facilities,
    ),
    "theorem-d.1-utility": Growth(
        "(OPT − E[ALG])/(ln C(m, k)/ε)",
        _WISHES,
        "m",
        (4, 10, 24),
        _copied("coverage-agents", 2),
        minus(lambda agents, case: log(math.comb(agents.m, case.k)) / case.epsilon),
        planted=planted.projects,
    ),
    "theorem-d.2": Growth(
        "((1 − 1/e)·OPT − E[ALG])/(k·ln m/ε′)",
        _WISHES,
        "m",
        (4, 10, 24),
        _copied("coverage-agents", 2),
        minus(
            lambda agents, case: case.k * log(agents.m) * e * log(e / case.delta) / case.epsilon,
            1 - 1 / e,
        ),
        planted=planted.projects,
    ),
    "remark-d.4-utility": _REMARK,
    "remark-d.4-utility-corrected": replace(
        _REMARK,
        formula="((1 − 1/e)·OPT − E[ALG])/(k²·ln m/ε)",
        scope=f"{_REMARK.scope}, and of 6 who each want one of 2 among 10 resources",
        cases=_trap_and_wishes,
        constant=minus(_per_choice, 1 - 1 / e),
        note="",
        planted=planted.projects,
    ),
    "appendix-e-utility": Growth(
        "(E[ALG]/OPT)/ln n",
        "points on a line with growing gaps and nested terminal pairs",
        "n",
        (4, 7, 10),
        lambda mechanism, n: [Case(mechanism, hardest("terminal-pairs", n), 1)],
        times(lambda terminals, case: log(terminals.space.n)),
        note="The tree ignores the terminals, so below it is set against a star around a random "
        "point, which ignores the distances too.",
        planted=planted.forests,
    ),
}
