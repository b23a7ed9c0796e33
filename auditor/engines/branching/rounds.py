"""Notices when a round of a loop leaves everything as it found it, as a rejected draw does."""

from __future__ import annotations

import sys
from collections.abc import Hashable
from types import BuiltinFunctionType, FrameType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ...subjects.outputs.state import State, Unreadable
from ..noise.forms import Direction, Interval
from ..noise.terms import Term
from .arrays import StandInArray
from .generator import StandInGenerator
from .interception import Interception
from .legacy import StandInRandomState
from .loops import Head
from .path import Path, Rejection
from .python_random import StandInRandom
from .reals import StandInNumber
from .streams import StandInSeed
from .surroundings import Surroundings

_STATELESS = (StandInGenerator, StandInRandomState, StandInRandom, StandInSeed)
_WORK_PER_ROUND = 40
# A loop that has changed its state so often, and never come back, is no longer compared.
_MOST_MISSES = 24


class _Start(NamedTuple):
    """A path as it was when a round began."""

    state: Hashable
    order: int
    steps: int
    variables: int
    conditions: int
    derived: int
    region: dict[Direction, Interval]
    log_chance: float
    doubt: float


class _Variables(State):
    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__(lambda value: True)
        self._surroundings = surroundings

    def of(self, output: Any) -> Hashable:
        """An equal copy is not the same state, as a caller may hold the original."""
        return super().of(output), *(_Same(each) for _, each in self._met.values())

    def _object(self, value: Any, kind: Any) -> Hashable:
        if kind is StandInNumber:
            return value._term, value._kinds
        if kind is StandInArray:
            return value.dtype, self._array(value._cells)
        if kind is Term:
            return value
        fixed = kind in (*_STATELESS, ModuleType) or self._surroundings.is_watched(value)
        if fixed or (kind is BuiltinFunctionType and type(value.__self__) is ModuleType):
            return _Same(value)
        if kind is FunctionType:
            cells = [each.cell_contents for each in value.__closure__ or ()]
            held = *cells, value.__defaults__, value.__kwdefaults__, vars(value)
            return self(held)
        return super()._object(value, kind)


class _Same:
    """Equal for one and the same object."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __eq__(self, other: object) -> bool:
        return type(other) is _Same and other._value is self._value

    def __hash__(self) -> int:
        return id(self._value)


class Rounds:
    def __init__(self, surroundings: Surroundings, interception: Interception) -> None:
        self._surroundings, self._interception = surroundings, interception

    def follow(self, path: Path) -> None:
        self._path, self._arrivals = path, 0
        self._starts: dict[tuple[int, int], _Start | None] = {}

    def at_head(self, head: Head, entering: bool) -> None:
        frame, self._arrivals = sys._getframe(1), self._arrivals + 1
        if entering:
            self._starts.pop((id(frame), head.place), None)
        elif self._path.tables.get((frame.f_code, head), 0) < _MOST_MISSES:
            self._path.aside(_WORK_PER_ROUND, self._begin, frame, head)

    def _begin(self, frame: FrameType, head: Head) -> None:
        path, key, loop = self._path, (id(frame), head.place), (frame.f_code, head)
        if path.stopped:
            return
        before, now = self._starts.get(key), self._start(frame, head)
        self._starts[key] = now
        fresh = self._fresh(before) if before and now and before.state == now.state else None
        if before and fresh is not None:
            path.tables[loop] = -sys.maxsize
            chance = path.log_chance - before.log_chance, path.doubt - before.doubt
            path.rejection = Rejection(before.steps, before.order, fresh, *chance)
            path.stop()
        path.tables[loop] = path.tables.get(loop, 0) + bool(before or not now)

    def _start(self, frame: FrameType, head: Head) -> _Start | None:
        path = self._path
        live = tuple(each for each in frame.f_locals.items() if each[0] not in head.dead)
        try:
            state = _Variables(self._surroundings).of(live)
        except Unreadable:
            return None
        if self._interception.constants or self._surroundings.change(generators=False):
            return None
        return _Start(
            state,
            self._arrivals,
            len(path.steps),
            len(path.variables),
            len(path.conditions),
            len(path.derived),
            dict(path.region),
            path.log_chance,
            path.doubt,
        )

    def _fresh(self, start: _Start) -> tuple[Interval, ...] | None:
        """What the round learnt of its own draws. None if it learnt of any that came before."""
        path = self._path
        learnt = [each for key, each in path.region.items() if start.region.get(key) is not each]
        draws = [draw for each in learnt for draw in each.direction.draws]
        draws += list(path.derived)[start.derived :]
        is_own = all(draw.place[0] >= start.variables for draw in draws)
        is_known = len(path.conditions) == start.conditions
        return tuple(learnt) if is_own and is_known and len(path.steps) > start.steps else None
