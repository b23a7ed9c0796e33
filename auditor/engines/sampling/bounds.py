"""Exact confidence bounds on an event's two probabilities. docs/sampling.md has the proofs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..measurement import Floats

_BOX_SHARE = 0.01  # of the error, for each probability alone
_CORNERS = 256
# Moves each quantile outwards by more than scipy's error in it.
_SLACK = 1e-10


def lower(hits: int, runs: int, error: Any) -> Floats:
    """Clopper–Pearson: above the true probability with chance at most `error`."""
    if hits == 0:
        return np.zeros(np.shape(error))
    return np.nan_to_num(special.betaincinv(hits, runs - hits + 1, error)) * (1 - _SLACK)


def upper(hits: int, runs: int, error: Any) -> Floats:
    """Clopper–Pearson: below the true probability with chance at most `error`."""
    if hits == runs:
        return np.ones(np.shape(error))
    bound = np.nan_to_num(special.betainccinv(hits + 1, runs - hits, error), nan=1)
    return np.minimum(bound * (1 + _SLACK), 1)


def deviations(error: float) -> float:
    """How many standard deviations a normal variable exceeds with this chance."""
    return float(-special.ndtri(error))


@dataclass(frozen=True)
class Region:
    """For some i, the likelier side has probability ≥ p[i] and the other ≤ q[i]."""

    p: Floats
    q: Floats

    def epsilon(self, delta: float) -> float:
        """A lower bound on the least ε at this δ."""
        return math.log(max(1, np.min((self.p - delta) / self.q)))

    def delta(self, epsilon: float) -> float:
        """A lower bound on the least δ at this ε."""
        return max(0.0, float(np.min(self.p - math.exp(min(epsilon, 700)) * self.q)))

    def box(self) -> Region:
        """The weaker statement that bounds each probability alone."""
        return Region(self.p.min(keepdims=True), self.q.max(keepdims=True))


def region(hits: Any, runs: Any, error: float, tilt: float) -> Region:
    """A region that misses the two true probabilities with chance at most `error`.

    Each side's exact binomial tail, as a normal score, is no larger in law than a standard normal.
    The sides are independent, so neither is cos(tilt)·z_p + sin(tilt)·z_q. The region holds every
    point at which that sum, and each score alone, is not too large. `tilt`, between 0 and π/2,
    must be chosen before the samples are drawn.
    """
    alone, together = deviations(error * _BOX_SHARE), deviations(error * (1 - 2 * _BOX_SHARE))
    cos, sin = math.cos(tilt), math.sin(tilt)
    start = min(max((together - sin * alone) / cos, -alone), alone)
    z_p = np.linspace(start, alone, _CORNERS)
    # Between two steps, p is bounded by the later one and q by the earlier.
    z_q = np.minimum(np.append(alone, (together - cos * z_p[:-1]) / sin), alone)
    return Region(
        lower(hits[0], runs[0], special.ndtr(-z_p)),
        upper(hits[1], runs[1], special.ndtr(-np.maximum(z_q, -alone))),
    )
