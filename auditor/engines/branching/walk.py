"""Walks the tree of one input's draws, likeliest part first, and sums the law of its outputs."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neighbors.instances import Instance

from ...model.errors import OutOfReach
from ..laws import log_sum
from ..measurement import Floats
from .path import Path, Step
from .runner import Runner

# With more probability than this unexplored, the bounds are not worth having.
_USEFUL = 1e-3
# Work before the tree's size is first estimated.
_FIRST_LOOK = 30_000
_FEWEST_TO_JUDGE = 32  # runs
# A wider choice may have many outcomes that are too rare to need walking.
_NARROW = 64
# Paths of discrete draws that are run twice. Every path with a continuous draw is.
_REPLAYS = 4
# A logarithm is known to a few units in its last place, which shows when it is huge.
_LOG_ERROR, _HUGE_LOG = 1e-15, 1e3
# Less doubt than this is within the tolerance of a tie.
_LEAST_DOUBT = 1e-10


@dataclass(frozen=True)
class Law:
    """Each output's probability is at least `log_lower`, and at most `log_upper` plus its share
    of the unexplored mass. That mass may also go to outputs that were never seen.

    `log_doubt` is of how far the function's own rounding may have moved each probability.
    """

    outputs: NDArray[np.intp]
    log_lower: Floats
    log_upper: Floats
    log_doubt: Floats
    log_unexplored: float
    work_per_run: float

    def merged(self, into: Any) -> Law:
        """The law of `into[output]`."""
        outputs, places = np.unique(into[self.outputs], return_inverse=True)
        logs = [self.log_lower, self.log_upper, self.log_doubt]
        lower, upper, doubt = (summed(each, places, len(outputs)) for each in logs)
        return Law(outputs, lower, upper, doubt, self.log_unexplored, self.work_per_run)


def summed(logs: Floats, places: Any, count: int) -> Floats:
    total = np.full(count, -np.inf)
    np.logaddexp.at(total, places, logs)
    return total


class _Branch(NamedTuple):
    """The outcomes from `rank` on, of the choice that `steps` makes at `depth`."""

    priority: float  # minus their log-probability
    order: int
    steps: list[Step]
    depth: int
    rank: int
    log_above: float  # of the choices before


class Walk:
    def __init__(self, runner: Runner, instance: Instance, replays: bool) -> None:
        self._runner, self._instance, self._replays = runner, instance, replays
        self._tables: dict[Any, Any] = {}
        self._frontier: list[_Branch] = []
        self._order = itertools.count()
        self._sure: dict[int, list[float]] = defaultdict(list)
        self._possible: dict[int, list[float]] = defaultdict(list)
        self._doubtful: dict[int, list[float]] = defaultdict(list)
        self._unwalkable: list[float] = []
        self._runs, self._start = 0, runner.work
        self._last_look = 0, 1.0  # the work done, and the mass unexplored

    def law(self, share: float, allowance: float, negligible: float) -> Law:
        """Walks the whole tree if that fits the `allowance` of work.

        A tree may have no end, so once little is unexplored only part of its `share` is spent.
        """
        self._runner.use(self._instance)
        self._run([], 0.0)
        self._runner.check_state()
        limit, look = allowance, min(_FIRST_LOOK, allowance / 4)
        waiting = self._waiting()
        while self._frontier and self._work < limit:
            self._advance(heapq.heappop(self._frontier))
            if self._work < look:
                continue
            look = self._work * 9 / 8
            waited, waiting = waiting, self._waiting()
            if waiting < waited and waiting < self._runs * (share / self._work - 1):
                continue  # The end is in sight, and only the whole tree allows a pure verdict.
            unexplored = math.exp(self._log_unexplored())
            if unexplored <= negligible:
                # Rare branches are often small, and walking them too allows a pure verdict.
                limit = min(limit, 2 * self._work + share / 100)
            if unexplored <= _USEFUL:
                limit = min(limit, max(2 * self._work, share / 4))
            elif self._hopeless(unexplored, allowance):
                break
        self._runner.check_state()
        if (unexplored := math.exp(self._log_unexplored())) > _USEFUL:
            raise OutOfReach(
                f"its draws have too many outcomes to walk ({self._runs:,} paths of one input "
                f"cover {max(1 - unexplored, 0):.2%} of the probability); try smaller or fewer "
                "inputs"
            )
        outputs = sorted(self._possible)
        return Law(
            np.array(outputs, dtype=np.intp),
            np.array([_total(self._sure[each], -1) for each in outputs]),
            np.array([_total(self._possible[each], +1) for each in outputs]),
            np.array([_total(self._doubtful[each], +1) for each in outputs]),
            self._log_unexplored(),
            self._work / self._runs,
        )

    @property
    def _work(self) -> int:
        return self._runner.work - self._start

    def _log_unexplored(self) -> float:
        logs = [-branch.priority for branch in self._frontier] + self._unwalkable
        return float(log_sum(np.array(logs)))

    def _widths(self) -> list[float]:
        """Each outcome of a choice that was already met needs a run of its own."""
        return [each.steps[each.depth][0].width - each.rank for each in self._frontier]

    def _waiting(self) -> float:
        return math.inf if self._unwalkable else sum(self._widths())

    def _hopeless(self, unexplored: float, allowance: float) -> bool:
        """The likeliest paths come first, so the rest will be no quicker than these."""
        (last_work, last_unexplored), work = self._last_look, self._work
        self._last_look = work, unexplored
        average = (1 - unexplored) / work
        if self._runs > _FEWEST_TO_JUDGE and average * allowance < 1:
            return True
        if work < allowance / 16:
            return False
        dwindling = (last_unexplored - unexplored) / (work - last_work) < average / 16
        waiting = sum(width if width < _NARROW else 1 for width in self._widths())
        crowded = work * (1 + waiting / self._runs) > allowance
        return crowded or (dwindling and work > allowance / 6)

    def _advance(self, branch: _Branch) -> None:
        _, _, steps, depth, rank, log_above = branch
        options = steps[depth][0]
        plan = [*steps[:depth], (options, rank)]
        self._postpone(plan, depth, rank + 1, log_above)
        self._run(plan, log_above + options.log_mass(rank))

    def _postpone(self, steps: list[Step], depth: int, rank: int, log_above: float) -> None:
        options = steps[depth][0]
        log_rest = log_above + options.log_rest(rank)
        if rank < options.width:
            branch = _Branch(-log_rest, next(self._order), steps, depth, rank, log_above)
            heapq.heappush(self._frontier, branch)
        elif log_rest > -math.inf:
            self._unwalkable.append(log_rest)

    def _run(self, plan: list[Step], log_mass: float) -> None:
        path = Path(plan, self._tables)
        output = self._runner.run(path)
        self._runs += 1
        for depth in range(len(plan), len(path.steps)):
            paused_here = output is None and depth == len(path.steps) - 1
            self._postpone(path.steps, depth, 0 if paused_here else 1, log_mass)
            log_mass += path.steps[depth][0].log_mass(0)
        if output is not None:
            self._possible[output].append(log_mass)
            doubt = path.doubt + sum(variable.interval.doubt for variable in path.variables)
            if doubt > _LEAST_DOUBT:
                self._doubtful[output].append(log_mass + math.log(doubt))
            if not any(variable.interval.sliver for variable in path.variables):
                self._sure[output].append(log_mass)
                if self._replays and (path.variables or self._runs <= _REPLAYS):
                    self._runner.replay(path, output)


def _total(logs: list[float], direction: int) -> float:
    """ln Σ exp, rounded down or up."""
    if not logs:
        return -math.inf
    top = max(logs)
    total = top + math.log(math.fsum(math.exp(each - top) for each in logs))
    return total * (1 - direction * _LOG_ERROR) if total < -_HUGE_LOG else total
