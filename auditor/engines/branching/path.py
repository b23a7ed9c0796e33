"""One run of the function: the choices that it is made to take, and then those it adds."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

from .intervals import Distribution, Interval
from .options import Options, TooWide

# A choice, and the rank of the outcome taken.
Step = tuple[Options, int]

# A run is paused after this many more choices than twice its plan, because it may never end.
_STRIDE = 48
# Later versions rewrite the running bytecode each time that a hook is set.
_CHEAP_TO_UNHOOK = sys.version_info < (3, 12)

_WORK_PER_CHOICE = 4

UNSTEADY = (
    "the function acted differently when given the same draws again, so it has state or "
    "randomness of its own; draw only from rng, and keep nothing between calls"
)


class Stop(BaseException):
    """Ends a run. The path remembers why, so catching this changes nothing."""

    def __str__(self) -> str:
        # Seen only if the function uses a stand-in after the exact audit.
        return "the function kept a draw from an earlier call; use --method sampling"


@dataclass(eq=False, slots=True)
class Variable:
    """A continuous draw."""

    path: Path
    interval: Interval


class Path:
    def __init__(self, plan: list[Step], tables: dict[Any, Any]) -> None:
        """Runs that share `tables` get the very same options for the same choice."""
        self.plan, self.tables = plan, tables
        self.steps: list[Step] = []
        self.draws: list[tuple[Any, Any]] = []  # what each was drawn from, and what it gave
        self.variables: list[Variable] = []
        self.refusal: str | None = None
        self.stopped = False
        self.doubt = 0.0  # as an `Interval` has, for the discrete choices
        self.work = 0  # of the stand-ins, which the hooks do not count

    def refuse(self, reason: str) -> NoReturn:
        if not self.stopped:
            self.refusal = reason
        self.stop()

    def stop(self) -> NoReturn:
        self.stopped = True
        raise Stop

    def aside(self, work: int, function: Callable[..., Any], *args: Any) -> Any:
        """Calls a function of ours with the profiler off, which more than doubles its speed."""
        self.work += work
        if not _CHEAP_TO_UNHOOK:
            return function(*args)
        profiler = sys.getprofile()
        sys.setprofile(None)
        try:
            return function(*args)
        finally:
            sys.setprofile(profiler)

    def choose(self, options: Options) -> Any:
        depth, rank = len(self.steps), 0
        if self.stopped or depth >= 2 * len(self.plan) + _STRIDE:
            self.stop()
        if depth < len(self.plan):
            expected, rank = self.plan[depth]
            if expected is not options:
                self.refuse(UNSTEADY)
        self.work += _WORK_PER_CHOICE
        self.steps.append((options, rank))
        return options.value(rank)

    def discrete(self, make: Callable[..., Options], *parameters: Any) -> int:
        if (options := self.tables.get(key := (make, parameters))) is None:
            try:
                options = self.tables[key] = make(*parameters)
            except TooWide:
                self.refuse("one draw has too many outcomes to walk; try smaller inputs")
        value = self.choose(options) if options.width > 1 else options.value(0)
        self.draws.append((key, value))
        return value

    def continuous(self, distribution: Distribution) -> Variable | float:
        if distribution not in self.tables:
            self.tables[distribution] = Interval(distribution, distribution.low, distribution.high)
        variable = Variable(self, self.tables[distribution])
        self.variables.append(variable)
        self.draws.append((distribution, variable))
        return variable

    def finished(self) -> bool:
        """Whether the run made every choice that was planned for it."""
        return len(self.steps) >= len(self.plan)


class Unfollowed(Path):
    """A run whose draws are real."""

    def __init__(self) -> None:
        super().__init__([], {})
        self.stopped = True


class Replay(Path):
    """The same run with a plain float for each continuous draw, taken from its last interval."""

    def __init__(self, original: Path) -> None:
        super().__init__([], original.tables)
        self._left = original.draws[::-1]

    def discrete(self, make: Callable[..., Options], *parameters: Any) -> int:
        return self._next((make, parameters))

    def continuous(self, distribution: Distribution) -> float:
        return self._next(distribution).interval.point

    def finished(self) -> bool:
        return not self._left

    def _next(self, source: Any) -> Any:
        if not self._left or self._left[-1][0] != source:
            self.stop()
        return self._left.pop()[1]
