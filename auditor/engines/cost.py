"""What an engine expects to spend. Seconds are nominal, so that a choice never rests on a clock."""

import math
from dataclasses import dataclass

from .measurement import Budget

_SECONDS = 90
_PATIENT_SECONDS = 3600
_UNITS = [("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1)]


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
