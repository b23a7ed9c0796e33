"""All that differs between claims of (ε, δ), ρ, μ and a Rényi bound. Standard library only.

Each curve follows from its claim. Where one is found by a search, the search errs towards
allowing more.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from typing import Any, ClassVar

SYMBOLS = {"epsilon": "ε", "delta": "δ", "rho": "ρ", "mu": "μ", "renyi": "Rényi ε"}

_GREATEST_EXPONENT = 700
_ROUNDS = 12  # of choosing an order, and then lowering the bound by it


@dataclass(frozen=True)
class Claim(ABC):
    bound: float

    name: ClassVar[str]  # of the figure that `bound` limits, in a result document
    headings: ClassVar[Mapping[str, str]]  # for each figure that an audit of it gives
    # Whether it limits a divergence over all outputs, so that it can fail with no event past it.
    is_divergence: ClassVar[bool] = False

    @property
    def symbol(self) -> str:
        return SYMBOLS[self.name]

    @property
    def template(self) -> str:
        """Its words, with a place for each field."""
        return f"{self.symbol} = {{bound}}"

    @property
    def point(self) -> tuple[float, float] | None:
        """The (ε, δ), if it is no more than that."""
        return None

    def log_allowed(self, log_p_b: float) -> float:
        """The most that an event may have on a, given its probability on b. Both are logarithms."""
        if self.bound == math.inf or log_p_b >= 0:
            return 0.0
        return self._log_allowed(log_p_b) if self.bound and log_p_b > -math.inf else log_p_b

    def least_misses(self, false_alarms: float) -> float:
        """The trade-off curve that no attacker gets below."""
        return -math.expm1(self.log_allowed(log(false_alarms)))

    @abstractmethod
    def delta_at(self, epsilon: float) -> float:
        """A δ that holds at this ε. At 0, it is the best advantage that an attacker may have."""

    @abstractmethod
    def _log_allowed(self, log_p_b: float) -> float: ...


@dataclass(frozen=True)
class Approximate(Claim):
    delta: float = 0.0

    name = "epsilon"
    headings: ClassVar = {"epsilon": "ε at claimed δ", "delta": "δ at claimed ε"}

    @property
    def template(self) -> str:
        return super().template + ", δ = {delta}" * bool(self.delta)

    @property
    def point(self) -> tuple[float, float]:
        return self.bound, self.delta

    def log_allowed(self, log_p_b: float) -> float:
        return 0.0 if self.bound == math.inf else self._log_allowed(log_p_b)

    def _log_allowed(self, log_p_b: float) -> float:
        return min(_log_add(self.bound + log_p_b, log(self.delta)), 0)

    def least_misses(self, false_alarms: float) -> float:
        ratio, top = math.exp(min(self.bound, _GREATEST_EXPONENT)), 1 - self.delta
        return max(0, top - ratio * false_alarms, (top - false_alarms) / ratio)

    def delta_at(self, epsilon: float) -> float:
        pure = -math.expm1(min(epsilon - self.bound, 0)) / (1 + math.exp(-self.bound))
        return self.delta + (1 - self.delta) * pure


@dataclass(frozen=True)
class Gaussian(Claim):
    name = "mu"
    headings: ClassVar = {"mu": "μ"}

    def _log_allowed(self, log_p_b: float) -> float:
        """Φ(Φ⁻¹(p) + μ)."""
        below_40 = _last(lambda depth: _log_normal(40 - depth) >= log_p_b, outwards=False)
        return _log_normal(40 - below_40 + self.bound)

    def delta_at(self, epsilon: float) -> float:
        if not 0 < (mu := self.bound) < math.inf:
            return float(mu > 0)
        on_a, on_b = (_log_normal(side * mu / 2 - epsilon / mu) for side in (1, -1))
        return math.exp(on_a) * abs(math.expm1(min(0, epsilon + on_b - on_a)))


class _Divergence(Claim):
    """Limits on Rényi divergences. They hold too of whether an event happens, in both orders."""

    is_divergence = True

    @abstractmethod
    def _limit(self, order: float) -> float: ...

    @abstractmethod
    def _best_order(self, gain: Callable[[float], float]) -> float: ...

    def _log_allowed(self, log_p_b: float) -> float:
        on_b = log_p_b - math.log(-math.expm1(log_p_b))
        return _coin(on_b + _widest_gap(self, on_b))[0]

    @cached_property
    def _advantage(self) -> float:
        # The allowed error rates are a convex, symmetric set, so the best attack has equal ones.
        return math.tanh(_widest_gap(self, None) / 4)

    def delta_at(self, epsilon: float) -> float:
        """The conversion of Canonne, Kamath and Steinke, and never above δ(0)."""
        if not 0 < self.bound < math.inf:
            return float(self.bound > 0)

        def log_delta(order: float) -> float:
            excess = self._limit(order) - epsilon + math.log1p(-1 / order)
            return (order - 1) * excess - math.log(order)

        least = log_delta(self._best_order(lambda order: -log_delta(order)))
        return min(math.exp(min(least, 0)), self._advantage) if epsilon else self._advantage


@dataclass(frozen=True)
class Concentrated(_Divergence):
    name = "rho"
    headings: ClassVar = {"rho": "ρ"}

    def _limit(self, order: float) -> float:
        return self.bound * order

    def _best_order(self, gain: Callable[[float], float]) -> float:
        """Any order gives a valid curve, so a search for a good one is enough."""
        gain_at = cache(lambda at: gain(1 + math.exp(at)))
        best: float = max(range(-16, 17, 2), key=gain_at)
        for halvings in range(10):
            best = max((best, best - 0.5**halvings, best + 0.5**halvings), key=gain_at)
        return 1 + math.exp(best)


@dataclass(frozen=True)
class Renyi(_Divergence):
    order: float

    name = "renyi"
    headings: ClassVar = {"renyi": "Rényi ε at claimed order"}

    @property
    def template(self) -> str:
        return super().template + " at order {order}"

    def _limit(self, order: float) -> float:
        return self.bound

    def _best_order(self, gain: Callable[[float], float]) -> float:
        return self.order


def read(promised: Mapping[str, Any] | None) -> Claim | None:
    """The claim that a result document holds."""
    given = {name: float(each) for name, each in (promised or {}).items() if _is_given(name, each)}
    if "renyi" in given and given.get("order", 0) > 1:
        return Renyi(given["renyi"], given["order"])
    for kind in (Concentrated, Gaussian):
        if kind.name in given:
            return kind(given[kind.name])
    return Approximate(given["epsilon"], given.get("delta", 0)) if "epsilon" in given else None


def log(p: float) -> float:
    return math.log(p) if p else -math.inf


def _is_given(name: str, value: Any) -> bool:
    return value is not None and name in (*SYMBOLS, "order")


@lru_cache(maxsize=1024)
def _widest_gap(claim: _Divergence, on_b: float | None) -> float:
    """How far an event's log odds on a may be above those on b. `None` centres them on 0."""

    def share(gap: float) -> Callable[[float], float]:
        """How much of the limit at each order this gap takes."""
        low = -gap / 2 if on_b is None else on_b
        a, b = _coin(low + gap), _coin(low)
        return lambda order: (
            max(_divergence(a, b, order), _divergence(b, a, order)) / claim._limit(order)
        )

    widest, gap = math.inf, 2 * math.sqrt(claim.bound * (1 + abs(on_b or 0)))
    for _ in range(_ROUNDS):
        order = claim._best_order(share(gap))
        before, gap = gap, _last(partial(lambda at, gap: share(gap)(at) <= 1, order), outwards=True)
        widest = min(widest, gap)
        if math.isclose(before, gap, rel_tol=1e-3):
            break
    return widest


