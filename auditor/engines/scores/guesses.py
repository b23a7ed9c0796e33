"""Ways to guess the canaries of one run. They and their shares follow from the scores alone."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..measurement import Floats
from .sample import Scores, beyond, in_words

# The shares of guessing in both tails, in the upper alone and in the lower alone.
_TAILS = {(True, True): 0.5, (True, False): 0.35, (False, True): 0.15}
_REVERSED = 0.1
_STATED = 0.95  # the share of the guesses that a file of two or three values spells out
_ABSTAINS = 2 / 3  # of two values, one that more rows than this have is no guess
_STEP = 3  # from one number of guesses to the next


@dataclass(frozen=True)
class Rule:
    """Guesses "member" above one score and "not" below another, or the reverse."""

    above: float | None
    below: float | None
    reverse: bool = False

    def counts(self, scores: Scores) -> tuple[int, int, int]:
        """How many it calls members, how many not, and how many of all those rightly."""
        high, low = tail(scores, self.above, True), tail(scores, self.below, False)
        inside, outside = (low, high) if self.reverse else (high, low)
        return sum(inside), sum(outside), inside[0] + outside[1]

    @property
    def calls(self) -> list[bool]:
        """Whether it calls: high scores members, low ones not, high ones not, low ones members."""
        tails = [self.above is not None, self.below is not None]
        return [False, False, *tails] if self.reverse else [*tails, False, False]

    @property
    def words(self) -> str:
        names = ("member", "not a member")[:: -1 if self.reverse else 1]
        parts = zip(names, (self.above, self.below), (True, False), strict=True)
        return ", ".join(f"{n} if {in_words(cut, up)}" for n, cut, up in parts if cut is not None)


def tail(scores: Scores, cut: float | None, upper: bool) -> tuple[int, int]:
    """How many members and how many others lie beyond it."""
    if cut is None:
        return 0, 0
    return int(beyond(scores.members, cut, upper)), int(beyond(scores.others, cut, upper))


def fixed_tail(
    scores: Scores, pooled: Floats, size: int, upper: bool
) -> tuple[float | None, int, bool]:
    """Of the `size` furthest scores: a cut, how many are right, and whether ties may have cost any.

    Where the last of them ties with others, the count is the least of any way to break the tie.
    """
    if not size:
        return None, 0, False
    last = float(pooled[-size] if upper else pooled[size - 1])
    good, bad = (scores.members, scores.others) if upper else (scores.others, scores.members)
    sure = int(beyond(good, last, upper))
    wrong = len(bad) - int(beyond(bad, last, not upper))  # with all those that tie
    short_of = int(beyond(pooled, last, not upper))
    cut = last
    if size - wrong > sure and short_of:
        cut = float(pooled[short_of - 1] if upper else pooled[-short_of])
    is_mixed = beyond(bad, last, upper) < wrong and sure + wrong < len(pooled) - short_of
    return cut, max(sure, size - wrong), bool(is_mixed and len(pooled) - short_of > size)


def stated_rule(pooled: Floats) -> Rule | None:
    """The guesses that sorted scores of two or three values stand for."""
    least, most = float(pooled[0]), float(pooled[-1])
    lowest = len(pooled) - int(beyond(pooled, least, True))
    between = pooled[lowest : int(beyond(pooled, most, False))]
    if least == most or (between.size and between[0] != between[-1]):
        return None
    if between.size:
        return Rule(float(between[0]), float(between[0]))
    share = lowest / len(pooled)
    return Rule(least if share >= 1 - _ABSTAINS else None, most if share <= _ABSTAINS else None)


def rules(pooled: Floats, fewest: float) -> dict[Rule, float]:
    """Each with its share, for sorted scores. Fewer guesses than `fewest` are not worth one."""
    shares: dict[Rule, float] = defaultdict(float)
    if pooled[0] == pooled[-1]:
        return shares
    half = len(pooled) // 2
    for (high, low), weight in _TAILS.items():
        start = min(max(fewest / (high + low), 1), half)
        sizes = np.geomspace(start, half, 1 + round(math.log(half / start, _STEP))).astype(int)
        for size in sizes:
            above = _cut(pooled, size, True) if high else None
            below = _cut(pooled, size, False) if low else None
            shares[Rule(above, below)] += weight * (1 - _REVERSED) / len(sizes)
            shares[Rule(above, below, True)] += weight * _REVERSED / len(sizes)
    if stated := stated_rule(pooled):
        shares = defaultdict(float, {rule: (1 - _STATED) * each for rule, each in shares.items()})
        shares[stated] += _STATED
    return shares


def _cut(pooled: Floats, size: int, upper: bool) -> float:
    """The score that at most `size` lie beyond, or else the one that only the furthest do."""
    if upper:
        short_of_top = int(beyond(pooled, pooled[-1], False))
        return float(pooled[min(len(pooled) - size, short_of_top) - 1])
    return float(pooled[max(size, len(pooled) - int(beyond(pooled, pooled[0], True)))])
