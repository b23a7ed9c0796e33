"""Noisy numbers whose joint density is out of reach: a shift bounds them above, and boxes below."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from ..measurement import Floats
from .forms import Affine
from .integrals import Integrals
from .losses import Loss, Table, Upper, Words, losses_of
from .masses import ZERO, Mass, total
from .phrases import span_in_words
from .shifts import Mixture, Part
from .trees import Tangled

_MOST_BOXED, _MOST_PATHS = 12, 64
_DEPTH = 12  # in widths
_NARROW, _REACHED = 2.0**-24, 1e-9
_Span = tuple[float, float]
_Box = Sequence[_Span]
_ANYWHERE = -math.inf, math.inf


class Coupled(Loss):
    def __init__(
        self,
        a: Mixture,
        b: Mixture,
        cap: Callable[[], float],
        name: Callable[[int], str],
        integrals: Integrals,
    ) -> None:
        self._sides, self._cap, self._name, self._integrals = (a, b), cap, name, integrals

    def upper(self) -> Upper:
        weights = [w.times(self._integrals.bounds(part.region)) for w, part in self._sides[0]]
        return Upper(np.array([total(weights).upper]), np.array([self._cap()]))

    def lower(self) -> Floats:
        return self._best[0]

    def words(self, columns: Any) -> Words:
        phrases = [
            f"{self._name(place)} is {span_in_words(*span, 8)}"
            for place, span in enumerate(self._best[1])
            if span != _ANYWHERE
        ]
        return Words(" and ".join(phrases))

    @cached_property
    def _best(self) -> tuple[Floats, _Box]:
        found: list[tuple[Floats, _Box]] = [(np.array([[-np.inf], [0.0]] * 2), [])]
        for box in self._boxes():
            with suppress(Tangled):
                a, b = (total(self._inside(box, *each) for each in side) for side in self._sides)
                found.append((Table(np.array(a)[:, None], np.array(b)[:, None], str).lower(), box))
                if losses_of(found[-1][0])[0] >= self._cap() - _REACHED:
                    break
        return max(found[::-1], key=lambda each: (losses_of(each[0])[0], each[0][0, 0]))

    def _boxes(self) -> list[_Box]:
        """Losses are greatest at a's centres, or in the tails: as each moved, or all one way."""
        a, b = ([part.forms for _, part in side] for side in self._sides)
        boxes: list[_Box] = [[_ANYWHERE] * len(a[0])]
        if not 0 < len(a[0]) <= _MOST_BOXED or len(a) + len(b) > _MOST_PATHS:
            return boxes
        numbers = list(zip(*a, *b, strict=True))
        moved = [own.constant < other.constant for own, other in zip(a[0], b[0], strict=True)]
        for lows in dict.fromkeys(map(tuple, [moved, [True] * len(moved), [False] * len(moved)])):
            boxes.append([_tail(own, low) for own, low in zip(numbers, lows, strict=True)])
        if not a[0][0].direction.lattice:
            boxes.append([_centre(each) for each in a[0]])
        return boxes

    def _inside(self, box: _Box, weight: Mass, part: Part) -> Mass:
        region = {each.direction: each for each in part.region}
        for form, span in zip(part.forms, box, strict=True):
            for end, kept in zip(span, (1, 0), strict=True):
                if math.isfinite(end):
                    interval = region.get(form.direction, form.direction.whole)
                    if not (narrowed := interval.cut(form.minus(end))[kept]):
                        return ZERO
                    region[form.direction] = narrowed
        return weight.times(self._integrals.mass(tuple(region.values())))


def _tail(forms: Sequence[Affine], low: bool) -> _Span:
    sign = -1 if low else 1
    mark = sign * max(sign * float(each.constant) + _DEPTH * each.width for each in forms)
    mark = math.floor(mark) + 0.5 if forms[0].direction.lattice else mark
    return (-math.inf, mark) if low else (mark, math.inf)


def _centre(form: Affine) -> _Span:
    return float(form.constant) - _NARROW * form.width, float(form.constant) + _NARROW * form.width
