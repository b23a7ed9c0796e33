"""Runs the function along one path, or for real, and refuses when a run cannot be trusted."""

from __future__ import annotations

import contextlib
import copy
import pickle
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from neighbors.instances import Instance
from neighbors.tables.edited import Edited

from ...model.errors import OutOfReach
from ...subjects.isolation import snapshot
from ...subjects.outputs.attributes import is_native, own_attributes
from ...subjects.outputs.lazy import Endless, Raised, Yielded, read_to_end
from ...subjects.user_function import UserFunction
from ..noise.terms import Term
from .arrays import StandInArray
from .calling import Calling
from .context import Context
from .distrust import UNSTEADY
from .outputs import Ending
from .path import Path, Stop, Unfollowed
from .reals import StandIn
from .replaying import Replayer
from .watch import Hook, blame, hooks_work

# Work is counted in calls, of Python or native functions. These are the charges for the rest.
_WORK_PER_RUN = 60
_BYTES_COPIED_PER_WORK = 100
_WATCHED_VALUES_PER_WORK = 10
_WORK_PER_LEAF = 6
# Of an input's paths, so many are run twice, and then each with a new answer or a new outcome.
_REPLAYS, _REPLAYS_OF_SYMBOLS = 4, 32


class Runner:
    """`use` an input, and then run the function on it."""

    def __init__(
        self,
        subject: UserFunction,
        context: Context,
        longest_call: int,
        replays: bool = True,
        roomy: bool = False,
    ) -> None:
        if not hooks_work():
            raise OutOfReach(
                "this Python does not report every call of a function; use Python 3.11"
            )
        self.subject, self._context, self.outputs = subject, context, context.outputs
        self._longest_call, self._replays, self._unchecked_work = longest_call, replays, 0
        self._replayer = Replayer(context, self._follow, lambda result: self._rows(result, 1)[0])
        self.real_runs = 0  # with real draws, as opposed to stand-ins
        self.returned = False  # some run did not raise
        self._calling = Calling(subject, roomy)
        self._generator, self._watch = self._calling.streams.rng, self._calling.watch
        self.outputs.is_fresh = self._watch.surroundings.is_fresh

    def use(self, instance: Instance) -> None:
        self._call = self._calls(self._watched, instance, self._generator, 1)
        self._work_per_run, self._runs = _WORK_PER_RUN, 0
        self._turns: set[Hashable] = set()
        with contextlib.suppress(Exception):
            size = instance.cells if isinstance(instance, Edited) else len(pickle.dumps(instance))
            self._work_per_run += size // _BYTES_COPIED_PER_WORK

    def rehearse(self, instance: Instance) -> None:
        """One run with real draws, so that a function that keeps a draw keeps no stand-in."""
        self.use(instance)
        self.real_runs += 1
        self._follow(Unfollowed())
        self.check_state()

    def run(self, path: Path, replay: bool = True) -> Ending | None:
        """None if the path was paused, or cannot be."""
        try:
            result = self._follow(path)
            ending = None if path.stopped else self._ending(path, result)
        finally:
            self._context.deferred |= path.deferred
        if ending is None:
            return None
        if not path.finished():
            raise OutOfReach(UNSTEADY)
        if self._watch.tests_types and path.draws:
            raise OutOfReach(self._watch.tests_types)
        self._runs += 1
        early = self._runs <= (_REPLAYS_OF_SYMBOLS if path.variables else _REPLAYS)
        if self._runs == 1:
            self.check_state()
        if path.variables:
            path.turns.update(each for each in path.draws if type(each[1]) is not Term)
        if replay and self._replays and (early or not path.turns <= self._turns):
            self._replay(path, result, ending)
        path.over = True
        return ending

    def _ending(self, path: Path, result: Any) -> Ending | None:
        """Reading an output may decide what is left open in it, and so branch."""
        ending, work = None, path.work
        with contextlib.suppress(Stop), np.errstate(all="ignore"):
            ending = self.outputs.ending(self._rows(result, 1)[0], result)
        if path.refusal:
            raise OutOfReach(path.refusal)
        self._charge(path.work - work + _WORK_PER_LEAF * len(ending.state.leaves if ending else ()))
        return ending

    def _replay(self, path: Path, result: Any, ending: Ending) -> None:
        """Checks that plain numbers in place of the path's draws give the same output."""
        if (point := path.point()) is None:
            return
        self._turns |= path.turns
        if reason := self._replayer.objection(path, point, result, ending):
            self.check_state()
            raise OutOfReach(reason)

    def first_ending(self, instance: Instance) -> tuple[Any, ...]:
        self.use(instance)
        path = Path([], {}, self._context.terms, lazy=True)
        with contextlib.suppress(OutOfReach):
            return self.run(path), *path.region.values(), path.log_chance
        return ()

    def real(
        self, instance: Instance, rng: np.random.Generator, count: int, size: int
    ) -> list[Any]:
        """`count` real outputs, which a batched function makes `size` at a time."""
        self.real_runs += count
        size = size if self.subject.batched else 1
        call = self._calls(self._outcome, instance, rng, size)
        with self._calling.for_real(rng):
            self.outputs.begin()
            return [row for _ in range(count // size) for row in self._rows(call(), size)]

    @contextlib.contextmanager
    def overheard(self, listener: Hook) -> Iterator[None]:
        self._watch.listener = listener
        try:
            yield
        finally:
            self._watch.listener = None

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
        self.outputs.begin()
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

    def _charge(self, work: int) -> None:
        self._context.work.done += work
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
        if not self.subject.batched or type(result) is Raised:
            return [result]
        if type(result) is StandInArray and result.shape[:1] == (size,):
            return list(result)
        if issubclass(type(result), StandIn):
            raise OutOfReach("a batch of one is no array of one output")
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
