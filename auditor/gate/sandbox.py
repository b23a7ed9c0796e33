"""Runs jobs in a child process, so that no crash, exit or hang of theirs is this process's.

It guards against accidents. It is no defence against code that means harm.
"""

from __future__ import annotations

import json
import os
import queue
import secrets
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any, Protocol, TypeVar

from ..hosting.interpreter import hash_seed, serving
from ..hosting.targets import Target
from ..model.document import Audit
from ..model.errors import AuditError
from ..model.progress import Progress
from ..model.results import errored
from ..output.summary import printable
from .job import Job

_START_SECONDS = 300
_TIDY_SECONDS = 30
_POLL_SECONDS = 0.1


class Sandbox:
    """A child takes seconds to load its libraries, so it is kept for as long as it is like new.

    `waiting` is called several times a second, and may raise to give up.
    """

    def __init__(self, quiet: bool, waiting: Callable[[], None] = lambda: None) -> None:
        self.quiet, self.waiting = quiet, waiting
        self.child: _Child | None = None
        self.libraries: list[str] = []
        self.essential: set[str] = set()  # the packages of a child with none of those

    def run(self, job: Job) -> Audit:
        try:
            child = self._ready_for(job)
            child.send(asdict(job))
            audit = Audit.model_validate(child.receive(job.timeout)["audit"])
        except AuditError as error:
            self.close()
            return errored(job.name, job.subject, error, seed=job.seed)
        except BaseException:
            self.close()
            raise
        child.used = True
        # What `audit replay` needs to find the same code, and to look at it in the same way.
        origin: dict[str, Any] = {"folder": job.folder, "pythonpath": job.pythonpath}
        origin |= {"float_bits": job.options.get("float_bits", False)}
        return audit.model_copy(update=origin)

    def _ready_for(self, job: Job) -> _Child:
        if self.child and self.child.used and not self._is_like_new(self.child):
            self.close()
        self.child = self.child or _Child(self.quiet, self.waiting)
        self.child.greet(self.libraries)
        self.essential = self.essential or self.child.packages
        if _shadows(job, self.child.packages - self.essential):
            # A library that an earlier audit loaded must not hide this one's module of that name.
            self.close()
            self.child, self.libraries = _Child(self.quiet, self.waiting), []
            self.child.greet([])
        return self.child

    def _is_like_new(self, child: _Child) -> bool:
        try:
            state = child.receive(_TIDY_SECONDS)
        except AuditError:
            return False
        self.libraries += state["wanted"]
        return state["intact"]

    def close(self) -> None:
        if self.child:
            self.child.end()
            self.child = None


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Step = TypeVar("Step", bound=_Named)


def in_sandbox(
    steps: Sequence[Step], work: Callable[[Step, Sandbox], Audit], quiet: bool, progress: Progress
) -> Generator[Audit, None, None]:
    """The audit of each step in turn. `progress` may raise to give up."""
    done = 0

    def waiting() -> None:
        progress(printable(steps[done].name), done, len(steps))

    with closing(Sandbox(quiet, waiting)) as sandbox:
        for step in steps:
            yield work(step, sandbox)
            done += 1


def _shadows(job: Job, packages: set[str]) -> bool:
    if not packages or ":" not in job.subject:
        return False
    module, _, function = job.subject.rpartition(":")
    roots = Target(module, function, Path(job.folder)).roots()
    roots += [Path(job.folder, each) for each in job.pythonpath]
    names = {file.stem for root in roots for file in root.glob("*.py")}
    names |= {file.parent.name for root in roots for file in root.glob("*/__init__.py")}
    return bool(names & packages)


class _Child:
    def __init__(self, quiet: bool, waiting: Callable[[], None]) -> None:
        self.waiting, self.token = waiting, secrets.token_hex(8)
        self.packages: set[str] = set()
        self.used = False
        self.process = subprocess.Popen(
            serving("auditor.gate.child"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            # The order of a set of strings is part of a mechanism's run, so it is seeded too.
            env=os.environ | hash_seed(),
            start_new_session=True,
        )
        self.messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.reader = threading.Thread(target=self._read, args=(self.process.stdout,), daemon=True)
        self.reader.start()

    def _read(self, answers: IO[bytes]) -> None:
        with answers:
            for line in answers:
                if line.startswith(self.token.encode()) and line.endswith(b"\n"):
                    self.messages.put(line[len(self.token) :])

    def greet(self, libraries: list[str]) -> None:
        """Waits for the child's start, which counts against no audit's time."""
        if not self.packages:
            self.send({"token": self.token, "libraries": libraries})
            self.packages = set(self.receive(_START_SECONDS)["packages"])

    def send(self, message: Any) -> None:
        assert self.process.stdin
        with suppress(OSError):  # a child that is gone is reported by `receive`
            self.process.stdin.write(json.dumps(message).encode() + b"\n")
            self.process.stdin.flush()

    def receive(self, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.waiting()
            if (status := self.process.poll()) is not None:
                self.reader.join(1)
            try:
                return json.loads(self.messages.get(timeout=min(left, _POLL_SECONDS)))
            except queue.Empty:
                if status is not None:
                    raise AuditError(_ended(status)) from None
            except ValueError:
                raise AuditError(
                    "the audit's process sent a damaged answer; run it again"
                ) from None
        raise AuditError(
            f"the audit passed its time limit of {seconds:g} s; raise `timeout`, or lower `samples`"
        )

    def end(self) -> None:
        end_tree(self.process.pid)
        self.process.kill()
        self.process.wait()
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()


def _ended(status: int) -> str:
    how = f"exited with status {status}"
    if status < 0:
        how = f"crashed ({signal.strsignal(-status) or f'signal {-status}'})"
    return f"the audit's process {how} before it had a result; make the mechanism return a value"


def end_tree(leader: int) -> None:
    """Ends a child of ours, and every process that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.killpg(leader, signal.SIGKILL)
