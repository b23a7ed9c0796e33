"""Sums the endless paths of a loop that draws until it accepts.

If a round comes back to its start with chance r, every other path from there has 1 / (1 − r) times
the weight that one round gives it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable

from ...model.errors import OutOfReach
from ..noise.cases import Case
from ..noise.integrals import Integrals
from ..noise.masses import total
from ..noise.trees import Tangled
from .derivation import check_spent_draws
from .path import Path, Rejection, Step

# The relative error that 1 − r may have. It is far within the tolerance of a tie.
_MOST_ERROR = 2e-11


class Repeats:
    def __init__(self, integrals: Integrals) -> None:
        self._integrals = integrals
        self._ended: list[tuple[list[Step], Iterable[Case]]] = []
        # By the order of a round's start, and the choices before it.
        self._rejected: dict[tuple[int, tuple[Step, ...]], list[tuple[list[Step], Rejection]]] = (
            defaultdict(list)
        )
        # The logarithm of each factor and its doubt, by the number of those choices, then by them.
        self._factors: dict[int, dict[tuple[Step, ...], list[tuple[int, float, float]]]] = {}

    def add(self, path: Path, cases: Iterable[Case]) -> None:
        self._ended.append((path.steps, cases))

    def reject(self, path: Path, rejection: Rejection) -> None:
        check_spent_draws(path)
        start = rejection.order, tuple(path.steps[: rejection.depth])
        self._rejected[start].append((path.steps, rejection))

    def settle(self) -> None:
        """Reweights every path. Inner loops start later, and so are summed first."""
        for order, before in sorted(self._rejected, key=lambda start: -start[0]):
            factor = self._sum(self._rejected[order, before])
            self._factors.setdefault(len(before), {}).setdefault(before, []).append(
                (order, *factor)
            )
        for steps, cases in self._ended if self._factors else ():
            log_factor, doubt = self.factor(steps)
            for case in cases:
                case.log_chance, case.doubt = case.log_chance + log_factor, case.doubt + doubt

    def factor(self, steps: list[Step], after: int = 0) -> tuple[float, float]:
        """Of the rounds that a path begins, later than the one of this order."""
        found = [
            each
            for depth, starts in self._factors.items()
            if depth <= len(steps)
            for each in starts.get(tuple(steps[:depth]), ())
            if each[0] > after
        ]
        return math.fsum(each[1] for each in found), sum(each[2] for each in found)

    def _sum(self, rejected: list[tuple[list[Step], Rejection]]) -> tuple[float, float]:
        masses = []
        for steps, (_, order, region, log_chance, doubt) in rejected:
            inner = self.factor(steps, order)
            try:
                masses.append(self._integrals.mass(region, log_chance + inner[0], doubt + inner[1]))
            except Tangled:
                raise OutOfReach("its loop rejects draws on a test that is too tangled") from None
        least, lower, upper, most = (min(each, 0.0) for each in total(masses))
        accepted = -math.expm1(upper)
        if math.exp(upper) - math.exp(lower) + math.ulp(1) >= _MOST_ERROR * accepted:
            raise OutOfReach("its loop accepts a draw too seldom; accept a wider range")
        moved = math.exp(most) - math.exp(upper) + math.exp(lower) - math.exp(least)
        return -math.log(accepted), moved / accepted
