"""Lemmas 5.1 to 5.3: the exact chance that a run of Algorithm 3 ever breaks each of them.

The lemmas say 1/poly(m). Their proofs give s·exp(−ε′T), s·m·exp(−ε′T) and the sum of the two, for
s iterations. At the default T these are below 1/m², 1/m and their sum, which the rows hold them to.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from neighbors.instances import SetSystem

from ..engines.measurement import Budget, Floats
from ..subjects.rows import group_rows
from .cases import hardest
from .covering import overlapping
from .exact_covers import ExactCover
from .readings import Check, Figure, Findings, Reading, decide

_DELTA = 0.1
_EPSILONS = (0.9, 6.6)  # at the second, ε′ is just below 1
_SINGLES = 600  # so many that buying half of them passes the bound of Lemma 5.3


class Iteration(NamedTuple):
    """One pass of the loop, in the paper's terms. Each array runs over the ways that it can go."""

    halves: Any
    rate: Floats  # r_i
    uncovered: Any  # |R_i|
    score: Floats  # u_i(S) of the set that is picked
    stage: Any
    spent: Floats  # on interesting sets, this one included
    optimum: float
    threshold: float


Broken = Callable[[Iteration], Any]


def rate_too_low(now: Iteration) -> Any:
    return now.halves & (now.rate / 2 < now.uncovered / (2 * now.optimum))


def score_too_low(now: Iteration) -> Any:
    return ~now.halves & (now.score < -2 * now.threshold)


def stages_too_dear(now: Iteration) -> Any:
    return now.spent > 4 * now.stage * now.optimum * (1 + 2 * now.threshold)


def chance_of(broken: Broken, case: ExactCover) -> float:
    """The least cost of a set must be 1, as in the paper."""
    n, halve, prices = case.instance.n, len(case.instance.sets), case.prices()
    # One row for each distinct pair of a state and the cost so far, among the runs still unbroken.
    state: Any = np.zeros(1, dtype=np.intp)
    mass: Any = np.ones(1)
    spent, failed = np.zeros(1), 0.0
    for step in case.picks():
        rates = n * 0.5 ** step.earlier[:, halve].astype(float)
        in_loop = rates >= 1 / prices.max()
        row, edge = np.nonzero((state[:, None] == step.source) & in_loop)
        if not len(row):
            break
        price, newly, uncovered = prices[step.choice[edge]], step.newly[edge], step.uncovered[edge]
        now = Iteration(
            halves=step.choice[edge] == halve,
            rate=rates[edge],
            uncovered=uncovered,
            score=newly - rates[edge] * price,
            stage=1 + np.floor(np.log2(n / np.maximum(uncovered, 1))),
            spent=spent[row] + price * (newly > 0),
            optimum=case.optimum,
            threshold=case.process.parameters["threshold"],
        )
        flow, breaks = mass[row] * step.chance[edge], broken(now)
        failed += flow @ breaks
        # Once all is covered the cost so far no longer matters, and more rows merge.
        state, spent = step.target[edge], now.spent * (uncovered > newly)
        first, group = group_rows(np.column_stack([state, spent]))
        state, spent, mass = state[first], spent[first], np.bincount(group, flow * ~breaks)
    return float(failed)


def one_or_singles(n: int) -> SetSystem:
    """The last set holds all n private elements at cost 1.5. Each has its own set too, at 1."""
    sets = (*((element,) for element in range(n)), tuple(range(n)))
    return SetSystem(n, sets, tuple(range(n)), (*[1.0] * n, 1.5))


def _blocks(size: int) -> SetSystem:
    """With few sets to choose from, a halving at the wrong time is likeliest."""
    sets = tuple(tuple(range(block * size, (block + 1) * size)) for block in range(3))
    return SetSystem(3 * size, sets, tuple(range(3 * size)), (1.0, 1.0, 2.0))


def _cases(mechanism: str) -> Iterator[tuple[str, ExactCover]]:
    systems = {
        "6 random sets with costs from 1 to 18": hardest("random-weighted-sets", 6),
        "7 overlapping sets": overlapping(7, 2, weighted=True),
        "3 sets of one element": _blocks(1),
        "3 disjoint sets of 500 elements": _blocks(500),
    }
    for epsilon in _EPSILONS:
        for name, system in systems.items():
            yield f"{name}, at ε = {epsilon:g}", ExactCover(mechanism, system, epsilon, {}, _DELTA)
    large, epsilon = one_or_singles(_SINGLES), _EPSILONS[-1]
    yield (
        f"{_SINGLES} elements with a set each and one set for all, at ε = {epsilon:g}",
        ExactCover(mechanism, large, epsilon, {}, _DELTA, alike=range(_SINGLES)),
    )


def _lemma(broken: Broken, quantity: str, bound: Callable[[int], float]) -> Check:
    def check(mechanism: str, budget: Budget) -> Findings:
        readings = [
            Reading(where, Figure.exact(chance_of(broken, case)), bound(len(case.instance.sets)))
            for where, case in _cases(mechanism)
        ]
        scope = (
            f"{len(readings)} cases of 3 to {_SINGLES + 1} sets, at δ = {_DELTA} and the default T"
        )
        return decide(readings, quantity, scope)

    return check


CHECKS: dict[str, Check] = {
    "lemma-5.1": _lemma(rate_too_low, "Pr[some r_i < |R_i|/2·OPT]", lambda m: m**-2),
    "lemma-5.2": _lemma(score_too_low, "Pr[some score < −2T]", lambda m: 1 / m),
    "lemma-5.3": _lemma(stages_too_dear, "Pr[some stages cost more]", lambda m: 1 / m + m**-2),
}
