"""Traces many pairs, climbs to the one that spends most, and follows that in more histories."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from neighbors.instances import Instance

from ...model.claim import Claim
from ...subjects.user_function import UserFunction
from ..measurement import Budget
from ..measures import measure_of
from . import accounting
from .calling import Calling
from .histories import Signs
from .pairs import PairTrace, Turned
from .places import Place
from .sides import steps_of

Pair = tuple[Instance, Instance]

_RUNS_OF_A_PAIR = 6  # with its checks, unless it has several coins
_FOR_PAIRS, _FOR_CLIMBING = 0.6, 0.9  # the shares of the runs that are gone after each stage
_HISTORIES, _FINALISTS, _IN_A_ROUND = 3, 3, 24
_HISTORIES_IN_ALL = 12  # at least, where there are few pairs
_RUNS_FOR_SAMPLES = 4
_GAIN = 1.001
_STREAM = 0x7ACE  # keeps these seeds apart from those of the engines
# The accounting is on a grid, and a distance is a difference of floats.
_TOLERANCE = 1e-4


class Survey:
    def __init__(
        self, subject: UserFunction, claim: Claim, rate: float | None, budget: Budget, runs: int
    ) -> None:
        self.claim, self.rate, self._budget = claim, rate, budget
        self._allowed = runs - (0 if rate is None else _RUNS_FOR_SAMPLES)
        self._calling, self._rng = Calling(subject), budget.rng(_STREAM)
        self._best: list[tuple[float, PairTrace]] = []
        self._turned: Turned = frozenset()  # as the last pair spent most
        self._spending: set[Place] = set()
        self._hits: list[int] = []  # in each history of the worst pair, the calls that spent
        self._runs_of_a_pair = _RUNS_OF_A_PAIR
        self._selecting: dict[Place, int] = {}
        self.signs = Signs()
        self.pairs, self.has_returned = 0, False
        self.culprit: PairTrace | None = None  # the first with a finding

    @property
    def runs(self) -> int:
        return self._calling.calls

    def close(self) -> None:
        self._calling.close(self._rng)

    def cover(self, pairs: Iterable[Pair]) -> int:
        """How many of them there were runs for."""
        return self._try(pairs, _FOR_PAIRS)

    def climb(self, around: Callable[[Pair, np.random.Generator], Iterator[Pair]]) -> None:
        top = 0.0
        while self._best and top * _GAIN < self._best[0][0] < math.inf:
            top, trace = self._best[0]
            self._try(islice(around(trace.pair, self._rng), _IN_A_ROUND), _FOR_CLIMBING)

    def try_beside_worst(
        self, around: Callable[[Pair, np.random.Generator], Iterator[Pair]]
    ) -> None:
        """With the runs that a climb has left, unless it found what to report."""
        if (
            self._best
            and not self.culprit
            and not self.is_over(self.spent(top := self._best[0][1]))
        ):
            self._try(around(top.pair, self._rng), _FOR_CLIMBING)

    def worst(self) -> tuple[PairTrace, float]:
        """The trace that spends most, and what it spends."""
        spent = functools.cache(self.spent)
        worst = max((trace for _, trace in self._best), key=spent)
        more, self._hits = max(_HISTORIES - 1, _HISTORIES_IN_ALL - self.pairs), [worst.hits]
        self._try([worst.pair] * more, 1, are_new=False)
        worst = max([worst, *(trace for _, trace in self._best)], key=spent)
        if self.rate is not None:
            worst.check_samples()
        if not self.has_returned:
            self.signs.gaps["the function raised in every traced run"] = None
        self._take_in(worst)
        return worst, spent(worst)

    def spent(self, trace: PairTrace, rate: float | None = None) -> float:
        return accounting.spent(steps_of(trace.entries(), rate or self.rate), self.claim)

    def chance_draw(self, worst: PairTrace) -> Place | None:
        """A draw that may decide whether the row reaches the noise, and that was left to chance."""
        is_idle = any(each not in self._spending for each in worst.lines)
        return worst.free_draw if is_idle or 2 * min(self._hits) < max(self._hits) else None

    def is_over(self, spent: float) -> bool:
        return self.claim.asserted and spent > self.claim.bound * (1 + _TOLERANCE) + _TOLERANCE**2

    def _try(self, pairs: Iterable[Pair], share: float, are_new: bool = True) -> int:
        done = 0
        for pair in pairs:
            is_spent = self.runs + self._runs_of_a_pair > self._allowed * share
            if self._best and (is_spent or self.signs.is_hopeless):
                break
            self._budget.progress("tracing the noise", self.runs, self._allowed)
            before, seed = self.runs, int(self._rng.integers(1 << 60))
            trace = PairTrace(self._calling, pair, seed, self.rate, self._turned)
            if not (trace.is_quiet and are_new):
                self._take_in(trace)
            self._runs_of_a_pair = max(self._runs_of_a_pair, self.runs - before)
            self._turned = trace.turned
            self._spending.update(trace.spending)
            self._hits += [] if are_new else [trace.hits]
            may_be_over = (
                measure_of(self.claim).of_pure(np.full(2, trace.size))[0] > self.claim.bound
            )
            if may_be_over and self.runs + 2 * _RUNS_OF_A_PAIR < self._allowed:
                trace.allow_for_selections(self._selecting)
            # A loss that δ pays for is infinite too, and would outrank every other.
            is_ranked = trace.size < math.inf or not self.claim.delta
            self._keep(trace.size if is_ranked else self.spent(trace), trace)
            done, self.has_returned = done + 1, self.has_returned or trace.has_returned
        self.pairs += done * are_new
        self.has_returned |= self._calling.returns_untraced
        return done

    def _keep(self, size: float, trace: PairTrace) -> None:
        """The greatest few, and any other that may spend more than they do in some measure."""
        ranked = sorted([*self._best, (size, trace)], key=lambda each: -each[0])
        self._best = ranked[:_FINALISTS]
        for other in ranked[_FINALISTS:]:
            if not any(accounting.covers(x.extent, other[1].extent) for _, x in self._best):
                self._best.append(other)

    def _take_in(self, trace: PairTrace) -> None:
        self.signs.take_in(signs := trace.signs)
        self.culprit = self.culprit or (trace if signs.found else None)
