"""Changes of a table like a given one, in which the made-up rows have other cells."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice, product
from math import prod
from typing import Any

import numpy as np

from .clues import Clues, cells_near, counts_near
from .columns import FAR, Column, distinct
from .edited import AS_IT_IS, Around, Change, Edit, Edited, differs, fitted, instead, put
from .extremes import Cells
from .table import Table, in_turn, with_cells

_USUAL_COUNTS = 1, 2, 3, 5  # of a person's rows
_LADDER, _ZOOMS = range(-3, 9), 6  # powers of 4, and times that a step is quartered
_MOST_NEW, _MOST_ROWS = 64, 5000  # labels, and rows, of a person
_LONG, _LONGER, _LONGEST = 100, 8, 20_000  # the lengths of a cell that are multiplied, and by what
_MOST_OWN = 256  # values of a column


class Nearby:
    def __init__(self, table: Table, form: str, around: Around, clues: Clues) -> None:
        self.table, self.form, self.around, self.clues = table, form, around, clues
        places = dict.fromkeys([*clues.near, *range(len(table.cells))])
        self.columns = {at: Column.of(table, at, form) for at in places if at != around.unit}
        self.named = [at for at in clues.near if at in self.columns] or list(self.columns)
        self.likely = {at: self._likely(at) for at in self.named}
        self.counts = (
            [] if around.unit is None else distinct([*counts_near(clues.limits), *_USUAL_COUNTS])
        )

    def made_up(self, change: Change) -> Change | None:
        """The same pair, with rows that can be changed: on both sides, where one is replaced."""
        a, b = (edit._replace(sorted_by=None, backwards=False) for edit in change)
        if b.unit is None and b.removed is not None and a == AS_IT_IS:
            own = self.table.row(b.removed)
            return (instead(b.removed, own), b) if b.added else (a, put(own))
        return (a, b) if b.added else None

    def unseen(self, changes: Iterable[Change], seen: set[str]) -> Iterator[Change]:
        """Each once, and as it keeps the table's index."""
        for each in changes:
            if (key := repr(each)) not in seen and differs(self.table, *each):
                seen.add(key)
                if fit := fitted(self.table, each, self.form):
                    yield fit

    def combined(self, change: Change, rng: np.random.Generator, most: int) -> Iterator[Change]:
        """The likely values of the columns that the code names, together."""
        return (new for cells in self._together(rng, most) for new in _with(change, cells))

    def likely_cells(self) -> Iterator[Cells]:
        """Those values alone and together, in turn."""
        return in_turn([self._alone(), self._together(np.random.default_rng(0), _MOST_OWN)])

    def _alone(self) -> Iterator[Cells]:
        return in_turn([{at: x} for x in values] for at, values in self.likely.items())

    def _together(self, rng: np.random.Generator, most: int) -> Iterator[Cells]:
        choices = [[{}, *({at: x} for x in values)] for at, values in self.likely.items()]
        ways: list[Any] = [[each[rng.integers(len(each))] for each in choices] for _ in range(most)]
        if prod(map(len, choices)) <= most:
            ways += product(*choices)
        return ({at: x for cells in way for at, x in cells.items()} for way in ways)

    def singly(self, change: Change) -> Iterator[Change]:
        """With another number of rows, or one other cell: the likeliest first."""
        others = [at for at in self.columns if at not in self.named]
        rest = (in_turn(map(self._others, some)) for some in (self.named, others))
        yield from self.resized(change)
        for cells in chain(self._alone(), *rest):
            yield from _with(change, cells)

    def zooms(self) -> Iterator[Callable[[Change], Iterator[Change]]]:
        """Steps that close in on the greatest amount to pass a filter, however that is written."""
        for at in (at for at in self.named if self.columns[at].is_numeric and self.clues.compares):
            yield partial(
                self._scaled, at, [sign * 4.0**n for n in _LADDER for sign in (1, -1)], True
            )
            for done in range(1, _ZOOMS + 1):
                yield partial(self._scaled, at, [4 ** (n / 4**done) for n in (1, 2, 3)], False)

    def lengthened(self, change: Change) -> Iterator[Change]:
        """With its long texts and lists longer still, as what they lose may grow without end."""
        for row, _ in (each for edit in change for each in edit.added[:1]):
            longer = {
                at: np.tile(row[at], _LONGER) if type(row[at]) is np.ndarray else row[at] * _LONGER
                for at in self.columns
                if type(row[at]) in (str, list, tuple, np.ndarray)
                and self._may_grow(at)
                and _LONG <= len(row[at]) <= _LONGEST
            }
            yield from _with(change, longer) if longer else ()

    def _may_grow(self, at: int) -> bool:
        """Not a category, a number, or a vector whose length is part of its type."""
        column = self.columns[at]
        if column.kind is str:
            return not column.spelling.is_all_numbers
        return bool(column.ends) and not column.is_closed

    def _scaled(
        self, at: int, factors: list[float], afresh: bool, change: Change
    ) -> Iterator[Change]:
        column = self.columns[at]
        for side, edit in enumerate(change):
            if not edit.added:
                continue
            value = column.usual_size if afresh else float(edit.added[0][0][at] or 0)
            for cell in column.fitting([value * each for each in factors if abs(value) < FAR]):
                new = rewritten(edit, {at: cell})
                yield (change[0], new) if side else (new, change[1])

    def newcomers(self, change: Change) -> Iterator[Change]:
        """People whose every row has a value that nobody else has, in one column or in all."""
        if not self.counts:
            return iter(())
        most = min(_MOST_NEW, max(self.counts) + 1)
        new = {
            at: values for at in self.named if len(values := self.columns[at].unseen(2 * most)) > 3
        }
        found = []
        for some in distinct([list(new), *([at] for at in new)]) if new else ():
            count = min(len(new[at]) for at in some) // 2
            a, b = (
                edit._replace(
                    added=tuple(
                        (with_cells(row, {at: new[at][side * count + n] for at in some}), 1)
                        for row, _ in edit.added[:1]
                        for n in range(count)
                    )
                )
                for side, edit in enumerate(change)
            )
            starts = list(_either_side(change, (a, b)))
            found.append(chain(starts, in_turn(map(self.resized, starts))))
        return in_turn(found)

    def resized(self, change: Change) -> Iterator[Change]:
        """A person with as many rows, or as many different ones, as the code may allow."""
        a, b = change
        longer = max(b, a, key=lambda edit: len(edit.added))
        several = len(longer.added) > 1

        def sized(edit: Edit, kinds: int, times: int) -> Edit:
            return edit._replace(added=tuple((row, times) for row, _ in edit.added[:kinds]))

        sizes = [(count, 1) if several else (1, count) for count in self.counts]
        for kinds, times in [*sizes, *product(self.counts if several else (), repeat=2)]:
            if min(kinds, len(longer.added)) * times > _MOST_ROWS:
                continue
            yield from _either_side(change, (sized(a, kinds, times), sized(b, kinds, times)))
            if self.around.replacing:
                # One more may be too many, and count for nothing.
                more = (kinds + 1, times) if several else (kinds, times + 1)
                yield sized(longer, *more), sized(longer, kinds, times)

    def _likely(self, at: int) -> list[Any]:
        column = self.columns[at]
        own = self.clues.about(at, column) if self.clues.near else []
        return distinct([*(own or cells_near(self.clues.constants, column)), *column.ends])

    def _others(self, at: int) -> Iterator[Cells]:
        column, constants = self.columns[at], self.clues.constants
        negated = [-each for each in constants if isinstance(each, int | float)]
        spelt = cells_near([*constants, *self.clues.derived(at), *negated], column)
        # Floats that never repeat are no codes, and the pairs already go through their range.
        are_codes = column.kind is not float or 2 * len(column.counts) <= len(column.cells)
        own = islice(column.counts, _MOST_OWN if are_codes and at in self.named else 0)
        usual = chain(column.missing, column.ends, own)
        return ({at: x} for x in in_turn([spelt, usual, column.spelling.extremes]))


