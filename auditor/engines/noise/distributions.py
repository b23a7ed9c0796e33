"""The table of noise laws, each in its standard form."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..laws import log_sum

Curve = Callable[[Any], Any]

# Tails closer than this, in logarithm, would cancel. The density is integrated instead.
_NARROW = 0.1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_LOG_2 = math.log(2)
_MOST_SUMMED = 200


@dataclass(frozen=True, eq=False)
class Distribution:
    """On a lattice, the density is a probability, and every end lies between two integers."""

    name: str
    log_density: Curve
    log_below: Curve
    log_above: Curve
    rates: tuple[float, float]  # the most that the log-density falls in a unit, up and down
    low: float = -math.inf
    high: float = math.inf
    kinks: tuple[float, ...] = ()  # where the density is not smooth
    width: float = 1.0  # about its deviation
    reach: float = 48.0  # in widths: the tails beyond are negligible
    log_linear: bool = False  # between its kinks
    log_concave: bool = True
    lattice: bool = False

    def __lt__(self, other: Distribution) -> bool:
        return (self.name, self.rates) < (other.name, other.rates)

    def log_mass(self, low: Any, high: Any, width: Any = None) -> Any:
        """Of intervals. `width` is high − low, where that is known to more digits."""
        within = (low >= self.low) & (high <= self.high)
        low, high = np.maximum(low, self.low), np.minimum(high, self.high)
        middle = max(self.low, 0.5 * self.lattice)
        with np.errstate(all="ignore"):
            upper, lower = np.maximum(low, middle), np.minimum(high, middle)
            up, down = high - upper, lower - low
            if width is not None:
                up = np.where(within & (low >= middle), width, up)
                down = np.where(within & (low < middle) & (high <= middle), width, down)
            above = self._in_tail(self.log_above, upper, high, up)
            return np.logaddexp(above, self._in_tail(self.log_below, lower, low, down))

    def _in_tail(self, tail: Curve, near: Any, far: Any, span: Any) -> Any:
        if not np.any(span > 0):
            return np.full(np.shape(span), -np.inf)
        log_near, is_exponential = tail(near), self.log_linear and self.rates[0] > 0
        gap = self.rates[0] * span if is_exponential else log_near - tail(far)
        logs = log_near + np.log(-np.expm1(-gap))
        narrow = ~(gap > _NARROW) & (span > 0)
        if not is_exponential and np.any(narrow):
            thin, middles = (np.broadcast_to(x, narrow.shape)[narrow] for x in (span, near + far))
            points = np.multiply.outer(thin / 2, _NODES) + middles[:, None] / 2
            logs = np.array(logs)
            logs[narrow] = np.log(thin) + log_sum(self.log_density(points) + np.log(_WEIGHTS / 2))
        return np.where(span > 0, logs, -np.inf)


def _symmetric(name: str, density: Curve, tail: Curve, rate: float, **rest: Any) -> Distribution:
    """`density` and `tail` are for the side above 0."""

    def above(x: Any) -> Any:
        small = tail(np.abs(x))
        return np.where(x > 0, small, np.log1p(-np.exp(small)))

    return Distribution(
        name, lambda x: density(np.abs(x)), lambda x: above(-x), above, (rate, rate), **rest
    )


def _one_sided(name: str, density: Curve, rate: float, low: float, **rest: Any) -> Distribution:
    def above(x: Any) -> Any:
        return -rate * np.maximum(x - low, 0)

    def below(x: Any) -> Any:
        return np.log(-np.expm1(above(x)))

    return Distribution(name, density, below, above, (rate, 0), low, log_linear=True, **rest)


def _normal_above(x: Any) -> Any:
    from scipy.special import log_ndtr

    return log_ndtr(-x)


def _gumbel_below(x: Any) -> Any:
    return np.where(x == -np.inf, x, -np.exp(np.minimum(-x, 690)))


UNIFORM = Distribution(
    "uniform",
    np.zeros_like,
    lambda x: np.log(np.clip(x, 0, 1)),
    lambda x: np.log1p(-np.clip(x, 0, 1)),
    (0, 0),
    low=0,
    high=1,
    log_linear=True,
)
EXPONENTIAL = _one_sided("exponential", np.negative, 1, 0)
LAPLACE = _symmetric(
    "Laplace", lambda x: -x - _LOG_2, lambda x: -x - _LOG_2, 1, kinks=(0,), log_linear=True
)
NORMAL = Distribution(
    "Gaussian",
    lambda x: -(x * x + math.log(math.tau)) / 2,
    lambda x: _normal_above(-x),
    _normal_above,
    (math.inf, math.inf),
    reach=12,
)
LOGISTIC = _symmetric(
    "logistic", lambda x: -x - 2 * np.log1p(np.exp(-x)), lambda x: -x - np.log1p(np.exp(-x)), 1
)
GUMBEL = Distribution(
    "Gumbel",
    lambda x: _gumbel_below(x) - x,
    _gumbel_below,
    lambda x: np.where(x > 40, -x, np.log(-np.expm1(_gumbel_below(x)))),
    (1, math.inf),
)
CAUCHY = _symmetric(
    "Cauchy",
    lambda x: -math.log(math.pi) - 2 * np.log(np.hypot(1, x)),
    lambda x: np.log(np.arctan2(1, x) / math.pi),
    1,
    log_concave=False,
)


@functools.cache
def geometric(rate: float) -> Distribution:
    """On 1, 2, 3, …, each e^−rate times as likely as the last."""
    log_first = math.log(-math.expm1(-rate))
    return _one_sided(
        "geometric", lambda k: log_first - rate * (k - 1), rate, 0.5, width=1 / rate, lattice=True
    )


@functools.cache
def _two_sided_geometric(rate: float) -> Distribution:
    log_zero, log_share = math.log(math.tanh(rate / 2)), -math.log1p(math.exp(-rate))
    return _symmetric(
        "two-sided geometric",
        lambda k: log_zero - rate * k,
        lambda x: log_share - rate * (x + 0.5),
        rate,
        kinks=(-0.5, 0.5),
        width=1 / rate,
        log_linear=True,
        lattice=True,
    )


@functools.cache
def _laplace_sum(count: int) -> Distribution:
    """e^−x times a polynomial whose coefficients are all positive, so nothing cancels."""
    powers = np.arange(count)
    weights = [
        math.comb(2 * count - 2 - j, count - 1) / 2 ** (2 * count - 1 - j) for j in range(count)
    ]
    log_factorials = np.array([math.lgamma(j + 1) for j in powers])

    def series(coefficients: Any) -> Curve:
        def curve(x: Any) -> Any:
            log_x = np.log(np.clip(x, 1e-300, 1e300))[..., None]
            return log_sum(np.log(coefficients) - log_factorials + powers * log_x) - x

        return curve

    tails = np.cumsum(weights[::-1])[::-1]
    name = f"sum of {count} Laplace"
    return _symmetric(name, series(weights), series(tails), 1, kinks=(0,), width=math.sqrt(count))


def of_sum(one: Distribution, weights: Sequence[Any]) -> tuple[Distribution, float] | None:
    """The law and the scale of a weighted sum of independent draws, where the table has it."""
    if one is NORMAL:
        return NORMAL, math.hypot(*map(float, weights))
    size = abs(weights[0])
    if any(abs(each) != size for each in weights):
        return None
    if one is LAPLACE and len(weights) <= _MOST_SUMMED:
        return _laplace_sum(len(weights)), float(size)
    if len(weights) == 2 and not sum(weights):
        if one is EXPONENTIAL:
            return LAPLACE, float(size)
        if one.name == "geometric":
            return _two_sided_geometric(one.rates[0]), float(size)
    return None
