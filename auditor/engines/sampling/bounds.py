"""Exact confidence bounds on an event's two probabilities.

docs/validity/sampled-bounds.md has the proofs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...model.claim import Claim
from ..measurement import Floats
from ..measures import Measure, measures_of
from ..noise.losses import Atoms

_BOX_SHARE = 0.005  # of the error, for each end of each score alone
_CORNERS = 256
_TANGENTS = 9
# Moves each quantile outwards to allow for rounding.
_SLACK = 1e-10


def lower(hits: Any, runs: Any, error: Any) -> Floats:
    """Clopper–Pearson: above the true probability with chance at most `error`."""
    return np.nan_to_num(_interval(hits, runs, error)[0]) * (1 - _SLACK)


def upper(hits: Any, runs: Any, error: Any) -> Floats:
    """Clopper–Pearson: below the true probability with chance at most `error`."""
    return np.minimum(np.nan_to_num(_interval(hits, runs, error)[1], nan=1) * (1 + _SLACK), 1)


def _interval(hits: Any, runs: Any, error: Any) -> tuple[Floats, Floats]:
    from statsmodels.stats.proportion import proportion_confint

    hits, runs, error = np.broadcast_arrays(hits, runs, error)
    ends = proportion_confint(hits.ravel(), runs.ravel(), 2 * error.ravel(), method="beta")
    return ends[0].reshape(hits.shape), ends[1].reshape(hits.shape)


def deviations(error: float) -> float:
    """How many standard deviations a normal variable exceeds with this chance."""
    return float(-special.ndtri(error))


@dataclass(frozen=True)
class Region:
    """For some i, the likelier side has probability ≥ p[i] and the other ≤ q[i]."""

    p: Floats
    q: Floats

    def least(self, measure: Measure) -> float:
        """A lower bound on that figure."""
        with np.errstate(divide="ignore"):
            return float(measure.of_event(np.log(self.p), np.log(self.q)).min())

    def order(self, measure: Measure) -> float | None:
        """The Rényi order at which its box shows that figure, if there is one."""
        with np.errstate(divide="ignore"):
            return measure.order_of(Atoms.of_event(*np.log([self.p.min(), self.q.max()])))

    def refutes(self, claim: Claim) -> bool:
        """A δ of 0 is no limit of its own."""
        own, *others = measures_of(claim)
        return all(self.least(x) > x.tied_limit for x in [own, *(x for x in others if x.limit > 0)])

    def is_shown_by_its_box(self, claim: Claim) -> bool:
        """Separate bounds that fall short of a joint violation would only seem to deny it."""
        return self.box().refutes(claim) == self.refutes(claim)

    def box(self) -> Region:
        """The weaker statement that bounds each probability alone."""
        return Region(self.p.min(keepdims=True), self.q.max(keepdims=True))


def region(hits: Any, runs: Any, error: float, angles: tuple[float, float]) -> Region:
    """A region that misses the two true probabilities with chance at most `error`.

    Each side has a standard normal score z such that its Clopper–Pearson bound at level Φ(−z)
    holds, and the two are independent. The region allows all scores for which each alone is
    moderate, and cos(θ)·z_p + sin(θ)·z_q is not too large for any θ between the `angles`. These
    lie strictly between 0 and π/2, and must be chosen before the samples are drawn.
    """
    alone = deviations(error * _BOX_SHARE)
    together = _radius(error * (1 - 4 * _BOX_SHARE), angles[1] - angles[0])
    tangents = np.linspace(*angles, _TANGENTS)[:, None]
    cos, sin = np.cos(tangents), np.sin(tangents)
    # Below the first step z_q is at its limit, and above the last it would be under its own.
    ends = ((together + sin * alone * np.array([-1, 1])) / cos).min(axis=0).clip(-alone, alone)
    z_p = np.linspace(ends[0], ends[1], _CORNERS + 1)
    z_q = ((together - cos * z_p) / sin).min(axis=0).clip(-alone, alone)
    # Between two steps, p is bounded by the later one and q by the earlier.
    return Region(
        lower(hits[0], runs[0], special.ndtr(-z_p[1:])),
        upper(hits[1], runs[1], special.ndtr(-z_q[:-1])),
    )


def _radius(error: float, fan: float) -> float:
    """A c that the greatest projection of a normal point on a fan exceeds with at most `error`.

    That chance is Φ(−c) + fan/2π · exp(−c²/2), for c ≥ 0.
    """
    low, high = 0.0, 40.0
    for _ in range(40):
        middle = (low + high) / 2
        chance = special.ndtr(-middle) + fan / (2 * math.pi) * math.exp(-(middle**2) / 2)
        low, high = (middle, high) if chance > error else (low, middle)
    return high
