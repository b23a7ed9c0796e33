"""From the outputs of a pair to partitions that may tell its inputs apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..measurement import Floats
from . import models
from .additive import additive, coarse, implied
from .batch import Batch, joined
from .columns import columns
from .features import Column
from .forecast import CAUTIOUS, SURE, Goal, Tally, best
from .partitions import Partition, partition

_FEWEST_TO_FIT = 200  # runs of each input
_MOST_PAST = 30  # which independent runs exceed with a chance under 1e-9
_OF_ONE_VALUE = ("value", "character", "number in text")
_SMALL_TABLE = 24  # with no more distinct outputs than this, a model adds nothing to their table


@dataclass(frozen=True)
class Halves:
    """One input's outputs. Models are fitted to the first half and judged on the second."""

    fitting: Batch
    judging: Batch

    @property
    def runs(self) -> int:
        return self.fitting.runs + self.judging.runs

    @property
    def rows(self) -> int:
        return len(self.fitting) + len(self.judging)

    @property
    def cells(self) -> int:
        return self.fitting.raw.size + self.judging.raw.size + self.rows


class Sides:
    """Outputs of both inputs in one batch, with each row's weight on each input."""

    def __init__(self, first: Sequence[Batch], second: Sequence[Batch]) -> None:
        self.batch = joined([*first, *second])
        on_first = np.arange(len(self.batch)) < sum(map(len, first))
        self.weights = np.stack([on_first, ~on_first]) * self.batch.weights
        self.runs = self.weights.sum(axis=1)
        self.signed = self.weights[0] / self.runs[0] - self.weights[1] / self.runs[1]

    def tally(self, of: Partition) -> Tally:
        return Tally(of, of.count(self.batch, self.weights), self.runs.copy())

    def margins(self, found: list[Column]) -> list[Tally]:
        return [self.tally(coarse(each, self.batch)) for each in models.parts(found)]


def _drifts(cells: Floats, early: Batch, late: Batch) -> bool:
    """Whether many runs of one half lie past all of the other. `cells` starts with both halves."""
    first, second = cells[: len(early)], cells[len(early) : len(early) + len(late)]
    past = early.weights @ (first < second.min()), late.weights @ (second > first.max())
    return bool(max(past) > _MOST_PAST)


def _steady_columns(both: Sides, a: Halves, drifting: set[str]) -> list[Column]:
    """A clock or a counter would tell any two sets of runs apart, and so crowd out a real leak.

    Its path is added to `drifting`, and it is left out.
    """
    found = columns(both.batch, both.signed)
    if both.batch.raw.shape[1] > 1:
        steady = [each for each in found if not _drifts(each(both.batch), a.fitting, a.judging)]
        if steady:
            drifting.update(
                each.path for each in set(found) - set(steady) if each.operation in _OF_ONE_VALUE
            )
            found = [c for c in steady if c.operation != "bit" or c.path not in drifting]
    return found


class Margins:
    """Each column's counts, which go on growing once no more outputs can be kept."""

    def __init__(self, a: Halves, b: Halves, drifting: set[str]) -> None:
        both = Sides([a.fitting, a.judging], [b.fitting, b.judging])
        found = _steady_columns(both, a, drifting)
        self.kept = both.batch.take(slice(None))  # without the columns that were passed over
        self.tallies = both.margins(found) if len(found) > 1 else []

    def modelled(self) -> list[Tally]:
        score = additive(self.tallies, self.kept) if self.tallies else None
        return [implied(score, self.kept, self.tallies[0].runs)] if score else []


def propose(a: Halves, b: Halves, goal: Goal, fit: bool, drifting: set[str]) -> list[Tally]:
    """A tally for each column and, with `fit`, for scores that are learned from the columns."""
    both = Sides([a.fitting, a.judging], [b.fitting, b.judging])
    found = _steady_columns(both, a, drifting)
    tables = [Column("shape")] * (len(both.batch.shapes) > 1)
    tables += [Column("whole")] * (both.batch.raw.shape[1] > 1 or not found)
    tallies = [both.tally(partition(column, both.batch)) for column in found + tables]
    if not fit or min(a.fitting.runs, b.fitting.runs) < _FEWEST_TO_FIT:
        return tallies
    if not goal.tighten and best(tallies, goal, SURE).forecast > goal.claim.bound:
        return tallies

    fitting = Sides([a.fitting], [b.fitting])
    outputs = len(np.unique(Column("whole")(fitting.batch)))
    if outputs <= _SMALL_TABLE:
        return tallies
    learned = models.table(fitting.batch, fitting.weights)
    if len(found) > 1:
        ranked = sorted(tallies[: len(found)], key=lambda each: -best([each], goal, CAUTIOUS).merit)
        learned += models.fitted(
            [each.partition for each in ranked], fitting.batch, fitting.weights
        )
        if score := additive(fitting.margins(found), fitting.batch):
            learned.append((score, ()))
    judging = Sides([a.judging], [b.judging])
    return tallies + [
        judging.tally(partition(feature, judging.batch, given)) for feature, given in learned
    ]
