"""One call that draws, in one run. In a replay it has a twin, whose results it repeats."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .accounting import Charge
from .notes import Notes
from .places import Place

# Values this close, in units of their last digit, differ by the order of a sum.
_ROUNDING, _MOST_ROUNDING = 256, 1e-6
_DIGIT = float(np.finfo(float).eps)


class Spending(NamedTuple):
    charge: Charge
    moved: float


class Draw:
    """As it is, a draw that is replayed, or a call that gives its noisy result by itself."""

    def __init__(self, run: Notes, place: Place, name: str, result: Any = None) -> None:
        self.run, self.place, self.name, self.result = run, place, name, result
        self.outline: Any = place, name  # what a twin must share with it
        self.twin: Any = None
        self.given: Any = ()  # what it was called with
        self.batch = len(run.samples)  # the sample that was last drawn, or 0 before the first
        self.number, run.made = run.made, run.made + 1
        self.is_explained = True  # what it hides is known
        self.spent: list[Spending] = []

    @property
    def scale(self) -> float | None:
        return getattr(self.given, "scale", None)

    def spendings(self) -> list[Spending]:
        return self.spent


def change(first: Any, second: Any) -> Any:
    """first − second, less rounding. Where just one is not finite, it is infinite."""
    first, second = np.asarray(first), np.asarray(second)
    digit = _DIGIT if first.itemsize == 8 or first.dtype.kind != "f" else np.finfo(first.dtype).eps
    if first.dtype.kind == second.dtype.kind == "i":
        return np.subtract(first, second, dtype=np.int64).astype(float)
    with np.errstate(all="ignore"):
        gap = np.subtract(first, second, dtype=float)
        if not math.isfinite(gap.sum()):
            same = (first == second) | (np.isnan(first) & np.isnan(second))
            return np.where(same, 0, np.where(np.isfinite(gap), gap, np.inf))
        return gap * (abs(gap) > min(_ROUNDING * digit, _MOST_ROUNDING) * abs(first))


def differ(first: Any, second: Any) -> bool:
    if first is second or (
        type(first) in (float, int) and type(second) in (float, int) and first == second
    ):
        return False
    first, second = np.asarray(first), np.asarray(second)
    if first.shape != second.shape:
        return True
    numeric = first.dtype.kind in "biuf" and second.dtype.kind in "biuf"
    return bool(change(first, second).any()) if numeric else not np.array_equal(first, second)


def kept(value: Any) -> Any:
    """As it is now, whatever the function goes on to do to it."""
    return value.copy() if isinstance(value, np.ndarray) else value
