"""Calls the function with its draws going to a run, by the exact engine's own interception."""

from __future__ import annotations

import copy
import random
import sys
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from neighbors.instances import Instance

from ...hosting import origins
from ...model.errors import BrokenFunction
from ...subjects.isolation import seeded, snapshot
from ...subjects.outputs.lazy import Raised
from ...subjects.seeds import fresh_seed
from ...subjects.user_function import UserFunction
from ..branching import sources
from ..branching.interception import Interception, Origin
from ..branching.redirection import Redirection
from ..branching.surroundings import Surroundings
from . import libraries
from .generators import TracedRandomState, TracedStreams
from .run import Run

# Rewriting these would take long, and they draw no noise for privacy.
_LEFT_ALONE = frozenset({"sklearn", "joblib", "polars", "torch", "tensorflow", "jax", "keras"})
_UNSEEN = "a library draws from a generator where the trace cannot see; pass it rng"


class Calling:
    def __init__(self, subject: UserFunction) -> None:
        self._subject, self._streams = copy.copy(subject), TracedStreams()
        self._plain, self._subject.seed = subject, self._seed
        self._interception = Interception(self._streams)
        self._redirection = _Finding(self._interception.hold)
        self._targets = self._interception.targets({})
        self._targets[FunctionType] = self._function
        self._redirection.reach.add(subject.name, [subject.function, subject.parameters])
        self._function(subject.function, None)
        self.calls, self.returns_untraced = 0, False

    def _function(self, function: Any, default: Any) -> Any:
        """A library's code is rewritten only once it is called."""
        if libraries.is_stand_in(function):
            return function
        if type(function) is FunctionType and function not in self._targets.table:
            self._targets.table[function] = function
            package = str(function.__globals__.get("__name__")).partition(".")[0]
            is_followed = package not in _LEFT_ALONE and package not in libraries.PACKAGES
            if is_followed and sources.is_users(function.__globals__):
                self._redirection.add(function, always=True)
        return libraries.replacement(self._targets.table.get(function, function))

    def close(self, rng: np.random.Generator) -> None:
        self._streams.release(rng)

    def data(self, instance: Instance) -> Any:
        return self._subject.handing.argument(instance)

    def _seed(self, name: str, rng: Any) -> int:
        seed = fresh_seed(name, self._hidden)
        self._streams.seeds.add(int(seed))
        return seed

    def run(self, run: Run, instance: Instance, hidden: int) -> Run:
        """`hidden` seeds all the randomness that the trace does not see."""
        subject, streams = self._subject, self._streams
        self.calls, self._hidden = self.calls + 1, np.random.default_rng(hidden)
        streams.start(run)
        self._interception.start()
        call = subject.caller(instance, streams.rng, 1)
        streams.rng.bit_generator.state = np.random.PCG64(hidden + 1).state
        adapted = libraries.adapted(run, self._is_fresh)
        with seeded(None, self._hidden, self._interception.held), adapted:
            before = self._states()
            try:
                run.output = self._redirection.call(self._targets, lambda: snapshot(call()))
            except (Exception, SystemExit) as error:
                run.output = self._raised(run, error, instance)
            finally:
                streams.stop()
            if self._states()[: len(before)] != before:
                run.unseen(_UNSEEN)
        run.end()
        return run

    def _raised(self, run: Run, error: BaseException, instance: Instance) -> Raised:
        """The function is broken only if a plain call shows that too."""
        try:
            return self._plain.raised(error)
        except BrokenFunction:
            run.unseen(f"the function raises {type(error).__name__} only when it is traced")
        self._streams.stop()
        self.calls += 1
        try:
            self._plain.caller(instance, self._hidden, 1)()
        except (Exception, SystemExit) as own:
            self._plain.raised(own)
        else:
            self.returns_untraced = True
        return Raised(type(error).__name__)

    def _is_fresh(self, random_state: Any) -> bool:
        if isinstance(random_state, int) and random_state in self._streams.seeds:
            # The adapter itself notices one seed in two of its calls.
            self._streams.stream(np.random.RandomState, Origin((random_state,), self))
            return True
        given = np.random if random_state is None else random_state
        return isinstance(self._interception.random_state(given), TracedRandomState)

    def _states(self) -> list[Any]:
        return list(map(_state, [self._streams.rng, *self._interception.held]))


def _state(generator: Any) -> Any:
    if isinstance(generator, random.Random):
        return generator.getstate()
    state = generator._bit_generator.state["state"]
    return [each.tobytes() if isinstance(each, np.ndarray) else each for each in state.values()]


class _Finding(Redirection):
    """Rewrites the user's functions, with those that they name, as a library may call them back."""

    def __init__(self, on_generator: Callable[[Any], None]) -> None:
        super().__init__()
        self.reach, self._found = _Reach(self, on_generator), set[FunctionType]()

    def add(self, function: FunctionType, always: bool = False) -> None:
        if function not in self._found and (always or origins.is_users(function.__globals__)):
            self._found.add(function)
            codes = [self.original(function.__code__) or function.__code__]
            super().add(function)
            for code in codes:
                codes += [each for each in code.co_consts if isinstance(each, CodeType)]
                self.reach.add_code(code, function.__globals__)


class _Reach(Surroundings):
    """Finds what the exact engine would watch, and neither watches it nor objects."""

    objection = property(lambda self: None, lambda self, reason: None)

    def _read(self, reason: str, read: Callable[[], Any], size: int = 0) -> Any:
        return []

    def _hold(self, name: str, read: Callable[[], list[Any]]) -> None:
        self._queue += [(name, part) for part in read()[:_MOST_PARTS]]

    def _visit(self, name: str, value: Any) -> None:
        """It stays out of libraries."""
        home = value if origins.is_module(value) else None
        if isinstance(value, type | FunctionType):
            home = sys.modules.get(value.__module__)
        is_known = not home or sources.is_library(home.__name__) or origins.is_users(vars(home))
        if is_known or hasattr(value, "__wrapped__"):
            super()._visit(name, value)


_MOST_PARTS = 1_000
