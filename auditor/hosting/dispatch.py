"""Sends one run's tasks to other processes, and takes only replies that this one would give."""

from __future__ import annotations

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from neighbors.errors import InputError

from ..model.errors import AuditError, BrokenFunction
from . import shipping
from .digests import digest
from .origins import users_files
from .readings import Reading
from .serving import NotLoaded, Order, Reply
from .snapshot import Snapshot, Unlike

Submit = Callable[[Order], Any]  # gives a future of the packed reply

# Tasks are run here as well, for this long at first and then for this share of the time.
_CHECK_SECONDS, _CHECK_SHARE = 0.2, 0.04
# Code with its own entropy ends an audit with a chance below 4 to the minus this.
_REPEATS = 8
_OTHER_OUTPUTS = (
    "a worker gave other outputs from the same seed, as when a library's settings or a data file "
    "differ there, or code follows the order of a set, which for strings needs PYTHONHASHSEED"
)


class NotPacked(AuditError):
    """The work cannot be pickled."""


class Dispatch:
    def __init__(self) -> None:
        self.just_imported = not users_files()
        self.roots: dict[Any, None] = {}
        self.snapshot, self.is_built_in = b"", False
        self.read_here = cache(Reading.result)
        self.repeatable, self.unchecked = True, 0
        self.began, self.checking = 0.0, 0.0

    def outcomes(
        self, submit: Submit, work: Any, shared: Any, tasks: Sequence[Any], ahead: int
    ) -> Iterator[Any]:
        """Only a few tasks are out at a time, so an early stop wastes little."""
        job = self._packed((work, shared))
        waiting: deque[tuple[Any, Order, Any]] = deque()

        def first() -> Any:
            task, order, future = waiting.popleft()
            reply = self._accepted(future)
            self._spot_check(
                reply, lambda: _here(work, shared, task), lambda: self._accepted(submit(order))
            )
            if reply.error:
                raise reply.error
            return reply.outcome

        try:
            for task in tasks:
                packed = self._packed(task)
                order = Order(self.snapshot, job, packed)
                waiting.append((task, order, submit(order)))
                if len(waiting) >= ahead:
                    yield first()
            while waiting:
                yield first()
        finally:
            for *_, future in waiting:
                future.cancel()

    def _packed(self, value: Any) -> bytes:
        """Also widens the snapshot to the code that the value needs."""
        known = len(self.roots)
        try:
            packed = shipping.pack(value, self.roots)
        except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
            raise NotPacked(f"it cannot be pickled ({error})") from None
        if len(self.roots) > known or not self.snapshot:
            snapshot = Snapshot.take(self.roots, self.just_imported)
            self.snapshot = pickle.dumps(snapshot)
            self.is_built_in = not snapshot.has_users_code and any(map(_is_a_mechanism, self.roots))
        return packed

    def _accepted(self, future: Any) -> Reply:
        reply: Reply = pickle.loads(future.result())
        if isinstance(reply.error, BrokenFunction | NotLoaded | Unlike):
            raise reply.error
        for reading, result in reply.read.items():
            if self.read_here(reading) != result:
                raise Unlike(f"the {reading.kind} {reading.name} differs on a worker")
        return reply

    def _spot_check(
        self, reply: Reply, here: Callable[[], Reply], there: Callable[[], Reply]
    ) -> None:
        """Finds what a snapshot cannot: a hash seed, a library's version or its inner state."""
        if self.is_built_in or not self.repeatable:
            return
        now = time.perf_counter()
        self.began = self.began or now
        if self.checking > _CHECK_SECONDS + _CHECK_SHARE * (now - self.began):
            self.unchecked += 1
            return
        theirs, ours = _gist(reply), _gist(here())
        self.checking += time.perf_counter() - now
        if theirs == ours:
            return
        self.repeatable = all(_gist(here()) == ours for _ in range(_REPEATS))
        if not self.repeatable:
            return
        # Workers may differ among themselves too, so their replies are held to ours alone.
        if self.unchecked and all(_gist(there()) != ours for _ in range(_REPEATS)):
            raise AuditError(f"{_OTHER_OUTPUTS}; audit it in one process")
        raise Unlike(_OTHER_OUTPUTS)


def _is_a_mechanism(code: Any) -> bool:
    return str(getattr(code, "__module__", "")).startswith("mechanisms.")


def _here(work: Any, shared: Any, task: Any) -> Reply:
    try:
        return Reply(work(shared, task), None, {})
    except (AuditError, InputError) as error:
        return Reply(None, error, {})


def _gist(reply: Reply) -> str:
    # Both go through a pickle, which copies some parts that were shared.
    return digest((pickle.loads(shipping.pack(reply.outcome)), type(reply.error).__name__))
