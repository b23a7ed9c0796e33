"""Where tasks run: here, in a pool of processes, or on a Dask cluster. The result is the same."""

from __future__ import annotations

import hashlib
import importlib
import os
import pickle
import random
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from neighbors.errors import InputError

from ..model.errors import AuditError
from ..model.options import Hosts
from . import shipping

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


class _Pool(Workers):
    """joblib's pool of fresh processes. Work goes on here until the pool is ready."""

    def __init__(self, jobs: int) -> None:
        self.jobs, self.spent = jobs, 0.0
        self.executor: Any = None
        self.greetings: list[Any] = []

    def _start(self, module: str) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        threads = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
        self.executor = ProcessPoolExecutor(self.jobs, env=threads)
        self.greetings = [self.executor.submit(_get_ready, module) for _ in range(self.jobs)]

    def map(
        self, work: Callable[[Any, Any], Outcome], shared: Any, tasks: Sequence[Any]
    ) -> Iterator[Outcome]:
        movable = True
        for done, task in enumerate(tasks):
            if movable and len(tasks) - done > 1 and self.spent > _WARM_UP_SECONDS:
                if self.executor is None:
                    self._start(work.__module__)
                if any(each.done() for each in self.greetings):
                    try:
                        job = shipping.pack((work, shared))
                    except (pickle.PicklingError, TypeError, AttributeError, ValueError):
                        movable = False
                    else:
                        yield from self._spread(work.__module__, job, tasks[done:])
                        return
            began = time.perf_counter()
            outcome = work(shared, task)
            self.spent += time.perf_counter() - began
            yield outcome

    def _spread(self, module: str, job: bytes, tasks: Sequence[Any]) -> Iterator[Any]:
        from joblib.externals.loky import BrokenProcessPool

        done = 0
        for _ in range(_ATTEMPTS):
            try:
                for outcome in _in_order(self.executor.submit, job, tasks[done:], 3 * self.jobs):
                    done += 1
                    yield outcome
                return
            except BrokenProcessPool:
                self.close()
                self._start(module)
        raise _workers_lost()

    def close(self) -> None:
        if self.executor is not None:
            self.executor.shutdown(kill_workers=True)


class _Cluster(Workers):
    """Dask runs the task of a lost worker again, and each result is read once."""

    def __init__(self, address: str) -> None:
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

    def map(
        self, work: Callable[[Any, Any], Outcome], shared: Any, tasks: Sequence[Any]
    ) -> Iterator[Outcome]:
        import distributed

        try:
            job = shipping.pack((work, shared))
        except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
            raise AuditError(
                f"the mechanism cannot be sent to a cluster ({error}); name it as file.py:function"
            ) from None
        self._await_workers()
        ahead = 3 * max(1, sum(self.client.nthreads().values()))
        try:
            yield from _in_order(self._submit, job, tasks, ahead)
        except distributed.KilledWorker:
            raise _workers_lost() from None
        except (distributed.CancelledError, OSError) as error:
            raise AuditError(f"the cluster was lost ({error}); check the scheduler") from None

    def _await_workers(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise AuditError("the cluster has no workers; start some with `dask worker`") from None

    def _submit(self, *call: Any) -> Any:
        return _Watched(self.client.submit(*call, pure=False), self._await_workers)

    def close(self) -> None:
        self.client.close()


class _Watched:
    """A Dask future that stops waiting once every worker is gone."""

    def __init__(self, future: Any, await_workers: Callable[[], None]) -> None:
        self.future, self.cancel, self.await_workers = future, future.cancel, await_workers

    def result(self) -> Any:
        while True:
            try:
                return self.future.result(timeout=5)
            except TimeoutError:
                if self.future.status == "error":
                    raise
                self.await_workers()


@contextmanager
def start_workers(hosts: Hosts) -> Iterator[Workers]:
    jobs, scheduler = (os.cpu_count() or 1) if hosts.jobs == -1 else hosts.jobs, hosts.scheduler
    workers = _Cluster(scheduler) if scheduler else _Pool(jobs) if jobs > 1 else Workers()
    try:
        yield workers
    finally:
        workers.close()


def _in_order(submit: Any, job: bytes, tasks: Sequence[Any], ahead: int) -> Iterator[Any]:
    """Only a few tasks are out at a time, so an early stop wastes little and memory is bounded."""
    waiting: deque[Any] = deque()
    try:
        for task in tasks:
            waiting.append(submit(_run_packed, job, shipping.pack(task)))
            if len(waiting) >= ahead:
                yield pickle.loads(waiting.popleft().result())
        while waiting:
            yield pickle.loads(waiting.popleft().result())
    finally:
        for future in waiting:
            future.cancel()


def _workers_lost() -> AuditError:
    return AuditError("a task crashed its worker again and again; run with --jobs 1 to see why")


def _get_ready(module: str) -> None:
    importlib.import_module(module)


def _part_dask_from_random() -> None:
    """A Dask worker's own thread draws from `random` mid-task, which would upset the seeding."""
    for name in ("dask.sizeof", "distributed.comm.core", "distributed.utils_comm"):
        module: Any = sys.modules.get(name)
        if getattr(module, "random", None) is random:
            module.random = random.Random()


_unpacked: dict[bytes, Any] = {}


def _run_packed(job: bytes, task: bytes) -> bytes:
    # One task at a time in a process, because tasks seed the global random states.
    with shipping.ONE_AT_A_TIME:
        name = hashlib.sha256(job).digest()
        if name not in _unpacked:
            _part_dask_from_random()
            _unpacked.clear()
            _unpacked[name] = pickle.loads(job)
        work, shared = _unpacked[name]
        return shipping.pack(work(shared, pickle.loads(task)))
