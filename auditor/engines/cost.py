"""What an engine expects to spend. Seconds are nominal, so that a choice never rests on a clock."""

import math
from dataclasses import dataclass

from neighbors.pairs import Pairs
from neighbors.tables.edited import Edited

from ..subjects.subject import Subject
from .measurement import Budget

_SECONDS = 90
_PATIENT_SECONDS = 3600
_UNITS = [("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1)]
# Of one call on a user's table, and of each of its cells.
_CALL = {"list": 0, "numpy": 0, "pandas": 2e-3, "polars": 5e-4}
_CELL = {"list": 6e-8, "numpy": 5e-9, "pandas": 1.5e-8, "polars": 1e-8}
_TABLE_SECONDS, _FEWEST_RUNS = 24, 100
DEFAULT_RUNS = {True: 2_000_000, False: 200_000}  # by whether the subject is batched
_COSTLY_BATCH, _BATCHED_RUNS = 0.02, 400_000


def runs_on_table(subject: Subject, pairs: Pairs) -> int | None:
    """How many to sample, where a user's table makes that fewer than usual."""
    if not isinstance(first := pairs.instances[0], Edited):
        return None
    seconds = _CELL[first.handed_as] * first.cells
    if subject.batched:
        return _BATCHED_RUNS if seconds > _COSTLY_BATCH else None
    runs = max(_FEWEST_RUNS, _TABLE_SECONDS / (seconds + _CALL[first.handed_as]))
    return rounded(runs) if runs < DEFAULT_RUNS[False] else None


def usual_runs(subject: Subject, pairs: Pairs) -> int:
    return runs_on_table(subject, pairs) or DEFAULT_RUNS[subject.batched]


def rounded(runs: float) -> int:
    return int(float(f"{runs:.2g}"))


def exp(log_count: float) -> float:
    """A count from its logarithm, held where products of a few stay finite."""
    return math.exp(min(log_count, 200))


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float  # bytes

    def fits(self, budget: Budget) -> bool:
        seconds = _PATIENT_SECONDS if budget.patient else _SECONDS
        return self.seconds <= seconds and self.memory <= budget.memory

    def __str__(self) -> str:
        if self.seconds > 1e9:
            return "more time and memory than any machine has"
        unit, length = next(each for each in _UNITS if self.seconds >= 2 * each[1] or each[1] == 1)
        return f"about {self.seconds / length:,.0f} {unit} and {self.memory / 2**30:,.1f} GB"
