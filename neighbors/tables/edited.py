"""A neighbour of a table, held as the change that makes it, so that the rows are held once."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy, deepcopy
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..instances import Plain
from .forms import indexing, taken
from .keys import has_spare_keys, keys_of
from .lent_rows import restore
from .table import Row, Table, with_cells

_MOST_CELLS_STORED = 5000
_IMMUTABLE = {"NoneType", "bool", "int", "float", "str", "bytes", "Decimal", "Period", "Interval"}
_IMMUTABLE |= {"date", "time", "datetime", "timedelta", "Timestamp", "Timedelta"}


class Edit(NamedTuple):
    removed: int | None = None  # a row's position
    unit: int | None = None  # a column; every row with the removed one's value in it goes too
    added: tuple[tuple[Row, int], ...] = ()  # each row, and how many times
    at: int | None = None  # where those go among the rows that stay; None is the end
    # If `at` is `removed`, they take the places and the index labels of the rows that go.
    sorted_by: int | None = None  # a column
    backwards: bool = False
    apart: bool = False  # the added rows lie evenly among the others, and not at `at`

    @property
    def is_ordered(self) -> bool:
        return self.sorted_by is None and not self.backwards


Change = tuple[Edit, Edit]
AS_IT_IS = Edit()


class Around(NamedTuple):
    """What a search needs, to go on from the pairs around a table."""

    replacing: bool
    unit: int | None
    untried: list[Change]  # as the table is large
    unfit: list[Change]  # as they cannot keep its index, or may have to take other ids


class Edited(Plain):
    def __init__(self, table: Table, edit: Edit, handed_as: str) -> None:
        self.table, self.edit, self.handed_as = table, edit, handed_as

    def __repr__(self) -> str:
        return f"Edited({len(self.table):,} rows, {self.edit})"

    @property
    def value(self) -> Any:
        """Built anew each time. A list shares its rows with the table."""
        return self.built()

    @property
    def has_keys(self) -> bool:
        """Whether a made-up row may get another id than its edit has."""
        form, unit = self.handed_as, self.edit.unit
        rules = indexing(self.table, form, unit)
        return bool(keys_of(self.table, unit) or (rules and rules.keys))

    @property
    def is_fit(self) -> bool:
        """Whether it keeps what is true of the table's ids and index."""
        edit, rules = self.edit, indexing(self.table, self.handed_as, self.edit.unit)
        more = self.size - len(self.table) if edit.added else 0
        if more > 0 and not has_spare_keys(self.table, self.handed_as, edit.unit, more):
            return False
        return not (rules and edit.added) or rules.is_kept_by(self.value, edit.is_ordered)

    def built(self, loose: bool = False, ordered: bool = True) -> Any:
        """If `loose`, a made-up row keeps an id that another row has, or that the index lacks."""
        restore()
        edit, table = self.edit, self.table
        own = _ascending(table, edit.sorted_by)[:: -1 if edit.backwards else 1]
        added = [each for row, times in edit.added for each in _copies(row, times)]
        new = len(table) + np.arange(len(added))
        gone = np.flatnonzero(np.isin(own, self.removed))
        at: Any = len(own) - len(gone) if edit.at is None else edit.at
        replaced = []
        if added and edit.removed is not None and edit.at == edit.removed:
            places, gone = gone[: len(added)], gone[len(added) :]
            at, replaced, own = places[-1] + 1, own[places].tolist(), own.copy()
            own[places], new = new[: len(places)], new[len(places) :]
        if edit.apart:
            at = np.linspace(0, len(own) - len(gone), len(new)).astype(int)
        positions = np.insert(np.delete(own, gone), at, new)
        ordered &= edit.is_ordered
        return taken(table, added, positions, self.handed_as, replaced, edit.unit, ordered, loose)

    @cached_property
    def removed(self) -> list[int]:
        at, unit = self.edit.removed, self.edit.unit
        if at is None or unit is None:
            return [] if at is None else [at]
        people = self.table.cells[unit]
        person = people[at]
        return [row for row, each in enumerate(people) if each == person or row == at]

    @property
    def size(self) -> int:
        return len(self.table) - len(self.removed) + sum(times for _, times in self.edit.added)

    @property
    def cells(self) -> int:
        return len(self.table) * len(self.table.cells)

    @property
    def is_large(self) -> bool:
        """Whether a result holds the change alone. With no file to go back to, that is rarer."""
        most = _MOST_CELLS_STORED * (1 if self.table.origin else 10)
        return self.cells > most

    def copier(self) -> Callable[[], Any] | None:
        """A quick way to make copies that share nothing mutable, unless a cell is mutable."""
        if not self.table.once("flat", lambda: _is_flat(self.table)):
            return None
        value = self.value
        if self.handed_as == "list" and len(self.table.cells) > 1:
            if self.table.lends_rows:
                return partial(_lent, value)
            return lambda: list(map(dict.copy, value))
        return value.clone if self.handed_as == "polars" else value.copy


def put(row: Row, at: int | None = None) -> Edit:
    return Edit(added=((row, 1),), at=at)


def instead(at: int, row: Row) -> Edit:
    return put(row, at)._replace(removed=at)


def differs(table: Table, a: Edit, b: Edit) -> bool:
    """False where a row is replaced by its like."""
    a, b = _with_its_ids(table, a), _with_its_ids(table, b)
    if a == AS_IT_IS and b.removed is not None and len(b.added) == 1:
        return repr(b.added) != repr(((table.row(b.removed), 1),))
    return repr(a) != repr(b)


def _with_its_ids(table: Table, edit: Edit) -> Edit:
    """A row that replaces another takes its id, if its own is someone else's."""
    if edit.removed is None or edit.unit is not None or len(edit.added) != 1:
        return edit
    ((row, times),), keys = edit.added, keys_of(table, None)
    own = {at: table.cells[at][edit.removed] for at, rows in keys.items() if row[at] in rows}
    return edit._replace(added=((with_cells(row, own), times),))


def fitted(table: Table, change: Change, form: str) -> Change | None:
    """As it keeps ids and index: where none is spare, a row takes one that both sides give up."""
    a, b = change
    if all(Edited(table, each, form).is_fit for each in change):
        return change
    if a == AS_IT_IS and b.unit is None and b.removed is None:
        at = len(table) - 1 if b.at is None else b.at
        return fitted(table, (Edit(removed=at), b._replace(removed=at, at=at)), form)
    return None


def _copies(row: Row, times: int) -> list[Row]:
    """With lists of their own, or a function that changes one row's would change other rows."""
    if _is_hashable(row):
        return [row] * times
    return list(zip(*(_cell_copies(cell, times) for cell in row), strict=True))


def _cell_copies(cell: Any, times: int) -> list[Any]:
    if _is_hashable(cell):
        return [cell] * times
    is_flat = type(cell) in (list, set) and _is_hashable(tuple(cell))
    return [copy(cell) if is_flat else deepcopy(cell) for _ in range(times)]


def _is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _is_flat(table: Table) -> bool:
    kinds = {kind for cells in table.cells for kind in set(map(type, cells))}
    return all(kind.__name__ in _IMMUTABLE for kind in kinds)


def _lent(rows: list[Any]) -> list[Any]:
    restore()
    return rows.copy()


def _ascending(table: Table, column: int | None) -> Any:
    if column is None:
        return np.arange(len(table))
    cells = table.cells[column]
    return table.once(("order", column), lambda: np.argsort(np.array(cells, float), kind="stable"))
