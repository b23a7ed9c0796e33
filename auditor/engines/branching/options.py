"""The outcomes of one discrete choice, likeliest first, with their log-probabilities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..laws import log_sum
from ..measurement import Floats

LARGEST_TABLE = 200_000


class TooWide(Exception):
    """A draw has more outcomes than a table may hold."""


class Options(Protocol):
    @property
    def width(self) -> float:
        """How many outcomes can be walked."""

    def value(self, rank: int) -> Any: ...

    def log_mass(self, rank: int) -> float: ...

    def log_rest(self, rank: int) -> float:
        """Of this outcome and all after it. At `width`, of what cannot be walked."""


@dataclass(frozen=True)
class Even:
    """0 to width − 1, equally likely."""

    width: int

    def value(self, rank: int) -> int:
        return rank

    def log_mass(self, rank: int) -> float:
        return -math.log(self.width)

    def log_rest(self, rank: int) -> float:
        return math.log((self.width - rank) / self.width) if rank < self.width else -math.inf


class Table:
    def __init__(self, values: Sequence[Any], log_weights: Any, log_beyond: float = -math.inf):
        """`log_beyond` bounds the probability of a tail that is too thin to affect the rest."""
        logs = np.asarray(log_weights, dtype=float)
        order = np.argsort(-logs, kind="stable")[: np.count_nonzero(logs > -np.inf)]
        with np.errstate(under="ignore"):
            logs = logs[order] - log_sum(logs)
            self._rests = np.logaddexp.accumulate([log_beyond, *logs[::-1]])[::-1].tolist()
        self._values, self._logs = [values[each] for each in order], logs.tolist()
        self.width = len(order)

    def value(self, rank: int) -> Any:
        return self._values[rank]

    def log_mass(self, rank: int) -> float:
        return self._logs[rank]

    def log_rest(self, rank: int) -> float:
        return self._rests[rank]


@dataclass(frozen=True)
class _Geometric:
    p: float
    width = math.inf

    def value(self, rank: int) -> int:
        return rank + 1

    def log_mass(self, rank: int) -> float:
        return math.log(self.p) + self.log_rest(rank)

    def log_rest(self, rank: int) -> float:
        return rank * math.log1p(-self.p)


def weighted(weights: tuple[float, ...]) -> Options:
    with np.errstate(divide="ignore"):
        return Table(range(len(weights)), np.log(weights))


def geometric(p: float) -> Options:
    return _Geometric(p) if p < 1 else Table([1], [0.0])


def binomial(n: int, p: float) -> Options:
    return successes(n, p, 1 - p)


def successes(n: int, for_: float, against: float) -> Options:
    """A binomial draw given by its odds, so that neither side is rounded away."""
    if not (for_ and against):
        return Table([int(n) if for_ else 0], [0.0])
    k = _counts(0, n)
    log_odds = math.log(for_) - math.log(against)
    return Table(range(int(n) + 1), _from_ratios(np.log((n - k) / (k + 1)) + log_odds))


def hypergeometric(good: int, bad: int, taken: int) -> Options:
    least, most = int(max(0, taken - bad)), int(min(good, taken))
    k = _counts(least, most)
    ratios = (good - k) * (taken - k) / ((k + 1) * (bad - taken + k + 1))
    return Table(range(least, most + 1), _from_ratios(np.log(ratios)))


def poisson(mean: float) -> Options:
    if mean == 0:
        return Table([0], [0.0])
    most = int(mean + 50 * math.sqrt(mean)) + 500
    logs = _from_ratios(math.log(mean) - np.log(_counts(0, most) + 1))
    # Past `most`, each probability is at most mean/most of the one before.
    log_beyond = logs[-1] + math.log(mean) - math.log(most - mean)
    return Table(range(most + 1), logs, log_beyond)


def _counts(least: int, most: int) -> Floats:
    if most - least > LARGEST_TABLE:
        raise TooWide
    return np.arange(least, most, dtype=float)


def _from_ratios(log_ratios: Floats) -> Floats:
    """Log-weights from each one's falling ratio to the last. Summed from the mode, for accuracy."""
    mode = np.count_nonzero(log_ratios > 0)
    below = -np.cumsum(log_ratios[:mode][::-1])[::-1]
    return np.concatenate([below, [0.0], np.cumsum(log_ratios[mode:])])
