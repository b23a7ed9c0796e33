"""Doubts about a user's table: pairs that are not surely among its neighbours."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import cycle, islice, product

from ..doubt import Doubt
from ..instances import Plain
from .clues import cells_near
from .columns import Column, distinct
from .edited import Change, Edited
from .excerpt import Excerpt
from .forms import indexing, table_of_frame
from .levels import levels_of
from .nearby import Nearby, rewritten
from .other_tables import OtherTables
from .table import Table, in_turn

_MOST_LABELS, _MOST_UNFIT, _MOST_INFINITE, _MOST_APART = 64, 160, 8, 256
_ADD_IT = "Add such a row to the table for a witness."
_UNLIKE = "if an id repeats, or the index is not unique, sorted and like its column as it is now"
_OF_INDEX = (
    "If the index is data, make it a column with reset_index, and audit again. If it is public, "
    "give pairs that keep it as a list of (a, b)."
)


def doubts(nearby: Nearby, excerpt: Excerpt, worst: Change | None) -> Iterator[Doubt]:
    """`worst` is the change with the greatest loss so far."""
    table, form = excerpt.table, nearby.form
    unfit = nearby.around.unfit[:_MOST_UNFIT]
    unfit = [worst, *unfit] if worst and unfit else unfit
    kinds = [_unfit(table, form, map(excerpt.moved, unfit))]
    if worst := worst and excerpt.moved(worst):
        # A new label or a gap may take either side further, or part two rows that are alike.
        a, b = worst
        for change in [(a, b), (b, a), (b, b), (a, a)] if a.added else [worst]:
            kinds += [each(nearby, table, form, change) for each in _OF_A_ROW]
        kinds.append(_apart(nearby, table, form, worst))
    others = OtherTables(nearby, table, worst) if worst else ()
    return in_turn([others, in_turn(kinds)])


def _labels(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    """The worst row under other labels of the index, which may be data."""
    rules, replacing = indexing(table, form, nearby.around.unit), nearby.around.replacing
    if not rules:
        return
    for at in rules.own:
        level, frame, width = rules.levels[at], table.frame.copy(), len(table.cells)
        frame.insert(width, object(), level.array)
        column = Column(wider := table_of_frame(frame), width, form)
        own = levels_of(column, 2, _MOST_LABELS)
        values = in_turn([cells_near(nearby.clues.constants, column), own.ends + own.usual])
        a = Edited(table, worst[0], form)
        for value in islice(distinct(values), _MOST_LABELS):
            added = tuple(((*row, value), times) for row, times in worst[1].added)
            edit = worst[1]._replace(added=added)
            # A replaced row would keep its label, if the new one were out of order.
            b = Edited(wider, edit, form).built(ordered=not replacing).iloc[:, :width]
            b.columns = table.frame.columns
            if replacing and rules.ascending is not None:
                b = b.sort_index(ascending=rules.ascending, kind="stable")
            where = "if a row has another label in the index"
            yield Doubt(a, Plain(b), where, _OF_INDEX, may_be_shown=replacing and rules.is_unique)


def _missing(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    """Where the code expects a gap in a column that has none."""
    for at, column in nearby.columns.items():
        if nearby.clues.expects_missing(at) and not column.missing:
            a, b = (Edited(table, x, form) for x in (worst[0], rewritten(worst[1], {at: None})))
            with suppress(TypeError, ValueError):  # its type has no missing value
                where = f"if a row lacks its {table.names[at]!r}"
                yield Doubt(a, Plain(b.value), where, _ADD_IT)


def _infinite(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    columns = {at: nearby.columns[at] for at in nearby.named}
    floats = [at for at, each in columns.items() if each.is_numeric and each.kind is float]
    for at, value in product(floats[:_MOST_INFINITE], (math.inf, -math.inf)):
        a, b = (Edited(table, x, form) for x in (worst[0], rewritten(worst[1], {at: value})))
        if b.is_fit:
            yield Doubt(a, b, f"if a row's {table.names[at]!r} is infinite", _ADD_IT)


def _apart(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    """Code may take each run of a person's rows for a person."""
    if nearby.around.unit is not None and not nearby.around.replacing:
        rows = islice(cycle(worst[1].added), min(len(table) + 1, _MOST_APART))
        edit = worst[1]._replace(added=tuple((row, 1) for row, _ in rows), at=None, apart=True)
        if (b := Edited(table, edit, form)).is_fit:
            where = "if a person's rows lie among those of others"
            yield Doubt(Edited(table, worst[0], form), b, where, "Sort the rows by person first.")


_OF_A_ROW = _labels, _missing, _infinite


def _unfit(table: Table, form: str, changes: Iterable[Change]) -> Iterator[Doubt]:
    for change in changes:
        a, b = (Plain(Edited(table, each, form).built(loose=True)) for each in change)
        yield Doubt(a, b, _UNLIKE, "If no table can be so, give the pairs as a list of (a, b).")
