"""Splits all neighbours into cells. In each, both inputs take fixed branches on the data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from .linear import Fact, Facts, Form, minus, named, negated, substituted
from .trees import Branch, Tree, is_draw, merged, noise_in

_WORK_PER_FACT, _WORK_PER_ROW = 20, 4


class Neighbours(NamedTuple):
    """Two inputs as forms in the same names, with what is known of those names."""

    a: tuple[Form, ...]
    b: tuple[Form, ...]
    facts: tuple[Fact, ...] = ()


class Demand(NamedTuple):
    """What a shift must do. In these forms, a draw's name stands for how far it moves."""

    zero: tuple[Form, ...]  # so that the output stays
    at_most_zero: tuple[Form, ...]  # so that the run stays on its path


class Move(NamedTuple):
    """One region of the first input's draws, which must go to its own region of the second's."""

    branch: int  # the place, in the first input's tree, of a path in that region
    demand: Demand | None  # None if no region gives that output in that way


class Cell(NamedTuple):
    neighbours: Neighbours
    facts: Facts
    moves: list[Move]
    maxima: Mapping[tuple[Form, Form], str]  # the name of the greater of each two forms


class _Region(NamedTuple):
    branch: int
    outline: int  # the same for regions that differ only in the data and the constants
    leaves: tuple[Form, ...]
    bounds: tuple[Form, ...]  # each is below 0


class Cells:
    def __init__(self, trees: Mapping[int, Tree], spend: Callable[[int], None]) -> None:
        """`trees` has one for each length of input."""
        self._trees, self._spend = trees, spend
        self._maxima: dict[tuple[Form, Form], str] = {}
        self._outlines: dict[Hashable, int] = {}
        self._regions = cache(self._merged)

    def of(self, pair: Neighbours) -> Iterator[Cell]:
        (on_a, own_a), (on_b, own_b) = self._placed(pair.a), self._placed(pair.b)

        @cache
        def row(a: Form, b: Form) -> Form:
            return minus(on_b(b), tuple([each for each in on_a(a) if not is_draw(each[0])]))

        # A maximum that both inputs share may be any number. Each other is one of its two forms.
        either = [each for each in own_a | own_b if (each in own_a) != (each in own_b)]
        sides = [
            [
                (place, [(on(form), strict) for form, strict in branch.conditions])
                for place, branch in enumerate(self._trees[len(inputs)].branches)
            ]
            for inputs, on in ((pair.a, on_a), (pair.b, on_b))
        ]
        waiting = [(pair.facts, either, sides)]
        while waiting:
            known, either, sides = waiting.pop()
            self._spend(_WORK_PER_FACT * len(known) + sum(map(len, sides)))
            if (facts := Facts(known)).is_impossible():
                continue
            open_ = (c for side in sides for _, own in side for c in own if c not in known)
            if either:
                for high, low in (either[0], either[0][::-1]):
                    gap = minus(named(self._maxima[either[0]]), high)
                    more = [(each, False) for each in (gap, minus((), gap), minus(low, high))]
                    waiting.append(((*known, *more), either[1:], sides))
            elif condition := next(open_, None):
                for true, false in [(both := (condition, negated(condition))), both[::-1]]:
                    left = [[each for each in side if false not in each[1]] for side in sides]
                    waiting.append(((*known, true), either, left))
            else:
                a, b = (
                    self._regions(len(inputs), tuple([place for place, _ in side]))
                    for inputs, side in zip(pair, sides, strict=False)
                )
                yield Cell(pair, facts, self._moves(a, b, row), self._maxima)

    def _placed(
        self, inputs: tuple[Form, ...]
    ) -> tuple[Callable[[Form], Form], dict[tuple[Form, Form], None]]:
        """Puts an input into its tree's forms. Also gives the maxima that are taken on it."""
        values, own = {f"x{place}": form for place, form in enumerate(inputs)}, []
        for name, a, b in self._trees[len(inputs)].maxima:
            both = substituted(a, values), substituted(b, values)
            values[name] = named(self._maxima.setdefault(both, f"y{len(self._maxima)}"))
            own.append(both)

        @cache
        def placed(form: Form) -> Form:
            self._spend(_WORK_PER_ROW * len(form))
            return substituted(form, values)

        return placed, dict.fromkeys(own)

    def _merged(self, length: int, places: tuple[int, ...]) -> list[_Region]:
        branches = [self._trees[length].branches[place] for place in places]
        return [self._region(places[at], each) for at, each in merged(branches, self._spend)]

    def _region(self, place: int, branch: Branch) -> _Region:
        bounds = tuple(sorted([minus(*order) for order in branch.orders], key=noise_in))
        outline = branch.output, tuple(map(noise_in, branch.leaves)), tuple(map(noise_in, bounds))
        number = self._outlines.setdefault(outline, len(self._outlines))
        return _Region(place, number, branch.leaves, bounds)

    def _moves(
        self, a: list[_Region], b: list[_Region], row: Callable[[Form, Form], Form]
    ) -> list[Move]:
        """No region of b is the partner of two, or their images could overlap."""
        partners, moves = defaultdict(list), []
        for region in reversed(b):
            partners[region.outline].append(region)
        for region in a:
            self._spend(_WORK_PER_ROW * (1 + len(region.leaves) + len(region.bounds)))
            demand = None
            if partners[region.outline] and all(map(noise_in, region.leaves)):
                other = partners[region.outline].pop()
                zero = tuple(map(row, region.leaves, other.leaves))
                demand = Demand(zero, tuple(map(row, region.bounds, other.bounds)))
            moves.append(Move(region.branch, demand))
        return moves
