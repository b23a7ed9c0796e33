"""Composes the losses of independent parts of an output, on an even grid of losses."""

from __future__ import annotations

import functools
import math
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import laws
from ..measurement import Floats
from ..moments import Moments
from .losses import FOUND_A, LEAST_A, MOST_B, Event, Loss, Upper, Words, losses_of
from .masses import ONE, Mass
from .work import Work

_BINS = 4_000
_NEGLIGIBLE = 1e-30
_DEVIATIONS = 24  # hold all but a negligible part of a sum of losses
_PRODUCTS_PER_WORK = 4_000
_PARTS_NAMED = 3
_HUGE = 1e100  # a loss whose square a float still holds


class Factor(NamedTuple):
    """Many factors may share one loss, and each says in its own words what an event of it is."""

    loss: Loss
    named: Callable[[Any], Words] = lambda words: words


class Product(Loss):
    """`a` and `b` are the masses of all else: discrete draws, and parts that are alike on both."""

    def __init__(
        self, factors: Sequence[Factor], work: Work, a: Mass = ONE, b: Mass = ONE, form: Any = None
    ) -> None:
        """`form` gives words for the outputs that this covers."""
        self._factors, self._work, self._a, self._b, self._form = factors, work, a, b, form
        self._counts = Counter(each.loss for each in factors)
        self._offset = a.upper - b.lower
        self._column = np.array([a.least, b.most, a.lower, b.upper])

    @property
    def pure(self) -> float:
        if self._b.lower == -math.inf:
            return math.inf
        return self._offset + sum(count * loss.pure for loss, count in self._counts.items())

    def upper(self) -> Upper:
        log_mass, loss = self._factors[0].loss.upper() if self._is_single else self._upper
        return Upper(log_mass + self._a.upper, np.maximum(loss, -1e300) + self._offset)

    def lower(self) -> Floats:
        own = self._factors[0].loss.lower() if self._is_single else self._lower
        return own + self._column[:, None]

    def moments(self, upper: bool) -> Moments:
        a, b = (self._a.upper, self._b.lower) if upper else (self._a.least, self._b.most)
        rest = Moments.of_atoms(np.array([a]), laws.losses(np.array([a]), np.array([b])))
        powers = [(loss.moments(upper), count) for loss, count in self._counts.items()]
        return Moments.of_product([(rest, 1), *powers])

    def apart(self) -> tuple[float, Loss]:
        parts = {loss: loss.apart() for loss in self._counts}
        squared = sum(count * parts[loss][0] ** 2 for loss, count in self._counts.items())
        if not squared:
            return 0.0, self
        rests = [Factor(parts[each.loss][1]) for each in self._factors]
        return math.sqrt(squared), Product(rests, self._work, self._a, self._b)

    def parts(self) -> Counter[Loss]:
        return self._counts if self._a == self._b == ONE else super().parts()

    def reverse(self) -> Loss:
        reverses = {loss: Factor(loss.reverse()) for loss in self._counts}
        return Product([reverses[x.loss] for x in self._factors], self._work, self._b, self._a)

    def refine(self, loss: float, costly: bool) -> bool:
        return self._is_single and self._factors[0].loss.refine(loss - self._offset, costly)

    @property
    def _is_single(self) -> bool:
        return len(self._factors) == 1

    def peak(self, enough: float) -> Event:
        peaks = {loss: loss.peak(1.0) for loss in self._counts}
        if endless := [loss for loss, peak in peaks.items() if peak.unbounded]:
            others = [
                n * peaks[each].loss for each, n in self._counts.items() if each != endless[0]
            ]
            needed = enough - self._a.least + self._b.most - sum(others)
            if 1 < needed < math.inf:
                peaks[endless[0]] = endless[0].peak(needed)
        chances = self._column + sum(n * peaks[each].chances for each, n in self._counts.items())

        def words() -> Words:
            first = self._factors[:_PARTS_NAMED]
            parts = [each.named(peaks[each.loss].words()) for each in first]
            texts = [each.text for each in parts]
            if more := len(self._factors) - len(parts):
                texts.append(f"likewise for {more:,} more")
            return self._whole(texts, parts[0].densities if parts else None)

        return Event(chances, words, any(each.unbounded for each in peaks.values()))

    def words(self, columns: Any) -> Words:
        if self._is_single:
            text, densities = self._factors[0].named(self._factors[0].loss.words(columns))
            return self._whole([text], densities)
        if not self._factors:
            return self._whole([], None)
        least = losses_of(self.lower()[:, columns]).min()
        count = len(self._factors)
        text = f"{laws.describe_losses(np.array([least]))}, over {count:,} independent parts"
        first = self._factors[0]
        densities = first.named(first.loss.peak(1.0).words()).densities
        return self._whole([text], densities and densities.model_copy(update={"event": []}))

    def _whole(self, texts: list[str], densities: Any) -> Words:
        texts = [text for text in [self._form and self._form(), *texts] if text]
        if len(texts) > 1:
            texts = [f"({each})" if " or " in each else each for each in texts]
        return Words(" and ".join(texts) or "the output is anything", densities)

    @functools.cached_property
    def _upper(self) -> Upper:
        atoms = [(*loss.upper(), count) for loss, count in self._counts.items()]
        step = _step(atoms)
        total = self._compose([(_spread(mass, loss, step), count) for mass, loss, count in atoms])
        with np.errstate(divide="ignore"):
            log_mass = np.log(np.append(total.rows[0], total.infinite)) + total.log_scale
        loss = np.append(step * (total.start + np.arange(total.rows.shape[1])), np.inf)
        return Upper(log_mass[log_mass > -np.inf], loss[log_mass > -np.inf])

    @functools.cached_property
    def _lower(self) -> Floats:
        lowers = [(loss.lower(), count) for loss, count in self._counts.items()]
        step = _step([(each[LEAST_A], losses_of(each), count) for each, count in lowers])
        total = self._compose([(_gathered(each, step), count) for each, count in lowers])
        with np.errstate(divide="ignore"):
            a, b = np.log(total.rows)
            b -= step * (total.start + np.arange(len(b)))
            # A bin whose mass on b has underflowed is left out.
            a = np.append(np.where(total.rows[MOST_B] > 1e-250, a, -np.inf), np.log(total.infinite))
        return np.tile([a, np.append(b, -np.inf)], (FOUND_A, 1)) + total.log_scale

    def _compose(self, powers: list[tuple[_Binned, int]]) -> _Binned:
        total = None
        for power, count in powers:
            while count:
                if count % 2:
                    total = power if total is None else total.times(power, self._work)
                if count := count // 2:
                    power = power.times(power, self._work)
        return total or _Binned(0, np.ones((2, 1)), 0.0, 0.0)


