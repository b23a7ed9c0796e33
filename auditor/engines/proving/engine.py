"""Walks a function on symbols, has each shift found and checked, and gives the worst of them."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...model.claim import Claim, tied_bound
from ...model.errors import OutOfReach
from ...subjects.user_function import UserFunction
from ..branching.context import Context
from ..branching.distrust import UNSTEADY
from ..branching.reals import NO_ROOM
from ..measures import Measure, measure_of
from .checker.cells import Cell, Cells, Demand, Move
from .checker.linear import TooTangled, names_in
from .checker.shifts import FAILED, Cost, Shift, cost_of
from .checker.trees import Branch, Tree, is_draw, law_of
from .relations import Scope
from .rounding import Arithmetic
from .search import Search
from .walking import TOO_MANY_PATHS, Note, Walker

_MOST_FAILURES = 4
_WORK_PER_WEIGHT = 10
_TOO_MANY_CASES = "it has too many cases to check; try a smaller --size"
_TOO_TANGLED = "its conditions on the data are too tangled; try a smaller --size"


class Case(NamedTuple):
    """One region in one cell, with its checked shift and the figure that it gives."""

    figure: float  # in the claim's measure
    cell: Cell
    demand: Demand | None
    shift: Shift | None
    branch: Branch
    note: Note
    whole: bool  # the data are integers


@dataclass
class Attempt:
    worst: list[Case] = field(default_factory=list)  # a few, the worst first
    epsilon: float = 0.0  # the greatest of any case, at the claimed δ
    paths: int = 0
    cases: int = 0
    obstacle: str | None = None  # why it did not reach every case
    keeps_state: bool = False  # its calls changed something that later calls can read
    final: bool = False  # another walk would do no better
    arithmetic: dict[tuple[int, type], Arithmetic] = field(default_factory=dict)

    def is_faithful(self, data: Sequence[float]) -> bool:
        """Whether it walked inputs like this one, and floats do on it what it assumed."""
        (kind, *others) = set(map(type, data)) or {float}
        walked = self.arithmetic.get((len(data), kind))
        return not others and walked is not None and walked.is_faithful(data)

    @property
    def figure(self) -> float:
        return math.inf if self.obstacle or not self.worst else self.worst[0].figure


def prove(subject: UserFunction, scope: Scope, claim: Claim, work: int) -> Attempt:
    """First with clipping and the like of noisy numbers as post-processing, and then in full."""
    prover = _Prover(subject, scope, claim, work)
    first = prover.attempt(lazy=True)
    if first.figure <= tied_bound(claim.bound) or first.final or not prover.context.deferred:
        return first
    second = prover.attempt(lazy=False)
    is_better = second.figure < first.figure or (first.figure == math.inf and second.worst)
    if is_better or second.keeps_state:
        return second
    if first.worst and first.worst[0].demand is None:
        first.obstacle = first.obstacle or second.obstacle  # which has a line to show
    return first


class _Prover:
    def __init__(self, subject: UserFunction, scope: Scope, claim: Claim, work: int) -> None:
        self._subject, self._scope = subject, scope
        self._own, self._epsilon = measure_of(claim), measure_of(Claim(0, claim.delta))
        self.context = Context(work)
        self._search = Search(self.context.work)

    def attempt(self, lazy: bool, roomy: bool = False) -> Attempt:
        found, failures, walker = Attempt(), 0, None
        try:
            for case in self._cases(
                found, walker := Walker(self._subject, self.context, roomy), lazy
            ):
                found.cases += 1
                found.worst = sorted([*found.worst, case], key=_badness)[:_MOST_FAILURES]
                if (failures := failures + (case.figure == math.inf)) == _MOST_FAILURES:
                    break
        except OutOfReach as reason:
            found.obstacle, found.final = str(reason), str(reason) == TOO_MANY_PATHS
            if self.context.work.done > self.context.work.limit:
                found.obstacle, found.final = _TOO_MANY_CASES, True
        except (TooTangled, OverflowError):
            found.obstacle = _TOO_TANGLED
        if UNSTEADY in (found.obstacle or "") or (walker and walker.has_changed_state()):
            found.final = found.keeps_state = True
        elif NO_ROOM in (found.obstacle or "") and not roomy:
            return self.attempt(lazy, roomy=True)
        return found

    def _cases(self, found: Attempt, walker: Walker, lazy: bool) -> Iterator[Case]:
        done: list[dict[int, Tree]] = []
        found.arithmetic = walker.arithmetic
        for kind in self._scope.kinds:
            walks = {length: walker.walk(length, kind, lazy) for length in self._scope.lengths}
            if (trees := {length: tree for length, (tree, _) in walks.items()}) in done:
                continue
            done.append(trees)
            found.paths = max(found.paths, len(trees[self._scope.size].branches))
            cells = Cells(trees, self.context.work.spend)
            for pair in self._scope.neighbours():
                tree, notes = walks[len(pair.a)]
                for cell in cells.of(pair):
                    for (place, demand), shift, cost in self._shifts(cell):
                        about = tree.branches[place], notes[place], kind is int
                        found.epsilon = max(found.epsilon, _figure(self._epsilon, cost))
                        yield Case(_figure(self._own, cost), cell, demand, shift, *about)
        walker.check_steady()

    def _shifts(self, cell: Cell) -> Iterator[tuple[Move, Shift | None, Cost]]:
        """Gaussian draws move only by a shift that serves every path of the cell at once."""
        demands = [move.demand for move in cell.moves if move.demand]
        rows = [[row for each in demands for row in each[side]] for side in (0, 1)]
        laws = {law_of(name) for row in (*rows[0], *rows[1]) for name, _ in row if is_draw(name)}
        apart = ((move, *self._checked(move.demand, cell, False)) for move in cell.moves)
        if "Gaussian" not in laws or len(demands) < len(cell.moves):
            yield from apart
            return
        still = []
        for each in apart:
            if each[2] == FAILED:
                joint = Demand(*[tuple(dict.fromkeys(side)) for side in rows])
                yield Move(each[0].branch, joint), *self._checked(joint, cell, True)
                return
            still.append(each)
        yield from still

    def _checked(
        self, demand: Demand | None, cell: Cell, gaussian: bool
    ) -> tuple[Shift | None, Cost]:
        if demand is None:
            return None, FAILED
        names = [name for rows in demand for row in rows for name, _ in row]
        if all(map(is_draw, names)):
            return Shift({}, {}), Cost(0)
        self.context.work.spend(_WORK_PER_WEIGHT * len(names))
        if not (guess := self._search.shift(demand, cell.facts.about(names), gaussian)):
            return None, FAILED
        cost = cost_of(shift := Shift(*guess), demand, cell.facts)
        return (None, FAILED) if cost.squared and not gaussian else (shift, cost)


@functools.lru_cache(256)
def _figure(measure: Measure, cost: Cost) -> float:
    """The reverse pair has cases of its own, but those may split the cost in another way."""
    reverse = math.inf if cost.squared and cost.one_way else float(cost.pure)
    pure = float(measure.of_pure(np.array([float(cost.pure), reverse]))[0])
    return measure.with_gaussian(pure, math.sqrt(cost.squared))


def _badness(case: Case) -> tuple[float, int, bool]:
    """Among equals, the path with the most draws says the most, and a shift that reads data."""
    moves = case.shift.moves.values() if case.shift else ()
    return -case.figure, -len(case.note.sites), not any(map(names_in, moves))
