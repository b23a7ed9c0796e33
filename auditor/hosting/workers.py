"""Where tasks run: here, in a pool of processes, or on a Dask cluster. The result is the same."""

from __future__ import annotations

import importlib
import os
import secrets
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from neighbors.errors import InputError

from ..model.errors import AuditError
from ..model.options import Hosts
from . import annex
from .dispatch import Dispatch, NotPacked
from .edits import noting_late_imports
from .interpreter import hash_seed
from .serving import NotLoaded, Order, run_order
from .snapshot import Unlike

Outcome = TypeVar("Outcome")

# A pool takes about a second to start, so it waits until there has been this much work.
_WARM_UP_SECONDS = 0.5
_ATTEMPTS = 3
_CONNECT_SECONDS = 3
_WORKER_WAIT_SECONDS = 20


class Workers:
    """Runs tasks in this process."""

    def map(
        self, work: Callable[[Any, Any], Outcome], shared: Any, tasks: Sequence[Any]
    ) -> Iterator[Outcome]:
        """`work(shared, task)` for each task, in order.

        `work` is a module-level function whose result depends on its arguments alone, so that a
        task can run anywhere, or twice. Tasks and results are small and can be pickled.
        """
        return (work(shared, task) for task in tasks)

    def close(self) -> None:
        """Ends whatever is still running."""


class _Elsewhere(Workers, ABC):
    """Once a worker is found to differ from this process, the rest of the work is done here."""

    def __init__(self) -> None:
        self.dispatch, self.alike = Dispatch(), True

    def map(
        self, work: Callable[[Any, Any], Outcome], shared: Any, tasks: Sequence[Any]
    ) -> Iterator[Outcome]:
        done = 0
        try:
            for outcome in self._spread(work, shared, tasks) if self.alike else ():
                done += 1
                yield outcome
        except Unlike as reason:
            self.alike = False
            print(f"warning: the mechanism runs in this process alone: {reason}", file=sys.stderr)
        yield from super().map(work, shared, tasks[done:])

    @abstractmethod
    def _spread(self, work: Any, shared: Any, tasks: Sequence[Any]) -> Iterator[Any]: ...


class _Pool(_Elsewhere):
    """joblib's pool of fresh processes. Work goes on here until the pool is ready."""

    def __init__(self, jobs: int) -> None:
        super().__init__()
        self.jobs, self.spent = jobs, 0.0
        self.executor: Any = None
        self.greetings: list[Any] = []

    def _start(self, module: str) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        threads = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
        self.executor = ProcessPoolExecutor(self.jobs, env=threads | hash_seed())
        self.greetings = [self.executor.submit(_get_ready, module) for _ in range(self.jobs)]

    def _spread(self, work: Any, shared: Any, tasks: Sequence[Any]) -> Iterator[Any]:
        for done, task in enumerate(tasks):
            if len(tasks) - done > 1 and self.spent > _WARM_UP_SECONDS:
                if self.executor is None:
                    self._start(work.__module__)
                if any(each.done() for each in self.greetings):
                    yield from self._in_pool(work, shared, tasks[done:])
                    return
            began = time.perf_counter()
            outcome = work(shared, task)
            self.spent += time.perf_counter() - began
            yield outcome

    def _in_pool(self, work: Any, shared: Any, tasks: Sequence[Any]) -> Iterator[Any]:
        from joblib.externals.loky import BrokenProcessPool

        done, ahead = 0, 3 * self.jobs
        for _ in range(_ATTEMPTS):
            submit = partial(self.executor.submit, run_order)
            try:
                for outcome in self.dispatch.outcomes(submit, work, shared, tasks[done:], ahead):
                    done += 1
                    yield outcome
                return
            except BrokenProcessPool:
                self.close()
                self._start(work.__module__)
            except (NotPacked, NotLoaded) as error:
                raise Unlike(str(error)) from None
        raise _workers_lost()

    def close(self) -> None:
        if self.executor is not None:
            self.executor.shutdown(kill_workers=True)


class _Cluster(_Elsewhere):
    """Dask runs the task of a lost worker again, and each result is read once."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self.audit = secrets.token_hex(8)
        try:
            import distributed
        except ImportError:
            raise AuditError("--scheduler needs Dask; install dp-audit[cluster]") from None
        try:
            self.client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except ValueError:
            raise InputError(f"{address!r} is no address; write it like tcp://HOST:8786") from None
        except OSError:
            raise AuditError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`"
            ) from None

    def _spread(self, work: Any, shared: Any, tasks: Sequence[Any]) -> Iterator[Any]:
        import distributed

        self._await_workers()
        ahead = 3 * max(1, sum(self.client.nthreads().values()))
        try:
            yield from self.dispatch.outcomes(self._submit, work, shared, tasks, ahead)
        except NotPacked as error:
            raise AuditError(
                f"the mechanism cannot be sent to a cluster: {error}; name it as file.py:function"
            ) from None
        except distributed.KilledWorker:
            raise _workers_lost() from None
        except (distributed.CancelledError, OSError) as error:
            raise AuditError(f"the cluster was lost ({error}); check the scheduler") from None

    def _await_workers(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise AuditError("the cluster has no workers; start some with `dask worker`") from None

    def _submit(self, order: Order) -> _Watched:
        # Dask would look inside a tuple for tasks of its own.
        call = partial(annex.run_apart, self.audit, hash_seed(), order)
        return _Watched(partial(self.client.submit, call, pure=False), self._await_workers)

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            release = partial(self.client.run, annex.release, self.audit, on_error="ignore")
            self.client.sync(release, callback_timeout=_CONNECT_SECONDS)
        self.client.close()


class _Watched:
    """A Dask task that runs again if it ends its process, and stops once every worker is gone."""

    def __init__(self, submit: Callable[[], Any], await_workers: Callable[[], None]) -> None:
        self.submit, self.future, self.await_workers = submit, submit(), await_workers

    def result(self) -> bytes:
        reply = self._awaited()
        for _ in range(_ATTEMPTS - 1):
            if reply is None:
                self.future = self.submit()
                reply = self._awaited()
        if reply is None:
            raise _workers_lost()
        return reply

    def _awaited(self) -> bytes | None:
        while True:
            try:
                return self.future.result(timeout=5)
            except TimeoutError:
                if self.future.status == "error":
                    raise
                self.await_workers()

    def cancel(self) -> None:
        self.future.cancel()


@contextmanager
def start_workers(hosts: Hosts) -> Iterator[Workers]:
    jobs, scheduler = (os.cpu_count() or 1) if hosts.jobs == -1 else hosts.jobs, hosts.scheduler
    workers = _Cluster(scheduler) if scheduler else _Pool(jobs) if jobs > 1 else Workers()
    try:
        with noting_late_imports():
            yield workers
    finally:
        workers.close()


def in_another_process(work: Callable[[Any, Any], Outcome], shared: Any, task: Any) -> Outcome:
    """So that what the work leaves behind stays there. Raises `Unlike` if it cannot go."""
    pool = _Pool(1)
    pool.dispatch.repeatable = False  # or a spot check would run it here as well
    try:
        pool._start(work.__module__)
        (outcome,) = pool._in_pool(work, shared, [task])
        return outcome
    finally:
        pool.close()


def _workers_lost() -> AuditError:
    return AuditError("a task crashed its worker again and again; run with --jobs 1 to see why")


def _get_ready(module: str) -> None:
    importlib.import_module(module)
