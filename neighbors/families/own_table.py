"""Neighbours of a user's own table: the table against itself with one row changed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, product
from numbers import Real
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..pairs import Pairs
from .data import FAR, ROW_RELATIONS, bounds_of, of_lists
from .family import Recipe

Row = tuple[Any, ...]

_FAR_WHOLE = 10**18  # still fits a 64-bit integer
_MOST_CODES = 12  # a column with so few whole numbers may hold labels
_MOST_MOVED = 3  # rows that are moved in every way, and columns in which they move alone


class Table(Protocol):
    @property
    def columns(self) -> tuple[str, ...] | None: ...

    @property
    def rows(self) -> list[tuple[Any, ...]]: ...


def records_from_table(table: Table, recipe: Recipe) -> Pairs:
    """One column arrives as a list of values.

    Several arrive as a list of dicts, keyed by the columns' names, or by 0, 1, ... without any.
    """
    relation = recipe.relation_among(list(ROW_RELATIONS))
    if recipe.size < 1:
        raise InputError(f"the size is {recipe.size}; give a --size of 1 or more rows to change")
    if not table.rows:
        raise InputError("the table has no rows; give at least one")
    own, columns = table.rows, list(zip(*table.rows, strict=True))
    names = table.columns or range(len(columns))

    def arriving(row: Row) -> Any:
        return row[0] if len(columns) == 1 else dict(zip(names, row, strict=True))

    rng = np.random.default_rng(recipe.seed)
    telling = _in_turn([_telling_rows(column) for column in columns], rng)
    places = list(dict.fromkeys([*telling, *rng.permutation(len(own)).tolist()]))[: recipe.size]
    places = list(dict.fromkeys([*places, 0, len(own) - 1]))
    made = [
        [_with(own[0], {at: value}) for value in _strange_values(column, recipe)]
        for at, column in enumerate(columns)
    ]
    strangers = _in_turn(made, rng)[: recipe.size]
    moves = _Moves(columns, recipe)

    if relation == "add-remove":
        changes = [(len(own), new) for new in strangers]
        changes += [(at, new) for at in places for new in moves.pushed(own[at])]
    else:
        changes = [(at, own[places[number - 1]]) for number, at in enumerate(places)]
        changes += [(places[0], new) for new in strangers]
        changes += [(at, new) for at in places[:_MOST_MOVED] for new in moves.every(own[at])]
        changes += [(at, new) for at in places for new in moves.pushed(moves.relabelled(own[at]))]

    rows, replacing = [arriving(row) for row in own], relation == "replace"
    others = [] if replacing else [rows[:at] + rows[at + 1 :] for at in places]
    others += [[*rows[:at], arriving(new), *rows[at + replacing :]] for at, new in changes]
    pairs = [(rows, other) for other in others]
    if replacing:
        # A row moves furthest from one extreme to the other, and the table may hold neither.
        at = places[0]
        for new in dict.fromkeys([own[at], moves.relabelled(own[at])]):
            ends = moves.pushed(own[at]), moves.pushed(new)
            a, b = ([[*rows[:at], arriving(row), *rows[at + 1 :]] for row in end] for end in ends)
            pairs += product(a, b)
    scope = (
        f"the table of {len(rows):,} rows, changed at {len(places)} of its own rows (the most "
        "extreme first) and by made-up ones"
    )
    return of_lists(pairs, scope, ROW_RELATIONS[relation])


class _Moves:
    """Changes to several cells of a row at once, which one row may make."""

    def __init__(self, columns: Sequence[Row], recipe: Recipe) -> None:
        self.next_label: dict[int, dict[Any, Any]] = {}
        self.ends: list[dict[int, Any]] = [{}, {}]  # every number high, and every number low
        for at, column in enumerate(columns):
            present = list(dict.fromkeys(each for each in column if not _is_missing(each)))
            repeats = len(present) <= min(_MOST_CODES, len(column) - 1)
            numbers = all(type(each) is not bool and isinstance(each, Real) for each in present)
            if not numbers or (repeats and all(isinstance(each, int) for each in present)):
                self.next_label[at] = dict(zip(present, present[1:] + present[:1], strict=True))
            else:
                self.ends[0][at], self.ends[1][at] = _strange_values(column, recipe)[:2]

    def pushed(self, row: Row) -> list[Row]:
        return [_with(row, end) for end in self.ends]

    def relabelled(self, row: Row, only: int | None = None) -> Row:
        columns = self.next_label if only is None else [only]
        return _with(row, {at: self.next_label[at].get(row[at], row[at]) for at in columns})

    def every(self, row: Row) -> Iterator[Row]:
        singly = [self.relabelled(row, at) for at in list(self.next_label)[:_MOST_MOVED]]
        for each in [row, *singly, self.relabelled(row)]:
            yield from [each, *self.pushed(each)]


def _with(row: Row, cells: dict[int, Any]) -> Row:
    return tuple(cells.get(at, cell) for at, cell in enumerate(row))


def _in_turn(groups: list[list[Any]], rng: np.random.Generator) -> list[Any]:
    """The first of each group, then the second of each, with the groups in a seeded order."""
    order = rng.permutation(len(groups)).tolist()
    turns = range(max(map(len, groups)))
    return [groups[each][turn] for turn in turns for each in order if turn < len(groups[each])]


def _is_missing(value: Any) -> bool:
    return value is None or value != value


def _telling_rows(column: Sequence[Any]) -> list[int]:
    """Rows with the extreme numbers or the rarest label, and one with a missing value."""
    present = [at for at, value in enumerate(column) if not _is_missing(value)]
    missing = [at for at, value in enumerate(column) if _is_missing(value)][:1]
    if not present:
        return missing
    if isinstance(column[present[0]], str):
        counts = Counter(column)
        return [min(present, key=lambda at: counts[column[at]]), *missing]
    return [pick(present, key=column.__getitem__) for pick in (max, min)] + missing


def _strange_values(column: Sequence[Any], recipe: Recipe) -> list[Any]:
    """Values of the column's own type that it may never have held."""
    present = {value for value in column if not _is_missing(value)}
    if any(isinstance(value, str) for value in present):
        return [next(label for n in count(1) if (label := f"unseen {n}") not in present)]
    if present and all(isinstance(value, bool) for value in present):
        return [True, False]
    ends = bounds_of(recipe) if recipe.bounds else ()
    if present and all(isinstance(value, int) for value in present):
        return [_FAR_WHOLE, -_FAR_WHOLE, max(present) + 1, *map(round, ends)]
    return [FAR, -FAR, math.nan, *ends]
