"""The domains of ordinary data: vectors of query answers, and lists of records."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement, product
from typing import Any

import numpy as np

from ..families.family import Recipe
from ..instances import Instance, Plain
from ..moves import Change
from ..pairs import Pairs
from .domain import Domain, Pair, multisets, pick, without

Rows = tuple[float, ...]

# With more pairs than this in every order, only sorted rows are listed.
_MOST_IN_EVERY_ORDER = 6_000


def _pair(a: Sequence[Any], b: Sequence[Any]) -> Pair:
    return Plain(list(a)), Plain(list(b))


def _finite_numbers(instance: Instance) -> bool:
    values = instance.value if isinstance(instance, Plain) else None
    return isinstance(values, list) and all(
        isinstance(value, int | float) and math.isfinite(value) for value in values
    )


class Vectors(Domain):
    form = "plain"
    families = ("vectors", "scores")
    default_sizes = (3, 5)

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.everywhere = recipe.relation_among(("one", "all")) == "all"
        self.unit = float(recipe.sensitivity)

    @property
    def noun(self) -> str:
        return f"vectors of {self.size} answers"

    @property
    def relation(self) -> str:
        return f"{'every' if self.everywhere else 'one'} answer moves by at most {self.unit:g}"

    def count(self, unlabelled: bool) -> float:
        n = self.size
        if n > 50:
            return math.inf
        return (7**n - 3**n) / 2 if self.everywhere else 2 * n * 3 ** (n - 1)

    def every(self, unlabelled: bool) -> Pairs:
        levels = np.array(list(product(range(3), repeat=self.size)))
        index: list[tuple[int, int]] = []
        for first, row in enumerate(levels):
            gaps = np.abs(levels[first + 1 :] - row)
            near = (gaps.max(axis=1) if self.everywhere else gaps.sum(axis=1)) == 1
            index += [(first, first + 1 + other) for other in np.flatnonzero(near).tolist()]
        scope = f"all {self.noun} that are each 0, {self.unit:g} or {2 * self.unit:g}"
        return self._pairs([Plain(row) for row in (levels * self.unit).tolist()], index, scope)

    def contains(self, instance: Instance) -> bool:
        return _finite_numbers(instance) and len(instance.value) == self.size  # type: ignore[union-attr]

    def are_neighbours(self, pair: Pair) -> bool:
        gaps = np.abs(np.subtract(pair[0].value, pair[1].value)) / self.unit
        return 0 < gaps.max() <= 1 + 1e-10 and (self.everywhere or np.count_nonzero(gaps) == 1)

    def _shifted(self, levels: Any, shifts: Any, rng: np.random.Generator) -> Pair:
        if not shifts.any():
            shifts[rng.integers(len(shifts))] = pick((-1, 1), rng)
        return _pair((levels * self.unit).tolist(), ((levels + shifts) * self.unit).tolist())

    def random(self, rng: np.random.Generator) -> Pair:
        shifts = rng.integers(-1, 2, self.size) * self.everywhere
        return self._shifted(rng.integers(pick((2, 4, 12), rng), size=self.size), shifts, rng)

    def moved(self, pair: Pair, rng: np.random.Generator) -> Pair:
        levels, other = (np.rint(np.array(side.value) / self.unit) for side in pair)
        shifts, place = other - levels, rng.integers(len(levels))
        if rng.random() < 0.6:
            levels[place] += pick((-8, -2, -1, 1, 2, 8), rng)
        else:
            shifts *= self.everywhere
            shifts[place] = rng.integers(-1, 2)
        return self._shifted(levels, shifts, rng)

    def smaller(self, pair: Pair) -> Iterator[Pair]:
        a, b = (side.value for side in pair)
        for place in range(len(a)):
            if without(a, place) != without(b, place):
                yield _pair(without(a, place), without(b, place))


class Records(Domain):
    """Lists of numbers. A row is added or replaced anywhere, and the others keep their order."""

    form = "plain"
    families = ("records",)
    default_sizes = (3, 4)

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.replacing = recipe.relation_among(("add-remove", "replace")) == "replace"
        low, high = map(float, recipe.bounds or (0, 1))
        far = 1000 * (high - low)
        self.low, self.high = low, high
        self.landmarks = (low - far, low, (low + high) / 2, high, high + far)

    @property
    def noun(self) -> str:
        return f"lists of up to {self.size} rows"

    @property
    def relation(self) -> str:
        return f"one row {'replaced' if self.replacing else 'added or removed'}"

    def count(self, unlabelled: bool) -> float:
        if (ordered := self._count_in_every_order()) <= _MOST_IN_EVERY_ORDER:
            return ordered
        kinds = len(self.landmarks)
        return multisets(kinds, self.size - 1) * (math.comb(kinds, 2) if self.replacing else kinds)

    def _count_in_every_order(self) -> int:
        kinds = len(self.landmarks)
        # A row that is added just before or just after its equal gives the same list.
        return sum(
            kinds ** (n - 1) * (n * math.comb(kinds, 2) if self.replacing else n * (kinds - 1) + 1)
            for n in range(1, self.size + 1)
        )

    def every(self, unlabelled: bool) -> Pairs:
        ordered = self._count_in_every_order() <= _MOST_IN_EVERY_ORDER
        positions: dict[Rows, int] = {}
        index = dict.fromkeys(
            tuple(positions.setdefault(side, len(positions)) for side in pair)
            for rows in range(self.size)
            for pair in self._sharing(rows, ordered)
        )
        values = ", ".join(f"{row:g}" for row in self.landmarks)
        scope = f"all {self.noun} with values from {values}"
        if not ordered:
            scope += ", sorted but for a replaced last row" if self.replacing else ", sorted"
        return self._pairs([Plain(list(rows)) for rows in positions], list(index), scope)

    def _sharing(self, rows: int, ordered: bool) -> Iterator[list[Rows]]:
        """The pairs whose sides have so many rows in common."""
        singles = [(row,) for row in self.landmarks]
        changes = list(combinations(singles, 2)) if self.replacing else [((), s) for s in singles]
        if ordered:
            for shared in product(self.landmarks, repeat=rows):
                for change, at in product(changes, range(rows + 1)):
                    yield [shared[:at] + own + shared[at:] for own in change]
            return
        for shared, change in product(combinations_with_replacement(self.landmarks, rows), changes):
            at = rows if self.replacing else bisect(shared, change[1][0])
            yield [shared[:at] + own + shared[at:] for own in change]

    def contains(self, instance: Instance) -> bool:
        return _finite_numbers(instance) and len(instance.value) <= self.size  # type: ignore[union-attr]

    def are_neighbours(self, pair: Pair) -> bool:
        return _split(pair).is_one_row(self.replacing)

    def _row(self, rng: np.random.Generator) -> float:
        if rng.random() < 0.6:
            return pick(self.landmarks, rng)
        return self.low + (self.high - self.low) * int(rng.integers(-16, 25)) / 8

    def _changing(self, shared: list[float], rng: np.random.Generator) -> Pair:
        own = [self._row(rng) for _ in range(1 + self.replacing)]
        return _pair(
            *Change(shared, int(rng.integers(len(shared) + 1)), (own[1:], own[:1])).lists()
        )

    def random(self, rng: np.random.Generator) -> Pair:
        return self._changing([self._row(rng) for _ in range(rng.integers(self.size))], rng)

    def moved(self, pair: Pair, rng: np.random.Generator) -> Pair:
        change, move = _split(pair), rng.random()
        rows = len(change.shared)
        if move < 0.35:
            return self._changing(change.shared, rng)
        if rows and (move < 0.75 or rows == self.size - 1):
            change, rows = change.without(int(rng.integers(rows))), rows - 1
        if move > 0.55 and rows < self.size - 1:
            change = change.with_row(int(rng.integers(rows + 2)), self._row(rng))
        return _pair(*change.lists())

    def smaller(self, pair: Pair) -> Iterator[Pair]:
        change = _split(pair)
        if len(change.shared) > 1:
            yield _pair(*change.own)
        for row in range(len(change.shared)):
            yield _pair(*change.without(row).lists())


def _split(pair: Pair) -> Change:
    return Change.between(pair[0].value, pair[1].value)
