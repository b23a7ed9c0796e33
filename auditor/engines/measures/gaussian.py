"""μ of Gaussian DP: the most that Φ⁻¹(p) − Φ⁻¹(q) can be, over events."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import laws
from ..measurement import Floats
from ..noise.losses import LEAST_A, MOST_B, Event, Loss, less
from ..noise.products import Factor, Product
from ..noise.work import Work
from .measure import Measure

# The relative error of a sum of chances, which Φ⁻¹ magnifies near 1; and that of a huge logarithm.
_SUM_ERROR, _LOG_ERROR = 1e-13, 1e-15
_BLOCK = 20
_NOTHING_ELSE, _LOG_CLEAR = 1e-6, 14


class Mu(Measure):
    name = "mu"

    def of_event(self, log_p: Any, log_q: Any) -> Floats:
        return _apart(_moved(log_p, -1), _moved(log_q, 1))

    def of_pure(self, losses: Floats) -> Floats:
        return self.joined(2 * np.abs(_quantile(-np.logaddexp(0, np.maximum(losses, 0)))))

    def of_rows(self, log_p: Floats, loss: Floats) -> tuple[Floats, Floats]:
        order, top, bottom = laws.running_totals(log_p, loss)
        upper = _half_curve(top, bottom, np.take_along_axis(loss, order, axis=-1))
        return self.of_event(top, bottom).max(axis=-1), upper

    def at_least(self, loss: Loss) -> float:
        return max(float(self.of_rows(*loss.lower_atoms())[0]), self._shown(loss.peak(1.0)))

    def witness(self, loss: Loss) -> Event:
        """The event that loses most may be too rare for a composed law to hold it."""
        usual, rarest = super().witness(loss), loss.peak(1.0)
        return rarest if self._shown(rarest) > self._shown(usual) * (1 + 1e-6) else usual

    def _shown(self, event: Event) -> float:
        return float(self.of_event(*event.chances[[LEAST_A, MOST_B]]))

    def at_most(self, forward: Loss, backward: Loss) -> float:
        (there, first), (back, second) = forward.apart(), backward.apart()
        rests = first, second
        figure = max(float(self.of_rows(*each.upper_atoms())[1]) for each in rests)
        pure = float(self.of_pure(np.array([each.pure for each in rests]))[0])
        parts = first.parts()
        # The composed law of many parts has lost its far tail.
        if pure <= figure and pure < math.inf and parts.total() > 1:
            figure = self.in_sequence((x, x.reverse(), count) for x, count in parts.items())
        figure, distance = min(figure, pure), max(there, back)
        if figure == math.inf or (distance and figure > _NOTHING_ELSE * distance):
            whole = max(map(_with_gaussian_tail, (forward, backward)))
            return min(whole, self.with_gaussian(figure, distance))
        return self.with_gaussian(figure, distance)

    def with_gaussian(self, figure: float, distance: float) -> float:
        return math.hypot(figure, distance)

    def in_sequence(self, parts: Iterable[tuple[Loss, Loss, int]]) -> float:
        """A block of parts loses less than their figures alone allow."""
        each = [(a, b) for a, b, count in parts for _ in range(count)]
        size = _BLOCK if len(each) > _BLOCK else 1
        blocks = Counter(tuple(each[at : at + size]) for at in range(0, len(each), size))
        return math.sqrt(sum(count * self._of_block(x) ** 2 for x, count in blocks.items()))

    def _of_block(self, block: tuple[tuple[Loss, Loss], ...]) -> float:
        sides = zip(*block, strict=True)
        return self.at_most(*[Product([*map(Factor, each)], Work(math.inf)) for each in sides])

    def joined(self, upper: Floats) -> Floats:
        """An event one way is its complement the other way, so μ has no direction."""
        return np.repeat(upper.max(axis=-1, keepdims=True), 2, axis=-1)


def _with_gaussian_tail(loss: Loss) -> float:
    """Cells end where the rest has no mass to speak of. Rarer events are bounded by the noise."""
    from scipy.special import log_ndtr

    log_p, losses = loss.upper_atoms()
    order, top, bottom = laws.running_totals(log_p, losses)
    if losses.max() < math.inf:
        return float(_half_curve(top, bottom, losses[order]))
    if (tail := loss.moments(upper=True)).slope == math.inf:
        return math.inf
    first = int(np.argmax(top > laws.log_sum(log_p[losses == np.inf]) + _LOG_CLEAR))
    if not -np.inf < bottom[first] < 0:
        return math.inf
    distance, excess = math.sqrt(2 * tail.curve), max(tail.log_mass + tail.ceiling, 0)
    shifted = _quantile(bottom[first] + max(tail.slope - excess, 0)) + distance
    rarer = _quantile(log_ndtr(shifted) + excess) - _quantile(bottom[first])
    commoner = _half_curve(top, bottom, losses[order], np.arange(len(top)) >= first)
    return float(max(rarer, commoner))


def _half_curve(top: Floats, bottom: Floats, loss: Floats, counted: Any = True) -> Floats:
    """Over the events with p + q ≤ 1. The rest are the other direction's, with more digits."""
    top, bottom = _moved(top, 1), _moved(bottom, -1)
    before = np.logaddexp(top, bottom) < 0
    corners = np.where(before & counted, _apart(top, bottom), 0).max(axis=-1)
    crossing = np.minimum(before.sum(axis=-1, keepdims=True), loss.shape[-1] - 1)
    log_p, log_q = (
        np.where(crossing > 0, np.take_along_axis(each, crossing - 1, axis=-1), -np.inf)
        for each in (top, bottom)
    )
    left = less(0, np.logaddexp(log_p, log_q))
    slope = np.logaddexp(0, np.take_along_axis(loss, crossing, axis=-1))
    return np.maximum(corners, -2 * _quantile(np.logaddexp(log_q, left - slope))[..., 0])


def _moved(logs: Any, way: int) -> Floats:
    return np.multiply(logs, 1 - way * _LOG_ERROR) + way * _SUM_ERROR


def _apart(log_p: Floats, log_q: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.fmax(_quantile(log_p) - _quantile(log_q), 0)


def _quantile(logs: Floats) -> Floats:
    from scipy.special import ndtri_exp

    return ndtri_exp(np.minimum(logs, 0))
