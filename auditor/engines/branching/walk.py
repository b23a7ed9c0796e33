"""Walks the tree of one input's draws, likeliest part first, and gathers the law of its outputs."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import OutOfReach
from ..laws import log_sum
from .context import Context
from .law import Law
from .outputs import Ending
from .path import Fork, Path, Step
from .repeats import Repeats

# With more probability than this unexplored, the bounds are not worth having.
_USEFUL = 1e-3
# Work before the tree's size is first estimated.
_FIRST_LOOK = 30_000
_FEWEST_TO_JUDGE = 32  # runs
# A wider choice may have many outcomes that are too rare to need walking.
_NARROW = 64


class _Branch(NamedTuple):
    """The outcomes from `rank` on, of the choice that `steps` makes at `depth`."""

    priority: float  # minus their log-probability
    order: int
    steps: list[Step]
    depth: int
    rank: int
    log_above: float  # of the choices before


class Walk:
    def __init__(self, context: Context, run: Callable[[Path], Ending | None], lazy: bool) -> None:
        """`run` gives None for a path that was paused or rejected, or that cannot be."""
        self._context, self._follow, self._lazy = context, run, lazy
        self._law = Law(context)
        self._repeats = Repeats(context.integrals)
        self._tables: dict[Any, Any] = {}
        self._frontier: list[_Branch] = []
        self._order = itertools.count()
        self._unwalkable: list[_Branch] = []
        self._runs, self._start = 0, context.work.done
        self._last_look = 0, 1.0  # the work done, and the mass unexplored

    def law(self, share: float, allowance: float, negligible: float) -> Law:
        """Walks the whole tree if that fits the `allowance` of work.

        A tree may have no end, so once little is unexplored only part of its `share` is spent.
        """
        self._run([], 0.0)
        limit, look = allowance, min(_FIRST_LOOK, allowance / 4)
        waiting = self._waiting()
        while self._frontier and self._work < limit:
            self._advance(heapq.heappop(self._frontier))
            if self._work < look:
                continue
            look = self._work * 9 / 8
            waited, waiting = waiting, self._waiting()
            paused = self._work > allowance / 64 and any(not each.rank for each in self._frontier)
            if not paused and waiting < min(waited, self._runs * (share / self._work - 1)):
                continue  # The end is in sight, and only the whole tree allows a pure verdict.
            unexplored = math.exp(self._log_unexplored())
            if unexplored <= negligible:
                # Rare branches are often small, and walking them too allows a pure verdict.
                limit = min(limit, 2 * self._work + share / 100)
            if unexplored <= _USEFUL:
                limit = min(limit, max(2 * self._work, share / 4))
            elif self._hopeless(unexplored, allowance):
                break
        log_unexplored = self._log_unexplored()
        self._repeats.settle()
        if math.exp(log_unexplored) <= _USEFUL:
            log_unexplored = self._log_left(self._work + share / 8)
        if (unexplored := math.exp(log_unexplored)) > _USEFUL:
            raise OutOfReach(
                f"its draws have too many outcomes to walk ({self._runs:,} paths of one input "
                f"cover {max(1 - unexplored, 0):.2%} of the probability); try smaller or fewer "
                "inputs"
            )
        self._law.log_unexplored, self._law.work_per_run = log_unexplored, self._work / self._runs
        return self._law

    @property
    def _work(self) -> int:
        return self._context.work.done - self._start

    def _log_unexplored(self) -> float:
        """A guess, where a path compares draws with each other."""
        logs = [-branch.priority for branch in (*self._frontier, *self._unwalkable)]
        return float(log_sum(np.array(logs)))

    def _log_left(self, enough: float) -> float:
        """An upper bound, which is rough once `enough` work is done."""
        logs: list[float] = []
        for branch in sorted((*self._frontier, *self._unwalkable)):
            logs.append(self._log_mass(branch, roughly=self._work > enough))
            if logs[-1] > math.log(_USEFUL):
                return 0.0
        return float(log_sum(np.array(logs)))

    def _log_mass(self, branch: _Branch, roughly: bool) -> float:
        """An upper bound, for which a choice that leaves no interval counts as certain."""
        options, rank = branch.steps[branch.depth][0], branch.rank
        steps, region = branch.steps[: branch.depth], {}
        log_chance = self._repeats.factor(steps)[0]
        if type(options) is not Fork:
            log_chance += options.log_rest(rank)
        elif rank:
            steps.append((options, rank))
        for options, rank in steps:
            if type(options) is not Fork:
                log_chance += options.log_mass(rank)
            elif interval := options.value(rank)[1]:
                region[interval.direction] = interval
        intervals = list(region.values())
        if roughly:  # Leaving out all but the rarest comparison of draws can only add mass.
            tied = [each for each in intervals if not each.direction.single]
            intervals = [each for each in intervals if each.direction.single]
            intervals += sorted(tied, key=lambda each: each.log_mass)[:1]
        return self._context.integrals.bounds(tuple(intervals), log_chance).upper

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
        branch = _Branch(-log_rest, next(self._order), steps, depth, rank, log_above)
        if rank < options.width:
            heapq.heappush(self._frontier, branch)
        elif log_rest > -math.inf:
            self._unwalkable.append(branch)

    def _run(self, plan: list[Step], log_mass: float) -> None:
        path = Path(plan, self._tables, self._context.terms, self._lazy)
        ending = self._follow(path)
        self._runs += 1
        paused = ending is None and not (path.impossible or path.rejection)
        for depth in range(len(plan), len(path.steps)):
            paused_here = paused and depth == len(path.steps) - 1
            self._postpone(path.steps, depth, 0 if paused_here else 1, log_mass)
            log_mass += path.steps[depth][0].log_mass(0)
        if ending is not None:
            self._repeats.add(path, self._law.add(path, ending))
        elif path.rejection:
            self._repeats.reject(path, path.rejection)
