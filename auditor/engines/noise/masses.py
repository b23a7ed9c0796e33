"""A probability, with what integration and the function's own rounding leave open."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

# Less doubt than this is within the tolerance of a tie.
_LEAST_DOUBT = 1e-10
# A logarithm is known to a few units in its last place, which shows when it is huge.
LOG_ERROR, _HUGE_LOG = 1e-15, 1e3


class Mass(NamedTuple):
    """Logarithms. The ideal probability is from `lower` to `upper`.

    Rounding in the function may have moved it to `least` or `most`, and no violation rests on that.
    """

    least: float
    lower: float
    upper: float
    most: float

    @classmethod
    def of(cls, log: float, error: float = 0, doubt: float = 0) -> Mass:
        if -math.inf < log < -_HUGE_LOG:
            error -= log * LOG_ERROR
        lower, upper = log - error, log + error
        if doubt <= _LEAST_DOUBT:
            return cls(lower, lower, upper, upper)
        least = lower + math.log1p(-doubt) if doubt < 1 else -math.inf
        return cls(least, lower, upper, upper + math.log1p(doubt))

    def times(self, other: Mass) -> Mass:
        return Mass(self[0] + other[0], self[1] + other[1], self[2] + other[2], self[3] + other[3])

    def unsure(self) -> Mass:
        return Mass(-math.inf, -math.inf, self.upper, self.most)


ONE, ZERO = Mass.of(0.0), Mass.of(-math.inf)


def total(masses: Iterable[Mass]) -> Mass:
    listed = list(masses)
    if len(listed) <= 1:
        return listed[0] if listed else ZERO
    return Mass(*map(_log_sum, zip(*listed, strict=True)))


def _log_sum(logs: tuple[float, ...]) -> float:
    top = max(logs)
    if top == -math.inf:
        return top
    return top + math.log(math.fsum([math.exp(each - top) for each in logs]))
