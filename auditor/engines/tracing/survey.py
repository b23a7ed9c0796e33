"""Traces many pairs, climbs to the one that spends most, and follows that in more histories."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from neighbors.instances import Instance

from ...model.claim import Claim
from ...subjects.user_function import UserFunction
from ..measurement import Budget
from ..measures import measure_of
from . import accounting
from .calling import Calling
from .chance import Chance
from .histories import Signs
from .pairs import PairTrace
from .sides import steps_of

Pair = tuple[Instance, Instance]

_RUNS_OF_A_PAIR = 6  # with its checks
_MOST_RUNS = 600  # for each history that the coins of a pair call for
_FOR_PAIRS, _FOR_CLIMBING = 0.6, 0.9  # the shares of the runs that are gone after each stage
_HISTORIES, _FINALISTS, _IN_A_ROUND = 3, 3, 24
_HISTORIES_IN_ALL = 12  # at least, where there are few pairs
_GAIN = 1.001
_STREAM = 0x7ACE  # keeps these seeds apart from those of the engines
# The accounting is on a grid, and a distance is a difference of floats.
_TOLERANCE = 1e-4


class _Ranked(NamedTuple):
    size: float
    extent: accounting.Extent
    trace: PairTrace


class Survey:
    def __init__(
        self, subject: UserFunction, claim: Claim, rate: float | None, budget: Budget, runs: int
    ) -> None:
        self.claim, self.rate, self._budget = claim, rate, budget
        self._available, self._histories = runs, 1
        self._calling, self._rng = Calling(subject), budget.rng(_STREAM)
        self._best: list[_Ranked] = []
        self.chance = Chance()
        self._selecting: dict[Hashable, int] = {}
        self.signs = Signs()
        self.pairs, self.has_returned = 0, False
        self.culprit: PairTrace | None = None  # the first with a finding

    @property
    def runs(self) -> int:
        return self._calling.calls

    @property
    def _allowed(self) -> int:
        return min(self._available, _MOST_RUNS * self._histories)

    def close(self) -> None:
        self._calling.close(self._rng)

    def cover(self, pairs: Iterable[Pair]) -> int:
        """How many of them there were runs for."""
        return self._try(pairs, _FOR_PAIRS)

    def climb(self, around: Callable[[Pair, np.random.Generator], Iterator[Pair]]) -> None:
        top = 0.0
        while self._best and top * _GAIN < self._best[0].size < math.inf:
            top, _, trace = self._best[0]
            self._try(islice(around(trace.pair, self._rng), _IN_A_ROUND), _FOR_CLIMBING)

    def try_beside_worst(
        self, around: Callable[[Pair, np.random.Generator], Iterator[Pair]]
    ) -> None:
        """With the runs that a climb has left, unless it found what to report."""
        if (
            self._best
            and not self.culprit
            and not self.is_over(self.spent(top := self._best[0].trace))
        ):
            self._try(around(top.pair, self._rng), _FOR_CLIMBING)

    def worst(self) -> tuple[PairTrace, float]:
        """The trace that spends most, and what it spends."""
        spent = functools.cache(self._spent_at_most)
        worst = max((each.trace for each in self._best), key=spent)
        self.chance.take_in(worst, is_worst=True)
        more = max(_HISTORIES - 1, _HISTORIES_IN_ALL - self.pairs)
        self._try([worst.pair] * more, 1, are_new=False)
        worst = max([worst, *(each.trace for each in self._best)], key=spent)
        if not self.has_returned:
            self.signs.gaps["the function raised in every traced run"] = None
        self._take_in(worst)
        return worst, spent(worst)

    def _spent_at_most(self, trace: PairTrace) -> float:
        trace.mix()
        if not trace.is_quiet:
            self._take_in(trace)
        return self.spent(trace)

    def spent(self, trace: PairTrace, rate: float | None = None) -> float:
        return accounting.spent(steps_of(trace.entries(), rate or self.rate), self.claim)

    def is_over(self, spent: float) -> bool:
        return self.claim.asserted and spent > self.claim.bound * (1 + _TOLERANCE) + _TOLERANCE**2

    def _try(self, pairs: Iterable[Pair], share: float, are_new: bool = True) -> int:
        done = 0
        for pair in pairs:
            is_spent = self.runs + _RUNS_OF_A_PAIR * self._histories > self._allowed * share
            if self._best and (is_spent or self.signs.is_hopeless):
                break
            self._budget.progress("tracing the noise", self.runs, self._allowed)
            seed = int(self._rng.integers(1 << 60))
            trace = PairTrace(self._calling, pair, seed, self.rate, self.claim)
            if not (trace.is_quiet and are_new):
                self._take_in(trace)
            self._histories = max(self._histories, len(trace.histories))
            self.chance.take_in(trace, is_worst=not are_new)
            self._keep(self._ranked(trace))
            done, self.has_returned = done + 1, self.has_returned or trace.has_returned
        self.pairs += done * are_new
        self.has_returned |= self._calling.returns_untraced
        return done

    def _ranked(self, trace: PairTrace) -> _Ranked:
        size, extent = trace.measured()
        may_be_over = measure_of(self.claim).of_pure(np.full(2, size))[0] > self.claim.bound
        has_runs = self.runs + 2 * _RUNS_OF_A_PAIR < self._allowed
        if may_be_over and has_runs and trace.allow_for_selections(self._selecting):
            size, extent = trace.measured()
        # A loss that δ pays for is infinite too, and would outrank every other.
        is_ranked = size < math.inf or not self.claim.delta
        return _Ranked(size if is_ranked else self.spent(trace), extent, trace)

    def _keep(self, new: _Ranked) -> None:
        """The greatest few, and any other that may spend more than they do in some measure."""
        ranked = sorted([*self._best, new], key=lambda each: -each.size)
        self._best = ranked[:_FINALISTS]
        for other in ranked[_FINALISTS:]:
            if not any(accounting.covers(each.extent, other.extent) for each in self._best):
                self._best.append(other)

    def _take_in(self, trace: PairTrace) -> None:
        self.signs.take_in(signs := trace.signs)
        self.culprit = self.culprit or (trace if signs.found else None)
