"""What is known of a continuous draw: that it lies in an interval of a standard distribution."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .options import Options, Table

# An exact fraction, or an infinite float.
End = Fraction | float
Curve = Callable[[float], float]

# Two numbers this close, relative to their size, may differ by rounding alone.
_ROUNDING = 2e-15
# So may two numbers this close, whatever their size.
UNDERFLOW = 1e-320
_LOG_MOST_DOUBT = 100
# Tails closer than this, in logarithm, would cancel. The density is integrated instead.
_NARROW = 0.01
_NODES, _WEIGHTS = (each.tolist() for each in np.polynomial.legendre.leggauss(5))
_LOG_2 = math.log(2)


@dataclass(frozen=True, eq=False)
class Distribution:
    """The tails are needed only on their own side of 0. With none, the density is flat."""

    low: End
    high: End
    log_density: Curve
    log_below: Curve | None = None
    log_above: Curve | None = None

    def log_mass(self, low: End, high: End) -> float:
        if low < 0 < high:
            halves = self.log_mass(low, Fraction(0)), self.log_mass(Fraction(0), high)
            return max(halves) + math.log1p(math.exp(min(halves) - max(halves)))
        tail, near, far = (self.log_above, low, high) if low >= 0 else (self.log_below, high, low)
        if tail is None:
            return _log(high - low)
        log_near = tail(float(near))
        if math.isinf(log_near):
            raise OverflowError
        if math.isinf(far):
            return log_near
        if (gap := log_near - tail(float(far))) > _NARROW:
            return log_near + math.log(-math.expm1(-gap))
        middle, half = float(low + high) / 2, float(high - low) / 2
        logs = [self.log_density(middle + half * node) for node in _NODES]
        total = sum(w * math.exp(log - max(logs)) for w, log in zip(_WEIGHTS, logs, strict=True))
        return _log(high - low) + max(logs) + math.log(total / 2)


def cancellation(chance: float) -> float:
    """How far a chance may be off if it was computed as 1 − p, which leaves a multiple of 2⁻⁵³."""
    return _ROUNDING if (chance * 2.0**53).is_integer() else 0.0


def _log(number: End) -> float:
    if number > 1e-300:
        return math.log(number)
    top, bottom = number.as_integer_ratio()
    return math.log(top) - math.log(bottom)


def _symmetric(log_density: Curve, log_above: Curve) -> Distribution:
    return Distribution(
        -math.inf, math.inf, lambda x: log_density(abs(x)), lambda x: log_above(-x), log_above
    )


def _normal_above(x: float) -> float:
    from scipy.special import log_ndtr

    return float(log_ndtr(-x))


def _logistic_above(x: float) -> float:
    return -x - math.log1p(math.exp(-x))


def _gumbel_above(x: float) -> float:
    return -x if x > 40 else math.log(-math.expm1(-math.exp(-x)))


UNIFORM = Distribution(Fraction(0), Fraction(1), lambda x: 0.0)
EXPONENTIAL = Distribution(Fraction(0), math.inf, lambda x: -x, log_above=lambda x: -x)
LAPLACE = _symmetric(lambda x: -x - _LOG_2, lambda x: -x - _LOG_2)
NORMAL = _symmetric(lambda x: -(x * x + math.log(math.tau)) / 2, _normal_above)
LOGISTIC = _symmetric(lambda x: x + 2 * _logistic_above(x), _logistic_above)
CAUCHY = _symmetric(
    lambda x: -math.log(math.pi) - 2 * math.log(math.hypot(1, x)),
    lambda x: math.log(math.atan2(1, x) / math.pi),
)
GUMBEL = Distribution(
    -math.inf, math.inf, lambda x: -x - math.exp(-x), lambda x: -math.exp(-x), _gumbel_above
)


class Interval:
    """`blurs` say how far rounding may have moved each end."""

    def __init__(
        self, distribution: Distribution, low: End, high: End, blurs: tuple[float, float] = (0, 0)
    ) -> None:
        self.distribution, self.low, self.high, self._blurs = distribution, low, high, blurs
        self.point = _inside(low, high)
        self.log_mass = distribution.log_mass(low, high) if any(blurs) else 0.0
        # So thin that rounding may have made it, so neither verdict may count on it.
        self.sliver = high - low <= max(blurs)
        # The part of its probability that rounding may have added or taken away.
        self.doubt = sum(map(self._doubt, (low, high), blurs))
        # Every replay makes the same cuts, and exact arithmetic is slow.
        self._cuts: dict[tuple[float, ...], Options | bool] = {}

    def _doubt(self, end: End, blur: float) -> float:
        if not blur:
            return 0.0
        log_moved = math.log(blur) + self.distribution.log_density(float(end))
        return math.exp(min(log_moved - self.log_mass, _LOG_MOST_DOUBT))

    def cut(self, scale: float, shift: float, reach: float, mark: float) -> Options | bool:
        """Whether scale·draw + shift < mark; if that is open, options of (answer, interval).

        `reach` is the greatest that |shift/scale| has been, which sets the rounding in `shift`.
        """
        if (key := (scale, shift, reach, mark)) not in self._cuts:
            self._cuts[key] = self._cut(*key)
        return self._cuts[key]

    def _cut(self, scale: float, shift: float, reach: float, mark: float) -> Options | bool:
        at = (Fraction(mark) - Fraction(shift)) / Fraction(scale)
        if not self.low < at < self.high:
            return (at >= self.high) == (scale > 0)
        blur = _ROUNDING * (abs(mark / scale) + reach) + UNDERFLOW
        if self.distribution is UNIFORM:
            blur += cancellation(float(at))
        parts = [
            Interval(self.distribution, self.low, at, (self._blurs[0], blur)),
            Interval(self.distribution, at, self.high, (blur, self._blurs[1])),
        ]
        answers = list(zip((scale > 0, scale < 0), parts, strict=True))
        return Table(answers, [each.log_mass for each in parts])


def _inside(low: End, high: End) -> float:
    """A point well inside, off centre so that it is not 0."""
    if high == math.inf:
        return 0.4 if low == -math.inf else float(low) + 0.4 * (1 + abs(float(low)) / 64)
    if low == -math.inf:
        return float(high) - 0.4 * (1 + abs(float(high)) / 64)
    return float(low + (high - low) * Fraction(7, 16))
