"""What one traced run has noticed, and how its coins fall for the rows that differ."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .places import Place, way_here

Kind = Literal["overspent", "sensitivity", "scale", "control-flow", "unnoised", "reused"]
SLACK = 1 + 1e-6
# Where a coin falls the other way, over its tosses and their cells. The first three go every way.
_MIXINGS = np.random.default_rng(0).random((4, 251)) < 0.5
_MIXINGS[0], _MIXINGS[1:, :3] = False, [[0, 1, 0], [0, 0, 1], [0, 1, 1]]


Coin = Hashable  # tosses share one if they have one line, one way to it, and one chance


@dataclass(eq=False)
class Sample:
    """One toss of a coin for the rows that differ. Unless it is turned, the rarer side comes."""

    place: Place
    coin: Coin
    toss: int  # of that coin, in this run
    is_turned: bool
    chance: float  # of the side that came
    cells: int  # in which it falls for those rows
    is_for_rows: bool = False  # and not just as many as they are


@dataclass(kw_only=True)
class Notes:
    # A check repeats this replay with plain draws that are moved as it found, and forces nothing.
    checks: Any = None
    rate: float | None = None  # of the sampling, as the user states it
    has_one_coin: bool = False  # as there are too many to tell apart
    turned: frozenset[Coin] = frozenset()
    mixing: int = 0  # the row of `_MIXINGS` by which a coin's tosses fall apart
    disturbances: dict[Place, Callable[[Any, Any], Any]] = field(default_factory=dict)

    found: dict[tuple[Kind, Place], None] = field(default_factory=dict)
    # Each of these is a finding if the outputs then differ.
    suspected: dict[tuple[Kind, Place], None] = field(default_factory=dict)
    gaps: dict[str, Place | None] = field(default_factory=dict)  # what the trace could not see
    hiding: Place | None = None  # a draw that may hide the data in a way of its own
    samples: list[Sample] = field(default_factory=list)
    # Lines whose draws are not one for each row, though their number made it seem so.
    rowless: set[Place] = field(default_factory=set)
    made: int = 0  # draws, of any kind
    made_before_noise: int = 0  # those before the last value that noise hides
    _tosses: Counter[Coin] = field(default_factory=Counter)
    has_parted: bool = False  # from the first run, so that nothing more is compared
    has_ended: bool = False

    def find(self, kind: Kind, place: Place) -> None:
        self.found[kind, place] = None

    def suspect(self, kind: Kind, place: Place) -> None:
        self.suspected[kind, place] = None

    def unseen(self, reason: str, place: Place | None = None) -> None:
        self.gaps.setdefault(reason, place)

    def sampled(self, place: Place, chance: float, cells: int) -> tuple[Sample, Any]:
        """`chance` is that of True. Also gives the side that comes in each cell."""
        coin = "any" if self.has_one_coin else (way_here(), chance)
        toss, is_in = self._tosses[coin], chance <= max(0.5, (self.rate or 0) * SLACK)
        is_other = _MIXINGS[self.mixing].take(np.arange(cells) + toss * cells, mode="wrap")
        is_turned = (coin in self.turned) != is_other
        came = is_in != is_turned
        own = chance if came[0] else 1 - chance
        self.samples.append(Sample(place, coin, toss, bool(is_turned[0]), own, cells))
        self._tosses[coin] += 1
        return self.samples[-1], came
