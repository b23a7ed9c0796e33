"""Upper bounds on the loss, by moving the draws of one input onto those of the other.

If a shift takes a path's region into that of its partner and keeps the output, the path loses at
most what the densities fall over that shift.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .elimination import Echelon
from .forms import Affine, Direction, Draw, End, Region, renamed
from .masses import Mass
from .work import Work

_WORK_PER_PROGRAM = 5_000
_MOST_DRAWS = 400
_TIGHT = 1e-7


class Part(NamedTuple):
    """Some outputs of a path, and the intervals that bear on them."""

    forms: tuple[Affine, ...]
    region: Region


Mixture = Sequence[tuple[Mass, Part]]
# low ≤ direction · shift ≤ high
_Limits = dict[Direction, tuple[End, End]]


class Shifts:
    """Remembers each program that it has solved, as many paths ask the same of their draws."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._kinds: dict[Hashable, int] = {}
        self._costs: dict[Hashable, float] = {}

    def pure_bound(self, a: Mixture, b: Mixture) -> float:
        """On ln(a / b) for every event. No path of b is the partner of two."""
        partners = defaultdict(list)
        for entry in reversed(b):
            partners[_outline(entry[1])].append(entry)
        worst = -math.inf
        for weight, part in a:
            if worst == math.inf or not (left := partners[_outline(part)]):
                return math.inf
            others, partner = left.pop()
            worst = max(worst, weight.upper - others.lower + self._cost(part, partner))
        return worst

    def _cost(self, a: Part, b: Part) -> float:
        limits = _limits(a, b)
        cut = {each.direction.draws[0] for each in a.region if each.direction.single}

        def kind(direction: Direction) -> int:
            laws = [(each.distribution, each in cut) for each in direction.draws]
            key = limits[direction], direction.weights, *laws
            return self._kinds.setdefault(key, len(self._kinds))

        if (key := renamed([(kind(each), each) for each in limits])) not in self._costs:
            self._costs[key] = _least_cost(limits, cut, self._work)
        return self._costs[key]


def _outline(part: Part) -> Hashable:
    bounded = [(each.direction, *map(math.isinf, each.ends)) for each in part.region]
    return frozenset(bounded), tuple([(form.direction, form.scale) for form in part.forms])


def _limits(a: Part, b: Part) -> _Limits:
    limits: _Limits = {}

    def limit(direction: Direction, low: End, high: End) -> None:
        before = limits.get(direction, (low, high))
        limits[direction] = max(low, before[0]), min(high, before[1])

    own = {each.direction: each for each in a.region}
    for target in b.region:
        source = own[target.direction]
        low = target.low - source.low if target.low > -math.inf else target.low
        high = target.high - source.high if target.high < math.inf else target.high
        limit(target.direction, low, high)
    for form, other in zip(a.forms, b.forms, strict=True):
        needed = (form.constant - other.constant) / form.scale
        limit(form.direction, needed, needed)
    return limits


def _least_cost(limits: _Limits, cut: set[Draw], work: Work) -> float:
    draws = list(dict.fromkeys(draw for direction in limits for draw in direction.draws))
    ranges = [_range(draw, draw in cut) for draw in draws]
    if all(low <= 0 <= high for low, high in limits.values()):
        return 0.0
    stuck = not any(map(any, ranges)) or any(low > high for low, high in limits.values())
    if stuck or len(draws) > _MOST_DRAWS:
        return math.inf
    work.spend(_WORK_PER_PROGRAM)
    guess = _solve(draws, ranges, limits)
    shift = None if guess is None else _vertex(guess, limits, work)
    if shift is None or not _keeps_to(shift, draws, ranges, limits):
        return math.inf
    return math.fsum(
        abs(float(moved)) * draw.distribution.rates[moved < 0]
        for draw, moved in shift.items()
        if moved
    )


def _range(draw: Draw, is_cut: bool) -> tuple[float, float]:
    """How far a draw may move down and up. An interval already keeps it within its law's ends."""
    law = draw.distribution
    down = law.rates[1] < math.inf and (is_cut or law.low == -math.inf)
    up = law.rates[0] < math.inf and (is_cut or law.high == math.inf)
    return math.inf if down else 0.0, math.inf if up else 0.0


def _solve(draws: list[Draw], ranges: Any, limits: _Limits) -> dict[Draw, float] | None:
    """The cheapest shift, as the difference of a move up and a move down."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    places = {draw: place for place, draw in enumerate(draws)}
    rows = np.zeros((len(limits), len(draws)))
    for row, direction in zip(rows, limits, strict=True):
        row[[places[draw] for draw in direction.draws]] = direction.floats
    ends = np.array(list(limits.values()), dtype=float)
    whole = [draw.distribution.lattice for draw in draws]
    # The solver's tolerances are absolute.
    unit = 1.0 if any(whole) else np.abs(ends[np.isfinite(ends)]).max()
    rates = np.nan_to_num([draw.distribution.rates for draw in draws], posinf=0)
    found = milp(
        rates.T.ravel(),
        constraints=LinearConstraint(np.hstack([rows, -rows]), *(ends / unit).T),
        bounds=Bounds(0, np.array(ranges).T[::-1].ravel()),
        integrality=whole * 2,
    )
    if found.x is None:
        return None
    up, down = found.x.reshape(2, -1) * unit
    return dict(zip(draws, (up - down).tolist(), strict=True))


def _vertex(guess: dict[Draw, float], limits: _Limits, work: Work) -> dict[Draw, Fraction]:
    """The exact point at which the limits that the solver's answer touches meet."""
    if any(draw.distribution.lattice for draw in guess):
        return {draw: Fraction(round(moved)) for draw, moved in guess.items()}
    touched: list[tuple[float, dict[Any, Any]]] = []
    for direction, (low, high) in limits.items():
        value = float(np.dot(direction.floats, [guess[draw] for draw in direction.draws]))
        row: dict[Any, Any] = dict(zip(direction.draws, direction.weights, strict=True))
        for end in filter(math.isfinite, {low: 0, high: 0}):
            touched.append((-1 if low == high else abs(value - end), row | {"=": end}))
    touched += [(abs(moved), {draw: 1, "=": 0}) for draw, moved in guess.items()]
    slack = _TIGHT * max(map(abs, guess.values()))
    rows = [row for gap, row in sorted(touched, key=lambda each: each[0]) if gap <= slack]
    rows += [{draw: 1, "=": Fraction(moved)} for draw, moved in guess.items()]
    echelon = Echelon(work)
    for row in rows:
        if len(echelon.rows) < len(guess):
            echelon.keep(echelon.reduced(row))
    return {draw: echelon.rows[draw].get("=", Fraction(0)) for draw in guess}


def _keeps_to(shift: dict[Draw, Fraction], draws: list[Draw], ranges: Any, limits: _Limits) -> bool:
    """In exact arithmetic, so that no bound rests on the solver."""
    for direction, (low, high) in limits.items():
        pairs = zip(direction.draws, direction.weights, strict=True)
        if not low <= sum(shift[draw] * weight for draw, weight in pairs) <= high:
            return False
    return all(-down <= shift[draw] <= up for draw, (down, up) in zip(draws, ranges, strict=True))
