"""Blocks of runs. Each has its own seed, so it gives the same result on any worker."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np

from neighbors.instances import Instance

from ...subjects.outputs.shapes import RAISES
from ...subjects.subject import Defined, Subject
from ...subjects.user_function import UserFunction
from ..measurement import Budget, block_rng
from .batch import Batch, Ints, read
from .events import Event, hits
from .features import Column
from .independence import Fingerprint, fingerprint
from .learning import Halves
from .partitions import Partition
from .snapping import Snaps, snapped

Outcome = TypeVar("Outcome")

_STREAM = 0x5A4D  # keeps these seeds apart from those of other engines
_RUNS_IN_BLOCK = {True: 1 << 16, False: 1 << 13}  # by whether the subject is batched
_CELLS_IN_BLOCK = 1 << 18
_LONGER, _FEWEST_BLOCKS = 32, 16  # for blocks of a built-in whose outputs repeat


@dataclass(frozen=True)
class Source:
    """The randomness of one block, and how its outputs are drawn and read."""

    seed: int
    block: int
    singly: bool
    float_bits: bool
    annotated: bool
    snaps: Snaps

    def read(self, outputs: Any) -> Batch:
        """As they were returned, and not yet `snapped`."""
        return read(outputs, self.float_bits, self.annotated)

    def rng(self) -> np.random.Generator:
        return block_rng(self.seed, _STREAM, self.block)

    def draw(self, subject: Subject, instance: Instance, rng: Any, count: int) -> Any:
        if self.singly and isinstance(subject, UserFunction):
            return subject.sample_singly(instance, rng, count)
        return subject.sample(instance, rng, count)


class Runner:
    """Hands out blocks, and counts the runs that they take."""

    def __init__(self, subject: Subject, budget: Budget, total: int) -> None:
        self.subject, self.budget, self.total = subject, budget, total
        self.spent = self.blocks = 0
        self.singly = False
        self.annotated = True  # whether outputs are read with their annotations
        self.snaps: Snaps = ()
        self.width = 1  # the most cells seen in one output
        self.repeats = False  # whether the outputs so far merge well

    @property
    def left(self) -> int:
        return self.total - self.spent

    @property
    def block_size(self) -> int:
        most = _RUNS_IN_BLOCK[self.subject.batched and not self.singly]
        usual = max(4, min(most, _CELLS_IN_BLOCK // self.width))
        if self.repeats and isinstance(self.subject, Defined):
            # Equal outputs of a block are counted once, so a long block costs little more.
            return max(usual, min(usual * _LONGER, self.total // _FEWEST_BLOCKS))
        return usual

    def source(self, runs: int) -> Source:
        self.spent += runs
        self.blocks += 1
        reading = self.budget.float_bits, self.annotated, self.snaps
        return Source(self.budget.seed, self.blocks, self.singly, *reading)

    def run(
        self, what: str, work: Callable[[Subject, Any], Outcome], tasks: Sequence[Any]
    ) -> Iterator[Outcome]:
        done = self.spent - sum(task.runs for task in tasks)
        outcomes = self.budget.workers.map(work, self.subject, tasks)
        for task, outcome in zip(tasks, outcomes, strict=True):
            done += task.runs
            self.budget.progress(what, done, self.total)
            yield outcome


def shares(total: int, parts: int) -> list[int]:
    """Whole numbers, as equal as can be, that add up to `total`."""
    return [(total + part) // parts for part in range(parts)]


class Survey(NamedTuple):
    """Runs of one input, to be counted in some partitions, and perhaps sent back."""

    source: Source
    instance: Instance
    runs: int
    partitions: list[Partition]
    keep: bool


class Surveyed(NamedTuple):
    counts: list[Ints]
    kept: Halves | None
    raised: int
    width: int


def survey(subject: Subject, task: Survey) -> Surveyed:
    outputs = task.source.draw(subject, task.instance, task.source.rng(), task.runs)
    half = task.runs // 2
    # A single output serves as both halves. It only steers the search.
    parts = [outputs[: max(half, 1)], outputs[half:]] if task.keep else [outputs]
    batches = [task.source.read(part) for part in parts]
    counted = [snapped(each, task.source.snaps) for each in (batches if half else batches[:1])]
    counts = [reduce(np.add, map(each.totals, counted)) for each in task.partitions]
    return Surveyed(
        counts,
        Halves(*(batch.compact() for batch in batches)) if task.keep else None,
        sum(map(_raised, counted)),
        max(batch.raw.shape[1] for batch in batches),
    )


def _raised(batch: Batch) -> int:
    codes = [code for code, text in batch.texts.items() if text.startswith(RAISES)]
    return int(batch.weights @ np.isin(Column("value")(batch), codes)) if codes else 0


class Trial(NamedTuple):
    """Fresh runs of both inputs of a pair, taken in turns, and what to count in them."""

    source: Source
    instances: tuple[Instance, Instance]
    turns: list[tuple[int, int]]  # the runs of each input in each turn
    events: list[Event]
    partitions: list[Partition]

    @property
    def runs(self) -> int:
        return sum(map(sum, self.turns))


class Tried(NamedTuple):
    hits: Ints  # (turn, side, event)
    cells: list[Ints]  # (side, cell) for each partition
    fingerprints: list[tuple[int, Fingerprint]]  # with the side of each


def trial(subject: Subject, task: Trial) -> Tried:
    rng = task.source.rng()
    counts = np.zeros((len(task.turns), 2, len(task.events)), dtype=np.int64)
    cells = [np.zeros((2, each.size), dtype=np.int64) for each in task.partitions]
    fingerprints = []
    for turn, runs in enumerate(task.turns):
        # In a random order, so that no rhythm in a function's state keeps step with one input.
        for side in rng.permutation(2).tolist():
            if not runs[side]:
                continue
            outputs = task.source.draw(subject, task.instances[side], rng, runs[side])
            batch = snapped(task.source.read(outputs), task.source.snaps)
            counts[turn, side] = [hits(event, batch) for event in task.events]
            for each, total in zip(task.partitions, cells, strict=True):
                total[side] += each.totals(batch)
            fingerprints.append((side, fingerprint(outputs)))
    return Tried(counts, cells, fingerprints)
