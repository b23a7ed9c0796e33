"""Walks every path of a function whose input is symbols, and lists them for the checker."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from neighbors.instances import Plain

from ...model.errors import OutOfReach
from ...subjects.user_function import UserFunction
from ..branching import real_runs
from ..branching.arrays import array_of
from ..branching.context import Context
from ..branching.distrust import UNSTEADY
from ..branching.law import expression_of
from ..branching.outputs import Ending
from ..branching.path import Path, Step, Stop, Unfollowed
from ..branching.places import placed
from ..branching.reals import number
from ..branching.runner import Runner
from .checker.trees import Branch, Tree
from .data_path import DATA, DataPath, Symbols
from .identity import line_of_identity_test
from .rounding import Arithmetic

_MOST_PATHS = 5_000
TOO_MANY_PATHS = f"it has more than {_MOST_PATHS:,} paths; try a smaller --size"
_MOST_CHOICES = 250
_PATHS_RUN_AGAIN = 16
_IDENTITY = "`is` may compare numbers, which a proof cannot follow; use =="


class Note(NamedTuple):
    """What a report says of a branch."""

    output: Callable[[], str]
    sites: dict[str, tuple[str, float]]


class Walker(Runner):
    """The input's numbers are the first draws of each run, so a replay gets plain ones."""

    def __init__(self, subject: UserFunction, context: Context, roomy: bool) -> None:
        super().__init__(subject, context, int(context.work.limit), roomy=roomy)
        self._kind: type = float
        self.arithmetic: dict[tuple[int, type], Arithmetic] = {}  # of each walk
        self._walked: list[tuple[DataPath, Branch]] = []  # some paths of the first walk

    def walk(self, length: int, kind: type, lazy: bool) -> tuple[Tree, list[Note]]:
        self._kind = kind
        self.rehearse(Plain([kind(1)] * length))
        symbols, plans = Symbols(self._context.terms, length), deque[list[Step]]([[]])
        branches, notes = list[Branch](), []
        arithmetic = self.arithmetic[length, kind] = Arithmetic(symbols)
        # Shallow choices come first, so that a tree which is too wide soon shows it.
        while plans:
            path = DataPath(plan := plans.popleft(), symbols, lazy, whole=kind is int)
            if ending := self.run(path):
                branches.append(self._branch(path, ending, arithmetic))
                if len(self.arithmetic) == 1 and len(self._walked) < _PATHS_RUN_AGAIN:
                    self._walked.append((path, branches[-1]))
                notes.append(Note(partial(self.outputs.text, ending.view.number), path.sites))
            elif path.rejection:
                raise OutOfReach("a loop draws again without end, and a proof needs every path")
            elif len(path.steps) > _MOST_CHOICES:
                raise OutOfReach(f"a path branches over {_MOST_CHOICES} times; bound its loops")
            elif not path.impossible:
                plans.append(path.steps)
            for depth in range(len(plan), len(path.steps)):
                options = path.steps[depth][0]
                plans += [[*path.steps[:depth], (options, n)] for n in range(1, int(options.width))]
            self._context.work.spend(0)
            if len(branches) + len(plans) > _MOST_PATHS:
                raise OutOfReach(TOO_MANY_PATHS)
        self.check_state()
        self._check_identity_tests()
        maxima = [
            (symbols.name(term.args[0]), symbols.form(a), symbols.form(b))
            for (a, b), term in symbols.maxima.items()
        ]
        return Tree(tuple(branches), tuple(maxima)), notes

    def check_steady(self) -> None:
        """Paths must be as they were after many real calls, as state can escape the watch."""
        symbols = self._walked[0][0].symbols
        self._kind = int if self._walked[0][0].whole else float
        self.rehearse(instance := Plain([self._kind(1)] * symbols.length))
        count = real_runs.affordable(self._watch.events + self._work_per_run)
        self.real(instance, np.random.default_rng(0), count, 1)
        for before, branch in self._walked:
            path = DataPath(list(before.steps), symbols, before.lazy, before.whole)
            ending = self.run(path, replay=False)
            if not ending or self._branch(path, ending, Arithmetic(symbols)) != branch:
                raise OutOfReach(UNSTEADY)
        self.check_state()

    def has_changed_state(self) -> bool:
        return bool(self._watch.surroundings.change(True))

    def _check_identity_tests(self) -> None:
        for place, code, names in self._watch.users_code:
            if line := line_of_identity_test(code, names):
                raise OutOfReach(placed(f"{place.rpartition(':')[0]}:{line}", _IDENTITY))

    def _branch(self, path: DataPath, ending: Ending, arithmetic: Arithmetic) -> Branch:
        tops = [*(term for term, _ in path.conditions), *(x.term for x in ending.state.leaves)]
        with suppress(Stop):
            expression, leaves = expression_of(path, tops)
            output = self._context.number(
                (ending.state.number, expression, *path.conditions.values())
            )
            arithmetic.add(path, leaves)
            forms = tuple(map(path.symbols.form, leaves))
            return Branch(output, forms, tuple(path.orders), tuple(path.facts))
        raise OutOfReach(path.refusal or "its output cannot be read")

    def _attempt(self, path: Path) -> Any:
        self._path = path
        return super()._attempt(path)

    def _watched(self, /, *args: Any, **kwargs: Any) -> Any:
        if type(self._path) is Unfollowed:
            return super()._watched(*args, **kwargs)
        if (key := self.subject.signature.data_keyword) is not None:
            return super()._watched(*args, **kwargs | {key: self._symbolic(kwargs[key])})
        return super()._watched(self._symbolic(args[0]), *args[1:], **kwargs)

    def _symbolic(self, data: Any) -> Any:
        path = self._path
        if type(data) not in (list, np.ndarray):
            path.refuse(f"its input is a {type(data).__name__}; a proof needs a list or an array")
        cells = [path.continuous(DATA) for _ in data]
        if type(data) is list:
            return [number(path, each, self._kind) for each in cells]
        return array_of(path, np.fromiter(cells, object), data.dtype)
