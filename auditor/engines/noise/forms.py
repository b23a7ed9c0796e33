"""Affine forms in draws, and intervals on them, in exact rational arithmetic.

Each of these is made once for an audit, so that they compare and hash by identity.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from .distributions import LAPLACE, UNIFORM, Distribution

# An exact fraction, or an infinite float.
End = Fraction | float

# Two numbers this close, relative to their size, may differ by rounding alone.
ROUNDING = 4e-15
# So may two numbers this close, whatever their size.
UNDERFLOW = 1e-320
_LOG_MOST_DOUBT = 100


def cancellation(chance: float) -> float:
    """How far a chance may be off if it was computed as 1 − p, which leaves a multiple of 2⁻⁵³."""
    return ROUNDING / 2 if (chance * 2.0**53).is_integer() else 0.0


@dataclass(eq=False, slots=True)
class Draw:
    """The draw at one place in the order of a run, on any input.

    A derived draw is a function of another, given that the other lies in `source`.
    """

    place: tuple[int, ...]
    distribution: Distribution
    source: Interval | None = None
    invert: Callable[[float], float] | None = None  # from its value to that of its source


class Direction:
    """A weighted sum of draws, in their order, whose first weight is 1."""

    def __init__(self, draws: tuple[Draw, ...], weights: tuple[Fraction, ...]) -> None:
        self.draws, self.weights = draws, weights
        self.floats = tuple(map(float, weights))
        self.single = len(draws) == 1
        self.lattice = draws[0].distribution.lattice

    @cached_property
    def whole(self) -> Interval:
        ends = [
            sorted(_times(weight, end) for end in (each.distribution.low, each.distribution.high))
            for each, weight in zip(self.draws, self.weights, strict=True)
        ]
        return Interval(self, sum(low for low, _ in ends), sum(high for _, high in ends))

    @cached_property
    def width(self) -> float:
        pairs = zip(self.draws, self.floats, strict=True)
        return math.hypot(*(weight * each.distribution.width for each, weight in pairs))

    @cached_property
    def step(self) -> Fraction:
        """Between the values that it takes on a lattice."""
        return Fraction(1, math.lcm(*(each.denominator for each in self.weights)))


def _times(weight: Fraction, end: float) -> End:
    return weight * Fraction(end) if math.isfinite(end) else end * (1 if weight > 0 else -1)


@dataclass(eq=False, slots=True)
class Affine:
    """scale · direction + constant. `size` is of the largest number that went into the constant."""

    direction: Direction
    scale: Fraction
    constant: Fraction
    size: float

    def minus(self, mark: float) -> Affine:
        shifted = self.constant - Fraction(mark)
        return Affine(self.direction, self.scale, shifted, max(self.size, abs(mark)))

    def weights(self) -> dict[Draw, Fraction]:
        pairs = zip(self.direction.draws, self.direction.weights, strict=True)
        return {draw: weight * self.scale for draw, weight in pairs}

    @property
    def width(self) -> float:
        return abs(float(self.scale)) * self.direction.width


class Interval:
    """low < direction < high. `blurs` say how far the function's rounding may have moved each end.

    Its mass is exact for one draw. For a sum it is a guess, which only orders a walk.
    """

    def __init__(
        self, direction: Direction, low: End, high: End, blurs: tuple[float, float] = (0, 0)
    ) -> None:
        self.direction, self.low, self.high, self.blurs = direction, low, high, blurs
        self.ends = float(low), float(high)
        # So thin that rounding may have made it, so neither verdict may count on it.
        self.sliver = high - low <= max(blurs)
        # Every run makes the same cuts, and exact arithmetic is slow.
        self._cuts: dict[Any, tuple[Interval | None, Interval | None]] = {}

    @cached_property
    def log_mass(self) -> float:
        direction, (low, high) = self.direction, self.ends
        if self is direction.whole:
            return 0.0
        width = max(float(self.high - self.low), math.ulp(0))
        if direction.single:
            law = direction.draws[0].distribution
            # Near 1, a uniform draw's ends have fewer digits than its width.
            return math.log(width) if law is UNIFORM else float(law.log_mass(low, high, width))
        unit = direction.width
        return float(LAPLACE.log_mass(low / unit, high / unit, width / unit))

    @cached_property
    def doubt(self) -> float:
        """The part of one draw's probability that rounding may have added or taken away."""
        density = self.direction.draws[0].distribution.log_density
        ends = zip(self.ends, self.blurs, strict=True)
        moved = [math.log(blur) + float(density(end)) - self.log_mass for end, blur in ends if blur]
        return sum(math.exp(min(each, _LOG_MOST_DOUBT)) for each in moved)

    def cut(self, form: Affine, strict: bool = True) -> tuple[Interval | None, Interval | None]:
        """The parts in which the form is below 0 and is not. A tie counts on a lattice alone."""
        if (key := (form, strict)) not in self._cuts:
            self._cuts[key] = self._cut(form, strict)[:: 1 if form.scale > 0 else -1]
        return self._cuts[key]

    def _cut(self, form: Affine, strict: bool) -> Any:
        direction, at = self.direction, -form.constant / form.scale
        blur = ROUNDING * form.size / abs(float(form.scale)) + UNDERFLOW
        if direction.lattice:
            steps, tie_is_high = at / direction.step, strict == (form.scale > 0)
            last_low = math.ceil(steps) - 1 if tie_is_high else math.floor(steps)
            at, blur = (last_low + Fraction(1, 2)) * direction.step, 0.0
        if not self.low < at < self.high:
            return (self, None) if at >= self.high else (None, self)
        if direction.single and direction.draws[0].distribution is UNIFORM:
            blur += cancellation(float(at))
        return (
            Interval(direction, self.low, at, (self.blurs[0], blur)),
            Interval(direction, at, self.high, (blur, self.blurs[1])),
        )


# The draws for which a run takes one path. No two of its intervals share a direction.
Region = tuple[Interval, ...]


def renamed(rows: Iterable[tuple[int, Direction]]) -> Hashable:
    """The same for two lists of rows, each a kind and its draws, that differ in names alone."""
    rows, seen, shared = list(rows), set[Draw](), dict[Draw, int]()
    for _, direction in rows:
        for draw in direction.draws:
            if draw in seen:
                shared.setdefault(draw, len(shared) + 1)
            seen.add(draw)
    return tuple(sorted([(kind, *[shared.get(d, 0) for d in each.draws]) for kind, each in rows]))


def inside(low: float, high: float, share: float = 0.4375) -> float:
    """A point well inside, off centre so that it is not 0."""
    if high == math.inf:
        return share if low == -math.inf else low + share * (1 + abs(low) / 64)
    if low == -math.inf:
        return high - share * (1 + abs(high) / 64)
    return low + (high - low) * share
