"""The threshold events of many independent runs, each with its share of the error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..measurement import Floats
from ..sampling import bounds
from .sample import Scores, beyond, in_words

# Of the error: for ranks fixed beforehand, for scores that many rows share, and for finding those.
_RANKS, _TIES, _FINDING_TIES = 0.75, 0.24, 0.01
# For the tails in which a higher score speaks against membership.
_REVERSED = 0.1
_STEP = 0.4  # from one rank to the next, in normal quantiles
_STEEPEST = 60  # the ratio of the two rates up to which the joint bound is at its best
_LEAST_TIED = 16  # rows; fewer earn no share


@dataclass(frozen=True)
class Threshold:
    """The event that a score lies beyond a value. Pairs have the likelier class first."""

    value: float
    upper: bool
    of_members: bool  # they are the likelier class
    hits: tuple[int, int]
    runs: tuple[int, int]
    charged: int  # the hits that the other class is held to: its rank, where that was fixed
    error: float

    @cached_property
    def region(self) -> bounds.Region:
        angles = _angles(self.runs)
        return bounds.region((self.hits[0], self.charged), self.runs, self.error, angles)

    @property
    def words(self) -> str:
        return in_words(self.value, self.upper)


def thresholds(scores: Scores, error: float) -> list[Threshold]:
    """Events whose regions all hold together, but for a chance of `error`."""
    found = []
    for of_members in (True, False):
        likelier, other = (scores.members, scores.others)[:: 1 if of_members else -1]
        for upper in (True, False):
            share = error * (1 - _REVERSED if upper == of_members else _REVERSED) / 2
            runs = len(likelier), len(other)
            for value, charged, own in (*_ranked(other, upper, share), *_tied(other, upper, share)):
                hits = int(beyond(likelier, value, upper)), int(beyond(other, value, upper))
                if hits[0] * runs[1] > hits[1] * runs[0]:
                    found.append(Threshold(value, upper, of_members, hits, runs, charged, own))
    return found


def _ranked(other: Floats, upper: bool, error: float) -> Iterator[tuple[float, int, float]]:
    """The chance beyond the (k + 1)-th furthest score has a Beta law, or less where scores tie."""
    # Past the middle, the opposite event says more.
    furthest = bounds.deviations(0.5 / len(other))
    levels = special.ndtr(-np.linspace(0, furthest, 1 + math.ceil(furthest / _STEP)))
    ranks = np.unique((levels * len(other)).astype(int))
    # The far ranks are the noisy ones, where a share buys most.
    weights = (ranks + 16.0) ** -0.25
    for rank, weight in zip(ranks.tolist(), weights / weights.sum(), strict=True):
        yield float(other[-1 - rank if upper else rank]), rank, error * _RANKS * weight


def _tied(other: Floats, upper: bool, error: float) -> Iterator[tuple[float, int, float]]:
    """A score with a chance of its own is a fixed threshold, so it is charged its true hits.

    Its share is the weight of the stretch of levels that it surely covers.
    """
    runs = len(other)
    probes = other[::_LEAST_TIED]
    values = np.unique(probes[:-1][probes[:-1] == probes[1:]])
    before, through = beyond(other, values, upper), runs - beyond(other, values, not upper)
    each = error * _FINDING_TIES / (2 * runs)  # for both bounds at every rank
    start, end = bounds.upper(before, runs, each), bounds.lower(through, runs, each)
    weights = _weight_up_to(end, runs) - _weight_up_to(start, runs)
    for at in np.flatnonzero(weights > 0):
        yield float(values[at]), int(before[at]), error * _TIES * weights[at]


def _weight_up_to(level: Floats, runs: int) -> Floats:
    """Rises from 0 to 1: half of it evenly, and half evenly in the logarithm."""
    return (level + np.log1p(level * runs) / math.log1p(runs)) / 2


def _angles(runs: tuple[int, int]) -> tuple[float, float]:
    """How the two errors may combine, given only that the first rate is the greater."""
    balance = runs[0] / runs[1]
    return math.atan(math.sqrt(balance)), math.atan(math.sqrt(balance * _STEEPEST))


def forecasts(events: list[Threshold]) -> tuple[Floats, Floats]:
    """For each event, about the worst point of its region. It is cheap, and certifies nothing."""
    hits, charged, runs, others, error = np.array(
        [(each.hits[0], each.charged, *each.runs, each.error) for each in events]
    ).T
    reach = 0.2 - special.ndtri(error)
    angle = np.arctan2(
        np.sqrt(1 / (charged + 1) - 1 / (others + 2)), np.sqrt(1 / hits - 1 / (runs + 1))
    )
    return (
        bounds.lower(hits, runs, special.ndtr(-reach * np.cos(angle))),
        bounds.upper(charged, others, special.ndtr(-reach * np.sin(angle))),
    )
