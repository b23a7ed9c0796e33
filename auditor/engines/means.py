"""Confidence bounds on the mean of independent draws from [0, 1], valid at every sample size.

They invert Hoeffding's bound (1963, Theorem 1): a sample mean of n draws lands at or past m, away
from the true mean μ, with probability at most exp(−n·KL(m ‖ μ)).
"""

import math
from collections.abc import Callable
from functools import lru_cache


def _divergence(m: float, mu: float) -> float:
    if (m > 0 and mu <= 0) or (m < 1 and mu >= 1):
        return math.inf
    heads = m * (math.log(m) - math.log(mu)) if m > 0 else 0
    return heads + ((1 - m) * (math.log1p(-m) - math.log1p(-mu)) if m < 1 else 0)


def _first_past(start: float, end: float, past: Callable[[float], bool]) -> float | None:
    """The point between `start` and `end` where `past` begins, erring towards `end`."""
    if not past(end):
        return None
    while abs(end - start) > 1e-10 * max(start, end, 1e-290):
        middle = (start + end) / 2
        start, end = (start, middle) if past(middle) else (middle, end)
    return end


@lru_cache(maxsize=256)
def bound(mean: float, draws: int, error: float, upper: bool) -> float:
    """One side of an interval around the true mean, wrong with probability at most `error`."""
    limit, end = -math.log(error) / draws, float(upper)
    found = _first_past(mean, end, lambda mu: _divergence(mean, mu) >= limit)
    return end if found is None else found


def deciding_mean(mu: float, draws: int, error: float, upper: bool) -> float | None:
    """The sample mean at which that side of the interval just reaches μ, if any does."""
    limit = -math.log(error) / draws
    return _first_past(mu, float(not upper), lambda m: _divergence(m, mu) >= limit)


def draws_to_bound(mu: float, error: float) -> float:
    """How many draws of 0 bring the upper bound down to μ."""
    return math.log(error) / math.log1p(-mu) if mu < 1 else 1
