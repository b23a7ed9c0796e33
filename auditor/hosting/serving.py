"""Runs tasks in a worker's process, which serves one audit and then ends."""

from __future__ import annotations

import pickle
import traceback
from functools import cache
from typing import Any, NamedTuple

from neighbors.errors import InputError

from ..model.errors import AuditError, on_one_line
from . import shipping
from .reach import whole_state
from .readings import Reading, Readings
from .snapshot import Snapshot, Unlike


class Order(NamedTuple):
    """Three pickles. Only the first can be opened before the user's modules are served."""

    snapshot: bytes
    job: bytes
    task: bytes


class NotLoaded(AuditError):
    """A worker could not import or rebuild what it was sent."""


class Reply(NamedTuple):
    outcome: Any
    error: Exception | None
    read: dict[Reading, str]


class _Host:
    def __init__(self) -> None:
        self.readings = Readings()
        self.last = Order(b"", b"", b"")
        self.steady = False  # running a task was seen to leave no trace

    def run(self, order: Order) -> Any:
        task = self._load(order)
        if self.steady or not self.snapshot.has_users_code:
            return self._work(task)
        before = whole_state((self.work, self.shared))
        outcome = self._work(task)
        if (after := whole_state((self.work, self.shared))) != before:
            # A cache is full by now, and a counter moves on.
            self._work(pickle.loads(order.task))
            if whole_state((self.work, self.shared)) != after:
                raise Unlike("it keeps state from call to call, which workers cannot share")
        self.steady = True
        return outcome

    def _load(self, order: Order) -> Any:
        try:
            if new := order.snapshot != self.last.snapshot:
                self.snapshot: Snapshot = pickle.loads(order.snapshot)
                self.snapshot.prepare_imports()
                pickle.loads(order.job)  # the imports, in the order that the function needs
                self.snapshot.restore()
                self.steady = False
            if new or order.job != self.last.job:
                self.work, self.shared = pickle.loads(order.job)
            self.last = order
            return pickle.loads(order.task)
        except Unlike:
            raise
        except AuditError as error:
            raise NotLoaded(*error.args) from None
        except (Exception, SystemExit) as error:
            raise NotLoaded(
                f"a worker cannot load the mechanism ({on_one_line(error)[:200]}); "
                "give it the same libraries and data files",
                traceback.format_exc(),
            ) from None

    def _work(self, task: Any) -> Any:
        if not self.snapshot.has_users_code:
            return self.work(self.shared, task)
        try:
            with self.readings.of_paths():
                return self.work(self.shared, task)
        finally:
            self.readings.note_modules(self.snapshot.sources)


_host = cache(_Host)


def run_order(order: Order) -> bytes:
    host, outcome = _host(), None
    fault: Exception | None = None
    try:
        outcome = host.run(order)
    except (AuditError, InputError, MemoryError) as error:
        fault = error
    except Exception as error:
        fault = AuditError(f"a worker stopped on {on_one_line(error)}", traceback.format_exc())
    return shipping.pack(Reply(outcome, fault, host.readings.results))
