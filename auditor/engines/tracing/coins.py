"""Uniform draws. One is followed only where it is compared with a chance, which makes it a coin."""

from __future__ import annotations

from typing import Any

import numpy as np

from .accounting import Choice
from .draws import Draw, Spending, change, differ, kept
from .history import History
from .marked import Mark, marked, plain
from .places import Place


class Uniform(Draw):
    def __init__(self, run: History, place: Place, result: Any) -> None:
        super().__init__(run, place, "coin", result)
        self.is_explained = False
        self.extra: list[int] | None = None  # the places in it of the rows that one input lacks
        self._tosses: list[tuple[Any, Any]] = []  # the chance of True, and what came

    def start(self) -> Any:
        return marked(kept(self.result), Mark(self, self.result))

    def centred(self, noise: Any, loc: Any) -> Any:
        return noise + loc

    def added(self, mark: Mark, value: Any, result: Any) -> Any:
        return plain(result) if value.any() else marked(result, mark)

    def joined(self, own: Mark, other: Mark) -> bool:
        return False

    def compared(self, mark: Mark, value: Any, is_below: bool, result: Any) -> Any:
        chance, number = _chance(value, mark.weight, is_below), len(self._tosses)
        self.is_explained = self.is_explained or not number
        if self.extra is not None and not self.twin and type(chance) is float:
            is_whole = np.shape(result) == np.shape(self.result)
            result = (
                self.run.sampled(self.place, chance, self.extra, result) if is_whole else result
            )
        self._tosses.append((chance, kept(result)))
        if not self.twin or self.run.has_parted:
            return result
        if number >= len(self.twin._tosses):
            self.is_explained = False
            return result
        first, came = self.twin._tosses[number]
        if np.shape(came) != np.shape(result):
            own = np.delete(first, self.extra, 0) if np.ndim(first) and self.extra else first
            self.is_explained &= not differ(own, chance)
            return result
        if differ(first, chance):
            self._charge(*np.broadcast_arrays(first, chance, came)[:2])
        return kept(came)

    def _charge(self, first: Any, second: Any) -> None:
        moved = change(first, second) != 0
        for a, b in zip(first[moved].tolist(), second[moved].tolist(), strict=True):
            coin = Choice(np.array([a, 1 - a]), np.array([b, 1 - b]))
            self.spent.append(Spending(coin, abs(a - b)))


def _chance(value: Any, weight: Any, is_below: bool) -> Any:
    """That weight · u is below the value, or that it is not."""
    if type(weight) is float and weight > 0 and not value.ndim:
        below = min(max(float(value) / weight, 0.0), 1.0)
        return below if is_below else 1 - below
    with np.errstate(all="ignore"):
        belows = np.clip(value / weight, 0, 1)
    return np.where(is_below == (np.asarray(weight) > 0), belows, 1 - belows)
