"""One run of the function: the choices that it is made to take, and then those it adds."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, NoReturn

from ...model.errors import OutOfReach
from ..noise.distributions import Distribution
from ..noise.forms import Affine, Direction, Draw, Interval, Region
from ..noise.points import Point, fitted, point_in
from ..noise.terms import Term, Terms
from ..noise.work import Work
from .distrust import UNSTEADY
from .options import Options, Table, TooWide
from .warning_state import warning_sink

# A choice, and the rank of the outcome taken.
Step = tuple[Options, int]

# A run is paused after this many more choices than twice its plan, because it may never end.
_STRIDE = 48
# Later versions rewrite the running bytecode each time that a hook is set.
_CHEAP_TO_UNHOOK = sys.version_info < (3, 12)

_WORK_PER_CHOICE = 4
# Comparing draws that were all compared before, as a sort does, makes a region slow to integrate.
_WORK_PER_CYCLE = 300


class Stop(BaseException):
    """Ends a run. The path remembers why, so catching this changes nothing."""

    def __str__(self) -> str:
        # Seen only if the function uses a stand-in after the exact audit.
        return "the function kept a draw from an earlier call; use --method sampling"


class Fork(Table):
    """A choice that earlier draws decide. Its values are (answer, the interval that it leaves).

    Its chances only order the walk, unless every interval is of one draw.
    """


class Rejection(NamedTuple):
    """A round of a loop that came back to where it began, so that the run would only repeat."""

    depth: int  # the choices before the round
    order: int  # of its start, among those of the run
    region: Region  # of the round's own draws
    log_chance: float
    doubt: float


_EITHER = Fork([(True, None), (False, None)], [0.0, 0.0])


class Path:
    def __init__(
        self,
        plan: list[Step],
        tables: dict[Any, Any],
        terms: Terms | None = None,
        lazy: bool = False,
    ) -> None:
        """Runs that share `tables` get the very same options for the same choice.

        A `lazy` path keeps rounding, clipping and the like as terms, and does not branch on them.
        """
        self.plan, self.tables, self.lazy = plan, tables, lazy
        self.terms = terms or Terms(Work(math.inf))
        self.steps: list[Step] = []
        self.draws: list[tuple[Any, Any]] = []  # what each was drawn from, and what it gave
        self.variables: list[Term] = []  # the draws that are symbols
        self.derived: dict[Draw, Draw] = {}  # by the draw that each is a function of
        self.region: dict[Direction, Interval] = {}
        self._compared: set[Draw] = set()  # with other draws
        # Terms that are not affine, each with the truth that it was given. None: it may raise.
        self.conditions: dict[tuple[Term, bool], bool | None] = {}
        self.known: dict[Hashable, Any] = {}  # what terms were found to be, on this path
        self.turns: set[Hashable] = set()  # each comparison in the code, with its answer
        self.refusal: str | None = None
        self.rejection: Rejection | None = None
        self.stopped = self.impossible = self.deferred = self.over = False
        self.log_chance = 0.0  # of the discrete choices
        self.doubt = 0.0  # as an `Interval` has, for the discrete choices
        self.errors = 0  # of arithmetic or of a value, that reached a `try` or `with` of the user's
        self.work = 0  # of the stand-ins, which the hooks do not count
        self.warning_sink = warning_sink()  # before the function runs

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
        profiler = sys.getprofile()
        if _CHEAP_TO_UNHOOK:
            sys.setprofile(None)
        try:
            return function(*args)
        except OutOfReach as reason:
            self.refuse(str(reason))  # The user's code might catch it.
        finally:
            if _CHEAP_TO_UNHOOK:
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
        self.log_chance += options.log_mass(self.steps[-1][1] if options.width > 1 else 0)
        self.draws.append((key, value))
        return value

    def continuous(self, distribution: Distribution, scale: float = 1.0) -> Any:
        variable = self.terms.draw(len(self.variables), distribution)
        self.variables.append(variable)
        self.draws.append((distribution, variable))
        return variable

    def interval(self, direction: Direction) -> Interval:
        return self.region.get(direction) or direction.whole

    def point(self) -> Point | None:
        """Values of the symbols that take this path, if any can be found."""
        return point_in(tuple(self.region.values()), list(self.derived.values()))

    def fitted(self, point: Point) -> Point | None:
        """None unless these values take this path."""
        return fitted(point, tuple(self.region.values()), list(self.derived.values()))

    def is_bare(self, value: Any) -> bool:
        """Whether this is a proof's data with no noise on it, which can tie as no draw does."""
        return False

    def own_rule(self, term: Term) -> Any:
        """What a proof makes of a term that it must decide. None leaves it to the usual rules."""

    def cancelled(self, term: Term) -> None:
        """Is told of an affine term that is about to be replaced by its constant."""

    def is_negative(self, term: Term, strict: bool = True) -> bool:
        """Branches on whether an affine term is below 0 or, if not `strict`, at most 0."""
        form = self.terms.form(term)
        if type(form) is not Affine:
            return form < 0 if strict else form <= 0  # type: ignore[operator]
        parts = self.interval(form.direction).cut(form, strict)
        if None in parts:
            return parts[1] is None
        if (fork := self.tables.get(parts)) is None:
            logs = [each.log_mass for each in parts]  # type: ignore[union-attr]
            if not all(map(math.isfinite, logs)):
                self.refuse("a draw is compared with a constant too far into its tail")
            fork = self.tables[parts] = Fork(list(zip((True, False), parts, strict=True)), logs)
        if not (form.direction.single or form.direction in self.region):
            self.work += _WORK_PER_CYCLE * self._compared.issuperset(form.direction.draws)
            self._compared.update(form.direction.draws)
        answer, self.region[form.direction] = self.choose(fork)
        return answer

    def never_negative(self, form: Affine) -> bool:
        return self.interval(form.direction).cut(form, True)[0] is None

    def assume_negative(self, term: Term, strict: bool) -> None:
        """For a choice that was already made among several. It ends a path that cannot be."""
        form = self.terms.form(term)
        if type(form) is not Affine:
            self.impossible = not self.is_negative(term, strict)
        elif part := self.interval(form.direction).cut(form, strict)[0]:
            self.region[form.direction] = part
        else:
            self.impossible = True
        if self.impossible:
            self.stop()

    def suppose(self, term: Term) -> bool:
        """Branches on a term that is not affine, whose chances are therefore unknown."""
        if (term, True) not in self.conditions:
            self.conditions[term, True] = self.choose(_EITHER)[0]
        return bool(self.conditions[term, True])

    def finished(self) -> bool:
        """Whether the run made every choice that was planned for it."""
        return len(self.steps) >= len(self.plan)


class Unfollowed(Path):
    """A run whose draws are real."""

    def __init__(self) -> None:
        super().__init__([], {})
        self.stopped = True


class Replay(Path):
    """The same run with a plain number for each symbol."""

    def __init__(self, original: Path, point: Point) -> None:
        super().__init__([], original.tables, original.terms, original.lazy)
        self._left, self._point = original.draws[::-1], point

    def discrete(self, make: Callable[..., Options], *parameters: Any) -> int:
        return self._next((make, parameters))

    def continuous(self, distribution: Distribution, scale: float = 1.0) -> Any:
        return self._point[self._next(distribution).args[0]]

    def finished(self) -> bool:
        return not self._left

    def _next(self, source: Any) -> Any:
        if not self._left or self._left[-1][0] != source:
            self.stop()
        return self._left.pop()[1]
