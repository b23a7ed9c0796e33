"""Runs the function along one path, or for real, and refuses when a run cannot be trusted."""

from __future__ import annotations

import contextlib
import copy
import pickle
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from neighbors.instances import Instance

from ...model.errors import OutOfReach
from ...subjects.isolation import snapshot
from ...subjects.outputs.attributes import is_native, own_attributes
from ...subjects.outputs.lazy import Endless, Raised, Yielded, read_to_end
from ...subjects.user_function import UserFunction
from .calling import Calling
from .outputs import Outputs
from .path import UNSTEADY, Path, Replay, Stop, Unfollowed
from .reals import StandIn, unfollowed
from .watch import blame, hooks_work

# Work is counted in calls, of Python or native functions. These are the charges for the rest.
_WORK_PER_RUN = 60
_BYTES_COPIED_PER_WORK = 100
_WATCHED_VALUES_PER_WORK = 10


class Runner:
    """`use` an input, and then run the function on it."""

    def __init__(self, subject: UserFunction, outputs: Outputs, longest_call: int) -> None:
        if not hooks_work():
            raise OutOfReach(
                "this Python does not report every call of a function; use Python 3.11"
            )
        self.subject, self.outputs, self._longest_call = subject, outputs, longest_call
        self.work = self._unchecked_work = 0
        self.real_runs = 0  # with real draws, as opposed to stand-ins
        self.returned = False  # some run did not raise
        self._calling = Calling(subject)
        self._generator, self._watch = self._calling.streams.rng, self._calling.watch
        outputs.is_fresh = self._watch.surroundings.is_fresh

    def use(self, instance: Instance) -> None:
        self._call = self._calls(self._watched, instance, self._generator, 1)
        self._work_per_run = _WORK_PER_RUN
        with contextlib.suppress(Exception):
            self._work_per_run += len(pickle.dumps(instance)) // _BYTES_COPIED_PER_WORK

    def rehearse(self, instance: Instance) -> None:
        """One run with real draws, so that a function that keeps a draw keeps no stand-in."""
        self.use(instance)
        self.real_runs += 1
        self._follow(Unfollowed())
        self.check_state()

    def run(self, path: Path) -> int | None:
        """The number of the path's output, or None if the path was paused."""
        output = self._follow(path)
        if path.stopped:
            return None
        if not path.finished():
            raise OutOfReach(UNSTEADY)
        if self._watch.tests_types and path.draws:
            raise OutOfReach(self._watch.tests_types)
        return self._number(output)

    def replay(self, path: Path, number: int) -> None:
        """Checks that plain numbers in place of the path's draws give the same output."""
        replay = Replay(path)
        output = self._follow(replay)
        if replay.stopped or not replay.finished() or self._number(output) != number:
            self.check_state()
            used = unfollowed("used in a way whose result differs for a real float")
            raise OutOfReach(used if path.variables else UNSTEADY)

    def real(self, instance: Instance, rng: np.random.Generator, count: int) -> list[int]:
        """The coarse numbers of `count` real outputs. A batched function makes them in one call."""
        self.real_runs += count
        size = count if self.subject.batched else 1
        call = self._calls(self._outcome, instance, rng, size)
        rows = (row for _ in range(count // size) for row in self._rows(call(), size))
        with self._calling.for_real(rng):
            return [self.outputs.coarse_number(row) for row in rows]

    def check_state(self, generators: bool = True) -> None:
        self._unchecked_work = 0
        if reason := self._watch.surroundings.change(generators):
            raise OutOfReach(reason)

    def _calls(
        self, function: Callable[..., Any], instance: Instance, rng: Any, size: int
    ) -> Callable[[], Any]:
        """Calls of another function, with the arguments that the subject's would get."""
        subject = copy.copy(self.subject)
        subject.function = function
        if rng is self._generator:
            subject.seed = self._calling.streams.seed
        return subject.caller(instance, rng, size)

    def _watched(self, /, *args: Any, **kwargs: Any) -> Any:
        return self._calling.watched(self._longest_call, partial(self._outcome, *args, **kwargs))

    def _attempt(self, path: Path) -> Any:
        with self._calling.along(path), contextlib.suppress(Stop):
            return self._call()
        return None

    def _follow(self, path: Path) -> Any:
        result = self._attempt(path)
        if error := _error_of(result):
            blame(path, error)
        if path.refusal:
            raise OutOfReach(path.refusal)
        self._charge(self._watch.events + path.work + self._work_per_run)
        if path.stopped:
            return None
        self.returned |= not error or (type(result) is Yielded and bool(result.items))
        return result

    def _number(self, result: Any) -> int:
        """The state is that of a whole batch of one, which may hold more than its row."""
        return self.outputs.number(self._rows(result, 1)[0], self.outputs.state(result))

    def _charge(self, work: int) -> None:
        self.work += work
        self._unchecked_work += work
        # After every run, unless there is so much to compare that it would take most of the time.
        if self._unchecked_work * _WATCHED_VALUES_PER_WORK >= self._watch.surroundings.size:
            self.check_state(generators=False)

    def _rows(self, result: Any, size: int) -> Any:
        if error := _error_of(result):
            self.subject.raised(error)  # stops on broken code
            if size > 1:
                name = type(error).__name__
                raise OutOfReach(f"a batch raised {name}, so single calls say little about it")
        if not self.subject.batched or isinstance(result, StandIn | Raised):
            return [result]
        return self.subject.checked_batch(result, size)

    def _outcome(self, /, *args: Any, **kwargs: Any) -> Any:
        try:
            output = self.subject.function(*args, **kwargs)
            # A generator does its work only when it is read.
            return self._read(output) if hasattr(type(output), "__next__") else output
        except (Endless, OutOfReach):
            raise
        except (Exception, SystemExit) as error:
            return _raised(error)

    def _read(self, iterator: Iterator[Any]) -> Yielded:
        read = read_to_end(iterator, self._as_yielded, _raised)
        items, states, originals = zip(*read.items, strict=True) if read.items else [()] * 3
        # A caller who kept the items sees what became of them, and a class shows its attributes.
        own = None if is_native(type(iterator)) else own_attributes(iterator)
        rest = read.rest, originals, type(iterator).__name__, own
        return replace(read, items=list(items), states=states, rest=rest)

    def _as_yielded(self, item: Any) -> Any:
        state = self.outputs.state(item)
        return snapshot(item), state, item


def _raised(error: BaseException) -> Raised:
    if isinstance(error, RecursionError | MemoryError):
        # These depend on how the function is run, so they are no output of its own.
        raise OutOfReach(f"the function raises {type(error).__name__}") from None
    return Raised(type(error).__name__, error)


def _error_of(result: Any) -> BaseException | None:
    ending = result.ending if type(result) is Yielded else result
    return ending.error if type(ending) is Raised else None
