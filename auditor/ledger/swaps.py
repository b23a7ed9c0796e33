"""Theorem B.2 and Corollary B.3, on the gains that Algorithm 6 weighs its swaps by."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations, product
from typing import Any

import numpy as np

from neighbors.instances import Demands, Space

from ..engines.measurement import Budget, Floats
from ..solving import costs
from .cases import Case
from .readings import Check, Figure, Findings, Reading, decide


def _at(places: Any, demands: tuple[int, ...]) -> Demands:
    """Distances are along the axes."""
    points = np.reshape(places, (len(places), -1)).astype(float)
    return Demands(Space(np.abs(points[:, None] - points).sum(axis=2)), demands)


_INSTANCES = {
    "one demand at each of 0, 1, 20, 21, 50, 51, 90 and 91 on a line": _at(
        [0, 1, 20, 21, 50, 51, 90, 91], tuple(range(8))
    ),
    "demands at 0, 0, 0, 1, 15, 15, 63 and 127 among the points 2^i − 1 up to 127": _at(
        2 ** np.arange(8) - 1, (0, 0, 0, 1, 4, 4, 6, 7)
    ),
    "10 demands at 0 and one at 1, among 0, 1, 2 and 3 on a line": _at(range(4), (*[0] * 10, 1)),
    "a 3 × 3 street grid with two demands at each corner": _at(
        list(product(range(3), repeat=2)), (0, 0, 2, 2, 6, 6, 8, 8)
    ),
}


def gains(mechanism: str, demands: Demands, medians: tuple[int, ...]) -> Floats:
    """cost(F) − cost(F − x + y) for each swap that the mechanism can make from F, best first."""
    space = demands.space
    # The search starts from the first k points.
    order = [*medians, *(point for point in range(space.n) if point not in medians)]
    moved = Demands(Space(space.distances[np.ix_(order, order)])).with_items(
        map(order.index, demands.demands)
    )
    process: Any = Case(mechanism, moved, 1, {"k": len(medians), "steps": 2}).process
    swapped, stayed = (process.log_weights(process.start(), step)[0, 0] for step in range(2))
    found: Floats = (swapped[swapped > -np.inf] - stayed[0]) * space.diameter / process.step_epsilon
    return -np.sort(-found)


def _statement(total: Callable[[Floats, int], float], quantity: str) -> Check:
    """Each says that cost(F), less a total of gains, is at most 5·OPT."""

    def check(mechanism: str, budget: Budget) -> Findings:
        readings = []
        for (name, demands), k in product(_INSTANCES.items(), (1, 2, 3)):
            optimum = Case(mechanism, demands, 1, {"k": k}).optimum
            for medians in combinations(range(demands.space.n), k) if optimum else ():
                gained = total(gains(mechanism, demands, medians), k)
                left = costs.k_median(demands, medians, k) - gained
                where = f"F = the points numbered {set(medians)}, for {name}"
                readings.append(Reading(where, Figure.exact(left / optimum), 5))
        scope = f"every F with k = 1, 2 or 3, in {len(_INSTANCES)} metrics, where OPT > 0"
        return decide(readings, quantity, scope)

    return check


_BY_THE_BEST = "(cost(F) − k·best gain)/OPT"

# Arya et al. let a median be swapped for itself, which gains 0. Algorithm 6 does not.
CHECKS: dict[str, Check] = {
    "theorem-b.2": _statement(
        lambda gains, k: gains[:k].clip(0).sum(), "(cost(F) − the k best gains)/OPT"
    ),
    "corollary-b.3": _statement(lambda gains, k: k * max(gains[0], 0), _BY_THE_BEST),
    "corollary-b.3-forced-swap": _statement(lambda gains, k: k * gains[0], _BY_THE_BEST),
}
