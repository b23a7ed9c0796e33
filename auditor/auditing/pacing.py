"""`--time`: a budget of runs from a pilot's timing. No other part of an audit reads a clock."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import perf_counter

from neighbors.instances import Instance

from ..engines.cost import rounded
from ..engines.measurement import Budget, block_rng
from ..hosting.snapshot import Unlike
from ..hosting.workers import in_another_process
from ..model.options import Effort, Method
from ..model.progress import ON_RUNS, Progress
from ..subjects.subject import Defined, Subject
from ..subjects.user_function import BatchRaised
from .preparing import Setup
from .verdict import Findings

_STREAM = 0x7173  # keeps these seeds apart from those of the engines
_PILOT_SHARE, _LONGEST_PILOT = 0.05, 5.0
_RUNS_SHARE = 0.75  # of the time that is left; the rest is for learning from the outputs
_READING = 1.5e-6  # seconds that an engine spends on one run of a single number
_BATCHES_OF_AN_INPUT, _BATCHES_TO_CERTIFY = 8, 64  # however few the runs
_FEWEST_RUNS = 4
_SECONDS_BETWEEN_LINES = 2


class _Overdue(BaseException):
    """An exact walk makes calls that no budget of runs counts."""


def in_time(
    measured: Callable[[Method, Budget], Findings], setup: Setup, effort: Effort, budget: Budget
) -> tuple[Findings, Effort]:
    """The findings, and the options that repeat them without a clock."""
    subject, pairs, seconds = setup.subject, setup.pairs, effort.time or 0.0
    end, method = perf_counter() + seconds, effort.method
    task = (
        [*pairs[0], pairs.instances[-1]],
        min(_PILOT_SHARE * seconds, _LONGEST_PILOT),
        budget.seed,
    )
    try:
        # An exact audit must see what the function's first call keeps, so none is made here.
        unseen = method in ("auto", "exact") and not isinstance(subject, Defined)
        call, run = in_another_process(_pilot, subject, task) if unseen else _pilot(subject, task)
    except Unlike:
        if method == "exact":
            return measured(method, budget), replace(effort, time=None)
        method, (call, run) = "sampling", _pilot(subject, task)

    def affordable() -> int:
        left = max(end - perf_counter(), seconds / 2)
        batches = _BATCHES_OF_AN_INPUT * len(pairs.instances) + _BATCHES_TO_CERTIFY
        left = max(left - call * batches, left / 10)
        runs = max(_FEWEST_RUNS, rounded(_RUNS_SHARE * left / (run + _READING)))
        return min(runs, budget.samples or runs)

    def paced(runs: int) -> Findings:
        watch = _Watch(budget.progress, runs, end, seconds / 3 if method == "auto" else -math.inf)
        token = ON_RUNS.set(watch.ran)
        try:
            return measured(method, replace(budget, samples=runs, progress=watch.heed))
        finally:
            ON_RUNS.reset(token)

    try:
        findings = paced(runs := affordable())
    except _Overdue:
        method = "sampling"
        findings = paced(runs := affordable())
    findings.found.notes.append(
        f"--time {seconds:g} allowed {runs:,} runs; --samples {runs} repeats it."
    )
    return findings, replace(effort, method=method, samples=runs, time=None)


def _pilot(subject: Subject, task: tuple[list[Instance], float, int]) -> tuple[float, float]:
    """The seconds of a batch beyond its runs, and of one run."""
    inputs, seconds, seed = task
    rng = block_rng(seed, _STREAM)

    def timed(count: int, some: list[Instance]) -> float:
        start = perf_counter()
        for each in some:
            with suppress(BatchRaised):
                subject.sample(each, rng, count)
        return (perf_counter() - start) / len(some)

    # The first call may import a library, and a very slow function has time for no other.
    if (first := timed(1, inputs[:1])) > seconds:
        inputs = inputs[:1]
    one = took = first if first > 4 * seconds else timed(1, inputs)
    count = 1
    while (
        took * len(inputs) < seconds / 4 or (subject.batched and count == 1)
    ) and count < 1 << 16:
        count *= 4
        took = timed(count, inputs)
    if subject.batched and took < count * one / 2:
        return one, max(took - one, took / 4) / count
    return 0.0, took / count


@dataclass
class _Watch:
    """Passes progress on, and says how much time is left where no terminal shows a bar."""

    progress: Progress
    runs: int
    end: float
    kept_from_walk: float  # seconds
    made: int = 0
    said: float = field(default_factory=perf_counter)

    def ran(self, count: int) -> None:
        self.made += count
        self.heed("sampling", min(self.made, self.runs), self.runs)

    def heed(self, what: str, done: float, total: float) -> None:
        left = self.end - (now := perf_counter())
        if left < self.kept_from_walk and what.startswith("walking"):
            raise _Overdue
        self.progress(what, done, total)
        if now > self.said + max(_SECONDS_BETWEEN_LINES, left / 10) and not sys.stderr.isatty():
            self.said = now
            print(f"{what}: {done / total:.0%}, about {max(0, left):.0f} s left", file=sys.stderr)
