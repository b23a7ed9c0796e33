"""Made-up tables of two kinds of row, where one more tips a median, a maximum or a group's size."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product
from typing import Any

import numpy as np

from ..doubt import Doubt
from ..instances import Plain
from .columns import Column, distinct
from .edited import Change
from .extremes import Cells
from .forms import indexing, taken
from .keys import keys_of
from .nearby import Nearby
from .table import Row, Table, in_turn, with_cells

Kinds = tuple[Row, Row]  # the row of which there is one more, and the rest

_MOST_LIMITS, _MOST_CAPS, _MOST_SHARES, _MOST_LIKELY = 16, 6, 3, 48
_MOST_ROWS = 256  # of a table, where the relation leaves that open
_ADVICE = (
    "A median, a maximum, a mean or a least size of group may move little on your table, and far "
    "more on another. Scale the noise to the worst table, or give such a pair as (a, b) for a "
    "witness."
)


class OtherTables:
    """With a unit, each row is a person."""

    def __init__(self, nearby: Nearby, table: Table, worst: Change) -> None:
        self._nearby, self._table = nearby, table
        self._unit, self._replacing = nearby.around.unit, nearby.around.replacing
        self._limits = nearby.clues.limits[:_MOST_LIMITS]
        # The rows whose places, and labels in an index, the made-up ones take.
        self._places: Sequence[int] = range(len(table))
        if self._unit is not None:
            self._places = [*{who: at for at, who in enumerate(table.cells[self._unit])}.values()]
        named = {self._unit, *keys_of(table, self._unit)}
        self._ids = {at: self._ids_in(at) for at in named if at is not None}
        self._size = len(self._places) if self._replacing else min(len(self._places), _MOST_ROWS)
        self._worst = [edit.added[0][0] for edit in worst[::-1] if edit.added]
        self._opposites = self._opposed()
        row, other = self._opposites[0]
        rests = (other, row)[: 1 + self._replacing]
        cells = islice(nearby.likely_cells(), _MOST_LIKELY)
        # A group may be one that only the code names.
        likely = [(with_cells(row, each), rest) for each in cells for rest in rests]
        self._groups = distinct(in_turn([self._opposites, likely]))

    def _ids_in(self, at: int) -> list[Any]:
        spare = Column.of(self._table, at, self._nearby.form).unseen(max([1, *self._limits]) + 1)
        return [*(self._table.cells[at][row] for row in self._places), *spare]

    def __iter__(self) -> Iterator[Doubt]:
        return in_turn(
            [self._at_ranks(), self._at_limits(), self._of_many(), self._capped(), self._tied()]
        )

    def _at_ranks(self) -> Iterator[Doubt]:
        numbers = [each for each in self._nearby.clues.constants if isinstance(each, int | float)]
        shares = [x / whole for whole in (1, 100) for x in numbers if whole / 20 <= x < whole]
        shares = [0.5, *(each for share in shares[:_MOST_SHARES] for each in (share, 1 - share))]
        ranks = [int(share * (self._size - 1)) + n for n in (0, 1, -1) for share in shares]
        for count, kinds in _likeliest_first(distinct([0, *ranks, *self._limits]), self._opposites):
            yield from self._split(count, self._size, kinds)

    def _at_limits(self) -> Iterator[Doubt]:
        """A group reaches its least size."""
        for count, each in _likeliest_first(self._below_limits(), self._groups):
            yield from self._split(count, self._size if self._replacing else count + 1, each)

    def _of_many(self) -> Iterator[Doubt]:
        """The same, where what counts is how many different values a column has in the group."""
        columns = [at for at in self._nearby.named if self._nearby.columns[at].kind in (int, str)]
        columns.sort(key=lambda at: -len(self._nearby.columns[at].counts))
        ways = list(product(self._groups, columns[:2]))
        for count, (kinds, at) in _likeliest_first(self._below_limits()[:_MOST_CAPS], ways):
            yield from self._split(count, self._size if self._replacing else count + 1, kinds, at)

    def _capped(self) -> Iterator[Doubt]:
        """The smallest tables, and those at a cap on the rows, where one pushes another out."""
        caps = [] if self._replacing else [1, *self._limits[:_MOST_CAPS]]
        for cap, kinds in _likeliest_first(caps, self._opposites[: 2 * _MOST_CAPS]):
            for order in (1, -1):
                yield from self._split(0, cap + 1, kinds, order=order)

    def _tied(self) -> Iterator[Doubt]:
        """Two labels tie for a place, beside many rows with a third, or with a gap."""
        count = max(1, self._size // 5)
        for at in self._nearby.named:
            column = self._nearby.columns[at]
            for one, other in self._opposites[: 2 * _MOST_CAPS] if column.is_label else ():
                second = column.after(one[at])
                kinds = one, with_cells(other, {at: second})
                for third in distinct([*column.missing, column.after(second)]):
                    beside = [with_cells(other, {at: third})] * (self._size - 2 * count - 1)
                    for own, total in [(count - 1, 2 * count), (count, 2 * count + 1)]:
                        more = beside[:1] * (2 * count + 1 - total)
                        yield from self._split(own, total, kinds, beside=beside + more)

    def _below_limits(self) -> list[int]:
        return distinct(limit - n for limit in self._limits for n in (1, 0))

    def _split(
        self,
        count: int,
        total: int,
        kinds: Kinds,
        varied: int | None = None,
        order: int = 1,
        beside: Sequence[Row] = (),
    ) -> Iterator[Doubt]:
        """`count` rows of the first kind against one more, unless there is no such pair."""
        most = min(map(len, self._ids.values()), default=math.inf)
        if not (0 <= count < total <= most - len(beside) and total + self._replacing > 1):
            return
        ones, rest = [kinds[0]] * (count + 1), [kinds[1]] * (total - count - 1)
        if varied is not None:
            if len(new := self._nearby.columns[varied].unseen(len(ones))) < len(ones):
                return
            ones = [with_cells(kinds[0], {varied: each}) for each in new]
        b = [*[*ones, *rest][::order], *beside]
        changed = count if order > 0 else total - 1 - count
        a = [*b[:changed], *[kinds[1]] * self._replacing, *b[changed + 1 :]]
        where = f"on a made-up table, with {count + 1:,} of its {len(b):,} rows of one kind"
        gone = None if self._replacing else changed
        sides = self._built(a, gone), self._built(b)
        # An index that follows a column may have given the rows of each side other values there.
        rules = indexing(self._table, self._nearby.form, self._unit)
        if not (rules and rules.keys) or _are_neighbours(*(side.value for side in sides)):
            yield Doubt(*sides, where, _ADVICE, may_be_refused=False)

    def _built(self, rows: list[Row], gone: int | None = None) -> Plain:
        """Every row keeps its ids, and its label, if one before it is `gone`."""
        table, unit = self._table, self._unit
        numbers = [n for n in range(len(rows) + (gone is not None)) if n != gone]
        ids = ({at: own[n] for at, own in self._ids.items()} for n in numbers)
        rows = list(map(with_cells, rows, ids)) if self._ids else rows
        places = [self._places[n] for n in numbers if n < len(self._places)]
        positions = len(table) + np.arange(len(rows))
        return Plain(taken(table, rows, positions, self._nearby.form, places, unit))

    def _opposed(self) -> list[Kinds]:
        """Rows like the worst: with other labels, at both ends of the amounts, and with gaps."""
        columns, (row, *others) = self._nearby.columns, self._worst
        amounts = {at: x for at, x in columns.items() if x.is_numeric or (x.is_dated and x.ends)}
        sure = {at: each for at, each in amounts.items() if not each.is_label or each.is_dated}
        labels: Cells = {at: each.after(row[at]) for at, each in columns.items() if each.labels}
        both = [(row, other) for other in [with_cells(row, labels), *others]]
        for one, some in product(self._worst, filter(None, (sure, amounts))):
            own = [{at: pick(each.counts) for at, each in some.items()} for pick in (max, min)]
            far = [{at: each.ends[side] for at, each in some.items()} for side in (0, 1)]
            both += [(with_cells(one, high), with_cells(one, low)) for high, low in (far, own)]
        singly = []
        for at in self._nearby.named:
            ends = columns[at].ends or columns[at].spelling.ends
            changes = [*combinations(ends, 2), *product(ends or [row[at]], _gaps(columns[at]))]
            singly.append([[with_cells(row, {at: x}) for x in each] for each in changes])
        return distinct(
            way for a, b in in_turn([both, in_turn(singly)]) for way in [(a, b), (b, a)]
        )


def _are_neighbours(*frames: Any) -> bool:
    a, b = (Counter(map(repr, each.itertuples(name=None))) for each in frames)
    return (b - a).total() <= 1


def _gaps(column: Column) -> list[Any]:
    return column.missing or [math.nan] * (column.kind is float and column.is_numeric)


def _likeliest_first(first: list[Any], second: list[Any]) -> Iterator[tuple[Any, Any]]:
    """Every two, from lists that have their likeliest first."""
    places = sorted(
        product(range(len(first)), range(len(second))), key=lambda at: (at[0] + 1) * (at[1] + 1)
    )
    return ((first[n], second[m]) for n, m in places)
