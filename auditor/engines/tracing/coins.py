"""Uniform draws. One is followed only where it is compared with a chance, which makes it a coin."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from .accounting import Choice
from .draws import Draw, Spending, differ, kept
from .marked import Mark, marked, plain
from .notes import Coin, Notes, Sample
from .places import Place, way_here

_NARROWEST = 1e-10  # of its upper end: a narrower interval is rounding in a sum of chances
_SEVERAL = "a row's draw is compared with several rates, and the trace cannot try every part"


class Toss(NamedTuple):
    chance: Any  # of True
    came: Any
    cells: Any
    cut: Any  # the value of a cell at which the answer turns


class Uniform(Draw):
    def __init__(self, run: Notes, place: Place, result: Any) -> None:
        super().__init__(run, place, "coin", result)
        self.is_explained = False
        self.differing: list[int] | None = None  # the places in it of the rows that differ
        self.is_replaced = False  # They are in both inputs.
        self.sample: Sample | None = None
        self._parts: set[float] = set()  # where it was cut for those rows
        self._tosses: list[Toss] = []
        self._has_moved = False

    def start(self) -> Any:
        return marked(kept(self.result), Mark(self, self.result))

    def centred(self, noise: Any, loc: Any) -> Any:
        return noise + loc

    def added(self, mark: Mark, value: Any, result: Any) -> Any:
        return plain(result) if value.any() else marked(result, mark)

    def joined(self, own: Mark, other: Mark, result: Any) -> Any:
        return result

    def compared(self, mark: Mark, value: Any, is_below: bool, result: Any) -> Any:
        (chance, cut), number = _chance(value, mark.weight, is_below), len(self._tosses)
        self.is_explained = self.is_explained or not number
        if self.differing is not None and not self.twin:
            result = self._forced(chance, cut, is_below == (np.asarray(mark.weight) > 0), result)
        self._tosses.append(Toss(chance, kept(result), mark.cells, cut))
        if not self.twin or self.run.has_parted:
            return result
        if number >= len(self.twin._tosses):
            self.is_explained = False
            return result
        first, came, *_ = self.twin._tosses[number]
        if np.shape(came) != np.shape(result):
            own = np.delete(first, self.differing or [], 0) if np.ndim(first) else first
            self.is_explained &= not differ(own, chance)
            self.twin._confirm()
            return result
        self._has_moved = self._has_moved or differ(first, chance)
        if self._has_moved and self.twin.is_replaced:
            self.run.rowless.add(self.place)
        return kept(came)

    def _forced(self, chance: Any, cut: Any, is_below: Any, result: Any) -> Any:
        """The rows that differ come down as the run's plan says, and stay so in a later look."""
        if np.shape(result) != np.shape(self.result):
            return result
        rows: Any = self.differing if np.ndim(result) else ()
        chance, cut, is_below = (
            np.broadcast_to(each, np.shape(result))[rows] for each in (chance, cut, is_below)
        )
        if not np.size(cut) or np.all((cut == 0) | (cut == 1)):
            return result
        self._parts.update(np.ravel(cut).tolist())
        if not self.sample:
            coin = Coin(self.place, way_here(), float(np.max(chance)))
            self.sample, came = self.run.sampled(coin, np.shape(cut))
            self._is_low = came == is_below
        if self.is_replaced or not np.ndim(result):
            self._confirm()
        if len(self._parts) > 1:
            return result
        if not np.ndim(result):
            return type(result)(self._is_low == is_below)
        result[rows] = self._is_low == is_below
        return result

    def _confirm(self) -> None:
        """It is a draw for each row."""
        if self.sample:
            self.sample.is_for_rows = True
        if len(self._parts) > 1:
            self.run.unseen(_SEVERAL, self.place)

    def spendings(self) -> list[Spending]:
        """All the comparisons of one cell are one choice, of the interval in which it lies."""
        if self._has_moved and not self.spent:
            tosses = zip(self.twin._tosses, self._tosses, strict=False)
            cuts = defaultdict(list)
            for first, own in tosses:
                if np.shape(first.came) == np.shape(own.came):
                    for cell, *ends in np.broadcast(own.cells, first.cut, own.cut):
                        cuts[cell].append(ends)
            ordered = (np.array([[0, 0], *sorted(each), [1, 1]]).T for each in cuts.values())
            self.spent = [_between(*each) for each in ordered if differ(*each)]
        return self.spent


def _between(first: Any, second: Any) -> Spending:
    a, b = np.diff(first), np.maximum(np.diff(second), 0)
    is_real = np.maximum(a, b) > _NARROWEST * first[1:]
    return Spending(Choice(a[is_real], b[is_real]), float(np.abs(a - b).sum() / 2))


def _chance(value: Any, weight: Any, is_below: bool) -> tuple[Any, Any]:
    """That weight · u is below the value, or that it is not; and the u at which they meet."""
    if type(weight) is float and weight > 0 and not value.ndim:
        below = min(max(float(value) / weight, 0.0), 1.0)
        return below if is_below else 1 - below, below
    with np.errstate(all="ignore"):
        belows = np.clip(value / weight, 0, 1)
    return np.where(is_below == (np.asarray(weight) > 0), belows, 1 - belows), belows
