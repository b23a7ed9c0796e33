"""Observation A.9, on the modified cost that Appendix A.3's mechanism scores its choices by."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from neighbors.instances import SetSystem

from ..engines.measurement import Budget, Floats
from ..subjects.states import Indices
from .cases import Case
from .readings import Check, Figure, Findings, Reading, decide

# The costs are powers of 2, so the mechanism's rounding changes nothing.
_SYSTEMS = (
    SetSystem(4, ((0, 1, 2), (0, 3), (1, 3), (2,), (1, 2), (3,)), costs=(4, 4, 2, 1, 2, 1)),
    SetSystem(4, ((0, 1, 2, 3), (0, 1), (1, 2), (2, 3), (0,)), costs=(2, 1, 1, 1, 0.25)),
)


def modified_costs(mechanism: str, system: SetSystem) -> tuple[Indices, Floats]:
    """The order that each path ends in, and its modified cost, which also pays for the bucket."""
    process, doubled = (Case(mechanism, system, epsilon).process for epsilon in (1, 2))
    state, total = process.start(), np.zeros(1)
    for step, price in enumerate(sorted(set(system.costs or ()), reverse=True)):
        # A weight is the base measure times exp(−ε·score), so two values of ε give the score.
        score = (process.log_weights(state, step) - doubled.log_weights(state, step))[:, 0]
        # The best extension keeps the cost where it was.
        rise = score - score.min(axis=1, keepdims=True) * (step > 0)
        rows, choices = np.indices(score.shape).reshape(2, -1)
        total = (total[:, None] + price * rise).ravel()
        state = process.advance(process.take(state, rows), step, choices)
    return process.result(state), total


def observation(mechanism: str, budget: Budget) -> Findings:
    """No cost is below OPT, so these two inequalities give the observation's equalities too."""
    readings = []
    for public in _SYSTEMS:
        for size in range(1, public.n + 1):
            for private in combinations(range(public.n), size):
                case = Case(mechanism, public.with_items(private), 1)
                orders, modified = modified_costs(mechanism, case.instance)
                costs = case.values(orders)
                worst = int(np.argmax(costs - modified))
                where = f"R = {set(private)} in the sets {public.sets} with costs {public.costs}"
                readings += [
                    Reading(
                        f"the least modified cost against OPT, for {where}",
                        Figure.exact(modified.min()),
                        case.optimum,
                    ),
                    Reading(
                        f"order {orders[worst].tolist()} against its modified cost, for {where}",
                        Figure.exact(costs[worst]),
                        modified[worst],
                    ),
                ]
    scope = f"every good order, bucket and private subset of {len(_SYSTEMS)} systems on 4 elements"
    return decide(readings, "cost", scope)


CHECKS: dict[str, Check] = {"observation-a.9": observation}
