"""Uniform draws. One is followed only where it is compared with a chance, which makes it a coin."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from .accounting import Choice
from .draws import Draw, Spending, differ, kept
from .marked import Mark, marked, plain
from .notes import Notes, Sample
from .places import Place

_NARROWEST = 1e-10  # of its upper end: a narrower interval is rounding in a sum of chances
SEVERAL_RATES = "a row's draw is compared with several rates, and the trace cannot try every part"


class Toss(NamedTuple):
    chance: Any  # of True
    came: Any
    cells: Any
    cut: Any  # the value of a cell at which the answer turns
    is_own: Any  # where it is of a row that differs


class Uniform(Draw):
    def __init__(self, run: Notes, place: Place, result: Any) -> None:
        super().__init__(run, place, "coin", result)
        self.is_explained = False
        self.differing: list[int] | None = None  # the places in it of the rows that differ
        self.is_replaced = False  # They are in both inputs.
        self.sample: Sample | None = None
        self.has_moved = False  # its chances depend on the data
        self.is_for_rows = False
        self._own = np.arange(0)  # the cells of those rows
        self._cuts: dict[int, float] = {}  # of each of those cells
        self._has_several = False
        self._tosses: list[Toss] = []

    def start(self) -> Any:
        values, cells = kept(self.result), np.arange(np.size(self.result))
        cells = cells.reshape(np.shape(values))
        if self.differing is not None and not self.twin:
            self._own = np.ravel(cells[self.differing] if cells.ndim else cells)
        self.is_for_rows = self.is_replaced or self.differing == []
        if self.twin and np.shape(self.twin.result) != cells.shape:
            self.twin.confirm()
        # A check gives its answers to another draw, which shows if this one is also used bare.
        if self.run.checks and self.twin and self.twin.has_moved:
            values = (values + 0.5) % 1
        return marked(values, Mark(self, cells if cells.ndim else 0))

    def centred(self, noise: Any, loc: Any) -> Any:
        return noise + loc

    def added(self, mark: Mark, value: Any, result: Any) -> Any:
        return plain(result) if value.any() else marked(result, mark)

    def joined(self, own: Mark, other: Mark, result: Any) -> Any:
        return result

    def compared(self, mark: Mark, value: Any, is_below: bool, result: Any) -> Any:
        (chance, cut), number = _chance(value, mark.weight, is_below), len(self._tosses)
        self.is_explained = self.is_explained or not number
        is_own = self._is_own(mark.cells, np.shape(result))
        if is_own.any():
            is_below = is_below == (np.asarray(mark.weight) > 0)
            result = self._forced(is_own, mark.cells, chance, cut, is_below, result)
        # The other input may have no such look, at a row that it lacks.
        if not (is_own.all() and is_own.size and self.differing and not self.is_replaced):
            self._tosses.append(Toss(chance, kept(result), mark.cells, cut, is_own))
        if not self.twin or self.run.has_parted or not np.size(result):
            return result
        if number >= len(self.twin._tosses):
            self.is_explained = False
            return result
        first = self.twin._tosses[number]
        if np.shape(first.came) != np.shape(result):
            others = np.broadcast_to(first.chance, first.is_own.shape)[~first.is_own]
            self.is_explained &= not differ(others, np.broadcast_to(chance, result.shape).ravel())
            return result
        self.has_moved = self.twin.has_moved = self.twin.has_moved or differ(first.chance, chance)
        return kept(first.came)

    def _is_own(self, cells: Any, shape: tuple[int, ...]) -> Any:
        if not len(own := self._own):
            return np.zeros(shape, bool)
        return np.broadcast_to(cells == own[0] if len(own) == 1 else np.isin(cells, own), shape)

    def _forced(
        self, where: Any, cells: Any, chance: Any, cut: Any, is_below: Any, result: Any
    ) -> Any:
        """The rows that differ come down as the run's plan says, and stay so in a later look."""
        given = cells, chance, cut, is_below
        if not (where := where & (cut > 0) & (cut < 1)).any():
            return result
        cells, chance, cut, is_below = (np.broadcast_to(x, where.shape)[where] for x in given)
        for cell, own in zip(cells.tolist(), cut.tolist(), strict=True):
            self._has_several |= self._cuts.setdefault(cell, own) != own
        if not self.sample:
            self.sample, came = self.run.sampled(self.place, float(chance.max()), len(self._own))
            self._is_low = came == is_below[0]
        if self.is_for_rows:
            self.confirm()
        if self._has_several:
            return result
        came = self._is_low[np.searchsorted(self._own, cells)] == is_below
        if not np.ndim(result):
            return type(result)(came[0])
        result[where] = came
        return result

    def confirm(self) -> None:
        """It is a draw for each row."""
        self.is_for_rows = True
        if self.sample:
            self.sample.is_for_rows = True
        if self._has_several:
            self.run.unseen(SEVERAL_RATES, self.place)

    @property
    def answer(self) -> bool | None:
        """To the first look at it, if that was a single one that could go either way."""
        first = self._tosses[0]
        return bool(first.came) if np.size(first.came) == 1 and 0 < first.cut < 1 else None

    @property
    def is_left_to_chance(self) -> bool:
        """It decides something, and neither are all its sides tried nor is it charged for."""
        return bool(self._tosses) and not (self.is_for_rows or self.has_moved)

    def spendings(self) -> list[Spending]:
        """All the comparisons of one cell are one choice, of the interval in which it lies."""
        if self.has_moved and not self.spent:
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
