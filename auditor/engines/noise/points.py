"""Finds values of the draws that lie in a region, so that a path can be run with plain numbers."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np

from .forms import Draw, Interval, Region, inside

_SWEEPS = 3
# Further into a tail than this, a float cannot hold the uniform draw behind a derived one.
_DEEPEST = 15.0
# Closer to a bound than so many times its blur, a real run may fall on the other side.
_CLEARANCE = 8


class Point(dict[Draw, Any]):
    """A draw that no interval names gets a value of its own, so that no two are tied."""

    def __missing__(self, draw: Draw) -> Any:
        value = self[draw] = _within(draw, draw.distribution.low, draw.distribution.high)
        return value


def _within(draw: Draw, low: float, high: float) -> Any:
    value = inside(low, high, 0.25 + (0.309017 * (sum(draw.place) + 1)) % 0.5)
    return math.floor(value + 0.5) if draw.distribution.lattice else value


def point_in(region: Region, derived: list[Draw]) -> Point | None:
    """None if the region is empty, or too thin for floats."""
    point, uses = Point(), defaultdict(list)
    for interval in region:
        for draw, weight in zip(interval.direction.draws, interval.direction.floats, strict=True):
            uses[draw].append((interval, weight))
    for _ in range(_SWEEPS):
        for draw in reversed(uses):
            _move(point, draw, uses[draw])
        if all(_holds(each, point) for each in region):
            break
    else:
        point.update(_centre(region, list(uses)))
        if not all(_holds(each, point) for each in region):
            return None
    return _with_sources(point, derived)


def fitted(point: Point, region: Region, derived: list[Draw]) -> Point | None:
    """None unless it lies in the region."""
    return _with_sources(point, derived) if all(_holds(x, point) for x in region) else None


def _with_sources(point: Point, derived: list[Draw]) -> Point | None:
    for draw in reversed(derived):
        if abs(point[draw]) > _DEEPEST and not draw.distribution.lattice:
            return None
        if draw.source and draw.invert:
            point[draw.source.direction.draws[0]] = draw.invert(point[draw])
    return point


def _value(interval: Interval, point: Point) -> float:
    direction = interval.direction
    return sum([w * point[draw] for draw, w in zip(direction.draws, direction.floats, strict=True)])


def _holds(interval: Interval, point: Point) -> bool:
    value, (low, high), blurs = _value(interval, point), interval.ends, interval.blurs
    return low + _CLEARANCE * blurs[0] < value < high - _CLEARANCE * blurs[1]


def _move(point: Point, draw: Draw, uses: list[tuple[Interval, float]]) -> None:
    """Puts one draw where all its intervals hold, if the others leave it room."""
    low, high = draw.distribution.low, draw.distribution.high
    for interval, weight in uses:
        rest = 0 if interval.direction.single else _value(interval, point) - weight * point[draw]
        a, b = sorted([(end - rest) / weight for end in interval.ends])
        low, high = max(low, a), min(high, b)
    if low < high:
        point[draw] = _within(draw, low, high)


def _centre(region: Region, draws: list[Draw]) -> dict[Draw, Any]:
    """The point that clears every bound by the most, up to a quarter."""
    from scipy.optimize import linprog

    places = {draw: place for place, draw in enumerate(draws)}
    bounded = [(each.direction.draws, each.direction.floats, each.ends) for each in region]
    bounded += [
        ((each,), (1.0,), (each.distribution.low, each.distribution.high)) for each in draws
    ]
    rows, limits = [], []
    for members, weights, ends in bounded:
        row = np.zeros(len(draws))
        row[[places[each] for each in members]] = weights
        for sign, end in zip((-1, 1), ends, strict=True):
            if math.isfinite(end):
                rows.append([*(sign * row), 1])
                limits.append(sign * end)
    whole = [each.distribution.lattice for each in draws]
    bounds = [(None, None)] * len(draws) + [(0, 0.25)]
    kinds = np.array([*whole, 0])
    found = linprog([0] * len(draws) + [-1], rows, limits, bounds=bounds, integrality=kinds)
    values = [] if found.x is None else found.x.tolist()
    return {
        draw: round(value) if draw.distribution.lattice else value
        for draw, value in zip(draws, values, strict=False)
    }
