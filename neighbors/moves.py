"""How a search may change a family's pair of lists, and stay among the inputs that it states."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np

from .tables.table import in_turn

Rows = list[Any]
Lists = tuple[Rows, Rows]

_MOST_PLACES = 4  # that are changed one by one
_MOST_ROWS = 12  # of the usual ones, that are put in
_MOST_PARTS = 8  # that are dropped one by one


class Change(NamedTuple):
    """A pair, as the rows that both sides have, and where each has its own."""

    shared: Rows
    place: int
    own: Lists

    @classmethod
    def between(cls, a: Rows, b: Rows) -> Change:
        start = _common(a, b)
        end = _common(a[start:][::-1], b[start:][::-1])
        own = a[start : len(a) - end], b[start : len(b) - end]
        return cls(a[:start] + a[len(a) - end :], start, own)

    def lists(self) -> Lists:
        before, after = self.shared[: self.place], self.shared[self.place :]
        return before + self.own[0] + after, before + self.own[1] + after

    def without(self, start: int, count: int = 1) -> Change:
        place = self.place - min(count, max(0, self.place - start))
        return Change(self.shared[:start] + self.shared[start + count :], place, self.own)

    def with_row(self, gap: int, row: Any) -> Change:
        """The gaps on both sides of the changed row count."""
        at = gap - (gap > self.place)
        shared = [*self.shared[:at], row, *self.shared[at:]]
        return Change(shared, self.place + (gap <= self.place), self.own)

    def is_one_row(self, replacing: bool) -> bool:
        return sorted(map(len, self.own)) == [int(replacing), 1]


@dataclass(frozen=True)
class RowMoves:
    usual: Rows
    odd: Rows  # only the row in which the two lists differ may be one of these
    size: int  # the most rows in the shorter list
    relation: str

    def contains(self, a: Rows, b: Rows) -> bool:
        change, usual = Change.between(a, b), set(map(repr, self.usual))
        return (
            change.is_one_row(self.relation == "replace")
            and min(len(a), len(b)) <= self.size
            and usual.issuperset(map(repr, change.shared))
            and usual.union(map(repr, self.odd)).issuperset(map(repr, chain(*change.own)))
        )

    def around(self, a: Rows, b: Rows, rng: np.random.Generator) -> Iterator[Lists]:
        """With another changed row, another shared one, all those alike, or one more or fewer."""
        change = Change.between(a, b)
        if not change.is_one_row(replacing := self.relation == "replace"):
            return
        shared, (first, second) = change.shared, change.own
        rows = [self.usual[at] for at in rng.permutation(min(len(self.usual), _MOST_ROWS))]
        places = rng.permutation(len(shared))[:_MOST_PLACES].tolist()
        own = [([row], second) for row in rows + self.odd if first]
        own += [(first, [row]) for row in rows + self.odd if second]
        others = (_with(shared, at, row) for row, at in product(rows, places))
        piles = ([row] * len(shared) for row in rows)
        sized = [change._replace(place=at) for at in (0, len(shared) // 2, len(shared))]
        if not replacing:
            sized += [change.without(at) for at in places]
            sized += [change.with_row(0, row) for row in rows if len(shared) < self.size]
        kinds = [
            *([change._replace(own=each) for each in own[start::3]] for start in range(3)),
            *((change._replace(shared=each) for each in kind) for kind in (others, piles)),
            sized,
        ]
        yield from (each.lists() for each in in_turn(kinds))

    def with_rows(self, a: Rows, b: Rows, rows: Iterable[Any]) -> Iterator[Lists]:
        """With each of these as the changed row."""
        change = Change.between(a, b)
        first, second = change.own
        for row in rows if change.is_one_row(self.relation == "replace") else ():
            own = [([row], second)] * len(first) + [(first, [row])] * len(second)
            yield from (change._replace(own=each).lists() for each in own)

    def smaller(self, a: Rows, b: Rows) -> Iterator[Lists]:
        """Without some of the rows that both have, the shortest first."""
        change = Change.between(a, b)
        if change.is_one_row(self.relation == "replace"):
            yield from (change.without(*each).lists() for each in _stretches(len(change.shared)))
            return
        # The rows come in two orders, so each side drops its first few of one value.
        in_a, in_b = ([repr(row) for row in side] for side in (a, b))
        for row in list(dict.fromkeys(in_a))[:_MOST_PARTS]:
            most = min(in_a.count(row), in_b.count(row))
            for count in dict.fromkeys(count for _, count in _stretches(most)):
                yield _dropping(a, row, count), _dropping(b, row, count)


@dataclass(frozen=True)
class VectorMoves:
    levels: Rows  # one step apart
    size: int
    everywhere: bool

    def contains(self, a: Rows, b: Rows) -> bool:
        if not (len(a) == len(b) == self.size and all(each in self.levels for each in a + b)):
            return False
        gaps = [abs(self.levels.index(x) - self.levels.index(y)) for x, y in zip(a, b, strict=True)]
        return (max(gaps) if self.everywhere else sum(gaps)) == 1

    def around(self, a: Rows, b: Rows, rng: np.random.Generator) -> Iterator[Lists]:
        """With other answers at one place, or at every place where the two agree."""
        piles = (
            tuple([x if a[at] != b[at] else level for at, x in enumerate(side)] for side in (a, b))
            for level in self.levels
        )
        places = sorted(rng.permutation(len(a)).tolist(), key=lambda at: a[at] == b[at])
        single = (
            (_with(a, at, x), _with(b, at, y))
            for at in places[: 2 * _MOST_PLACES]
            for x, y in product(self.levels, repeat=2)
        )
        yield from ((x, y) for x, y in chain(piles, single) if self.contains(x, y))

    def smaller(self, a: Rows, b: Rows) -> Iterator[Lists]:
        """With fewer answers that move. The length is public, so it stays."""
        moved = [at for at in range(len(a)) if a[at] != b[at]]
        for start, count in _stretches(len(moved)):
            if len(still := set(moved[start : start + count])) < len(moved):
                yield a, [a[at] if at in still else each for at, each in enumerate(b)]


Moves = RowMoves | VectorMoves


def _stretches(length: int) -> list[tuple[int, int]]:
    """The start and the length of the whole, of its halves, and so on."""
    counts = dict.fromkeys(-(-length // parts) for parts in (1, 2, 4, _MOST_PARTS) if length)
    return [(at, min(count, length - at)) for count in counts for at in range(0, length, count)]


def _with(rows: Rows, at: int, row: Any) -> Rows:
    return [*rows[:at], row, *rows[at + 1 :]]


def _dropping(rows: Rows, spelt: str, count: int) -> Rows:
    gone = set([at for at, row in enumerate(rows) if repr(row) == spelt][:count])
    return [row for at, row in enumerate(rows) if at not in gone]


def _common(a: Sequence[Any], b: Sequence[Any]) -> int:
    """The length of the start that both share."""
    unequal = (at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y)
    return next(unequal, min(len(a), len(b)))