def _with(change: Change, cells: Cells) -> Iterator[Change]:
    return _either_side(change, (rewritten(change[0], cells), rewritten(change[1], cells)))


def _either_side(old: Change, new: Change) -> Iterator[Change]:
    yield old[0], new[1]
    if new[0].added:
        yield from [(new[0], old[1]), new]


def rewritten(edit: Edit, cells: Cells) -> Edit:
    return edit._replace(added=tuple((with_cells(row, cells), times) for row, times in edit.added))


def nudged(a: Edited, b: Edited, rng: np.random.Generator) -> Iterator[tuple[Edited, Edited]]:
    """Pairs like this one, in which the row that `b` adds has other numbers or another label."""
    table, edit = b.table, b.edit
    if not edit.added and edit.removed is not None and a.edit == AS_IT_IS:
        edit = put(table.row(edit.removed))
    if len(edit.added) != 1:
        return
    ((row, times),) = edit.added
    columns = [Column.of(table, at, b.handed_as) for at in range(len(row))]
    numbers = [at for at, each in enumerate(columns) if not each.is_label and row[at] is not None]
    moves = [
        {
            at: columns[at].fitting([float(row[at]) * factor])[0]
            for at in places
            if row[at] == row[at]
        }
        for places in [numbers, *([at] for at in rng.permutation(numbers).tolist())]
        for factor in (-1, 10, 0.1)
    ]
    labels = [
        {at: label}
        for at, column in enumerate(columns)
        for label in ([*column.unseen(), *column.counts][:3] if column.is_label else ())
    ]
    for move in in_turn([moves, labels]):
        if differs(table, a.edit, new := edit._replace(added=((with_cells(row, move), times),))):
            yield a, Edited(table, new, b.handed_as)