class _Binned(NamedTuple):
    """Masses on a at each multiple of the step. A lower bound has a second row: b's, times e^loss.

    Convolution adds only positive numbers, so even a tiny mass keeps its digits.
    """

    start: int
    rows: Floats
    infinite: float
    log_scale: float

    def times(self, other: _Binned, work: Work) -> _Binned:
        work.spend(self.rows.size * other.rows.shape[1] // _PRODUCTS_PER_WORK)
        rows = np.array([np.convolve(*each) for each in zip(self.rows, other.rows, strict=True)])
        infinite = self.infinite * (other.rows[0].sum() + other.infinite)
        infinite += self.rows[0].sum() * other.infinite
        first, last = _bulk(rows[0])
        if len(rows) == 1:
            infinite += rows[0, last + 1 :].sum()
            rows[0, first] += rows[0, :first].sum()
        start, log_scale = self.start + other.start + first, self.log_scale + other.log_scale
        return _Binned(start, rows[:, first : last + 1], infinite, log_scale)


def _bulk(masses: Floats) -> tuple[int, int]:
    first = int(np.searchsorted(np.cumsum(masses), _NEGLIGIBLE))
    last = len(masses) - 1 - int(np.searchsorted(np.cumsum(masses[::-1]), _NEGLIGIBLE))
    return (first, last) if first <= last else (0, 0)


def _shares(log_mass: Floats, loss: Floats) -> tuple[float, Floats, float, float]:
    """The total, each one's share of it, and the least and greatest finite loss that count."""
    log_scale = float(laws.log_sum(log_mass))
    shares = np.exp(log_mass - log_scale) if log_scale > -np.inf else np.zeros(len(loss))
    counted = loss[(shares > _NEGLIGIBLE) & np.isfinite(loss)]
    low, high = (counted.min(), counted.max()) if counted.size else (0.0, 0.0)
    return log_scale, shares, low, high


def _step(atoms: list[tuple[Floats, Floats, int]]) -> float:
    """It divides the first part's greatest loss, which may have much of the mass."""
    spans, variance, tops = [0.0], 0.0, []
    for log_mass, loss, count in atoms:
        _, shares, low, high = _shares(log_mass, loss)
        clipped = np.clip(np.clip(loss, low, high), -_HUGE, _HUGE)
        variance += count * float(shares @ (clipped - shares @ clipped) ** 2)
        spans += [high - low] * count
        tops.append(high)
    span = min(sum(spans), _DEVIATIONS * math.sqrt(variance) + max(spans))
    step = max(span, 1e-6 * max(map(abs, [1e-3, *tops]))) / _BINS
    return tops[0] / math.ceil(tops[0] / step) if tops and tops[0] > step / 8 else step


def _spread(log_mass: Floats, loss: Floats, step: float) -> _Binned:
    """Each loss goes to the two multiples around it, in the shares that keep its mass on b too."""
    log_scale, shares, low, high = _shares(log_mass, loss)
    beyond = loss > high
    place, shares_kept = np.maximum(loss[~beyond], low) / step, shares[~beyond]
    below, start = np.floor(place), math.floor(low / step)
    up = shares_kept * np.expm1((below - place) * step) / math.expm1(-step)
    bins, count = below.astype(int) - start, math.floor(high / step) - start + 2
    row = np.bincount(bins, shares_kept - up, count) + np.bincount(bins + 1, up, count)
    # A mass that underflows still has its loss, and μ counts that however rare it is.
    infinite = shares[beyond].sum() + sys.float_info.min * (log_mass[beyond] > -np.inf).any()
    return _Binned(start, np.maximum(row, 0)[None], float(infinite), log_scale)


def _gathered(lower: Floats, step: float) -> _Binned:
    """Events are joined by their nearest multiple, and the unions are still events."""
    loss = losses_of(lower)
    log_scale, shares, low, high = _shares(lower[LEAST_A], loss)
    kept = (loss >= low) & (loss <= high)
    nearest, start = np.rint(loss[kept] / step), round(low / step)
    with np.errstate(over="ignore"):
        # A mass on b may be raised, but never lost to underflow.
        moved = shares[kept] * np.exp(nearest * step - loss[kept])
        rows = shares[kept], np.maximum(moved, sys.float_info.min)
    binned: Any = np.array([np.bincount(nearest.astype(int) - start, each, 1) for each in rows])
    return _Binned(start, binned, float(shares[loss == np.inf].sum()), log_scale)