def _coin(log_odds: float) -> tuple[float, float]:
    return -_log_add(0, -log_odds), -_log_add(0, log_odds)


def _divergence(a: tuple[float, float], b: tuple[float, float], order: float) -> float:
    """The Rényi divergence between two coins, from the logarithms of their chances."""
    heads, tails = (order - 1) * (a[0] - b[0]), (order - 1) * (a[1] - b[1])
    if abs(heads) + abs(tails) > 1:
        return _log_add(a[0] + heads, a[1] + tails) / (order - 1)
    # Keeps its digits at orders near 1.
    excess = math.exp(a[0]) * math.expm1(heads) + math.exp(a[1]) * math.expm1(tails)
    return math.log1p(excess) / (order - 1)


def _last(holds: Callable[[float], bool], outwards: bool) -> float:
    """Where something that holds from 0 stops: just past that if `outwards`, or just short."""
    low, high = 0.0, 1.0
    while high < 1e300 and holds(high):
        low, high = high, 2 * high
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return high if outwards else low


def _log_add(x: float, y: float) -> float:
    low, high = (x, y) if x < y else (y, x)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


def _log_normal(x: float) -> float:
    """ln Φ(x), far into both tails."""
    if x > 0:
        return math.log1p(-math.erfc(x / math.sqrt(2)) / 2)
    if x > -37:
        return math.log(math.erfc(-x / math.sqrt(2)) / 2)
    small = 1 / (x * x)
    series = 1 - small * (1 - 3 * small * (1 - 5 * small))
    return -x * x / 2 - math.log(-x * math.sqrt(2 * math.pi) / series)
