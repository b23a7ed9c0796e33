"""The scores of both classes, sorted, so that the order of the rows can decide nothing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..measurement import Floats

Counts = NDArray[np.intp]

_POINTS_AN_END = 50


@dataclass(frozen=True)
class Scores:
    members: Floats
    others: Floats

    @classmethod
    def of(cls, score: Floats, member: NDArray[np.bool_]) -> Scores:
        members, others = score[member], score[~member]
        members.sort()
        others.sort()
        return cls(members, others)

    def __len__(self) -> int:
        return len(self.members) + len(self.others)

    def curve(self) -> tuple[list[float], list[float]]:
        """False alarms, rising, and misses as seen, at thresholds that crowd towards both ends."""
        picked = []
        for each in (self.members, self.others):
            ranks = np.geomspace(1, (len(each) + 1) // 2, _POINTS_AN_END).round().astype(int)
            picked += [each[ranks - 1], each[-ranks]]
        thresholds = np.unique(np.concatenate(picked))[::-1]
        alarms = beyond(self.others, thresholds, upper=True) / len(self.others)
        misses = 1 - beyond(self.members, thresholds, upper=True) / len(self.members)
        return [*alarms.tolist(), 1.0], [*misses.tolist(), 0.0]


def beyond(scores: Floats, thresholds: Any, upper: bool) -> Counts:
    """How many sorted scores lie strictly above each threshold, or else strictly below."""
    if upper:
        return len(scores) - np.searchsorted(scores, thresholds, "right")
    return np.searchsorted(scores, thresholds, "left")


def in_words(threshold: float, upper: bool) -> str:
    return f"score {'>' if upper else '<'} {repr(float(threshold) + 0.0).removesuffix('.0')}"
