"""Pairs that a claim usually covers, and that are not surely neighbours of the user's table.

One that breaks the claim keeps it from being verified, and refutes nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..instances import Plain
from .clues import cells_near
from .columns import Column, distinct
from .edited import Change, Edited
from .excerpt import Excerpt
from .extremes import Cells
from .forms import indexing, table_of_frame, taken
from .levels import levels_of
from .nearby import Nearby, rewritten
from .table import Row, Table, in_turn, with_cells

_MOST_COUNTS, _MOST_LABELS = 18, 64
_MOST_ROWS = 256  # of a made-up table, where the relation leaves that open
_OF_INDEX = (
    "If the index is data, make it a column with reset_index, and audit again. If it is public, "
    "give pairs that keep it as a list of (a, b)."
)


class Doubt(NamedTuple):
    a: Plain
    b: Plain
    where: str  # with no cell of the table, as it is never redacted
    advice: str
    may_be_shown: bool = False  # the output may rightly hold what differs


def doubts(nearby: Nearby, excerpt: Excerpt, worst: Change | None) -> Iterator[Doubt]:
    """`worst` is the change with the greatest loss so far."""
    table, form = excerpt.table, nearby.form
    kinds = [_unfit(table, form, map(excerpt.moved, nearby.around.unfit))]
    if worst := worst and excerpt.moved(worst):
        kinds.append(_other_tables(nearby, table, form, worst))
        # Either side may be the one that a new label or a gap takes further.
        for change in (worst, worst[::-1])[: 1 + bool(worst[0].added)]:
            kinds += [each(nearby, table, form, change) for each in (_labels, _missing)]
    return in_turn(kinds)


def _other_tables(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    """Of two kinds of row, where one more tips a median, a maximum or a group's size."""
    unit, replacing = nearby.around.unit, nearby.around.replacing
    ids = [] if unit is None else table.cells[unit]
    carriers = list({who: at for at, who in enumerate(ids)}.values()) or range(len(table))
    size = len(carriers) if replacing else min(len(carriers), _MOST_ROWS)
    limits = nearby.clues.counts[:_MOST_COUNTS]
    spare = [] if unit is None else Column(table, unit, form).unseen(max([1, *limits]))

    def built(rows: list[Row]) -> Plain:
        held = list(carriers[: len(rows)])
        if unit is not None:
            people = [*(ids[at] for at in held), *spare]
            rows = [with_cells(row, {unit: who}) for row, who in zip(rows, people, strict=False)]
        return Plain(taken(table, rows, len(table) + np.arange(len(rows)), form, held, unit))

    def split(count: int, total: int, one: Row, other: Row) -> Doubt:
        rest = [other] * (total - count - 1)
        a, b = [one] * count + [other] * replacing + rest, [one] * (count + 1) + rest
        where = f"on a made-up table, with {count + 1:,} of its {total:,} rows of one kind"
        advice = (
            "A median, a maximum, a mean or a least size of group may move little on your table, "
            "and far more on another. Scale the noise to the worst table, or give such a pair as "
            "(a, b) for a witness."
        )
        return Doubt(built(a), built(b), where, advice)

    numbers = [each for each in nearby.clues.constants if isinstance(each, int | float)]
    shares = [x / whole for whole in (1, 100) for x in numbers if whole / 20 <= x < whole]
    ranks = [int(share * (size - 1)) for share in [0.5, *shares[:4]]]
    counts = dict.fromkeys(in_turn([[0, *ranks, size // 2], [each - 1 for each in limits]]))
    kinds = _opposites(nearby, worst[1].added[0][0])
    if not replacing and len(carriers) + len(spare) > 1:
        yield from (split(0, 2, *each) for each in kinds)
    for count in counts:
        for one, other in kinds if count < size and size + replacing > 1 else ():
            yield split(count, size, one, other)
        if count and not replacing:
            yield split(count, count + 1, *kinds[0])


def _opposites(nearby: Nearby, row: Row) -> list[tuple[Row, Row]]:
    """The row against itself with other labels, and at both ends of its amounts."""
    columns = nearby.columns
    amounts = {at: x for at, x in columns.items() if x.is_numeric or (x.is_dated and x.ends)}
    sure = {at: each for at, each in amounts.items() if not each.is_label or each.is_dated}
    labels: Cells = {at: each.after(row[at]) for at, each in columns.items() if each.labels}
    found = [(row, with_cells(row, labels))]
    for some in (sure, amounts):
        own = [{at: pick(each.counts) for at, each in some.items()} for pick in (max, min)]
        far = [{at: each.ends[side] for at, each in some.items()} for side in (0, 1)]
        for high, low in ([with_cells(row, x) for x in both] for both in (far, own) if some):
            found += [(high, low), (low, high)]
    return distinct(found)


def _labels(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    """The worst row under other labels of the index, which may be data."""
    rules, replacing = indexing(table, form, nearby.around.unit), nearby.around.replacing
    if not rules:
        return
    for at in rules.own:
        level, frame, width = rules.levels[at], table.frame.copy(), len(table.cells)
        frame.insert(width, object(), level.array)
        column = Column(wider := table_of_frame(frame), width, form)
        if replacing and level.is_unique and not column.is_dated:
            continue  # it says which row was replaced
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
            yield Doubt(
                a, Plain(b), "if a row has another label in the index", _OF_INDEX, replacing
            )


def _missing(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    """Where the code expects a gap in a column that has none."""
    for at, column in nearby.columns.items():
        if nearby.clues.expects_missing(at) and not column.missing:
            a, b = (Edited(table, x, form) for x in (worst[0], rewritten(worst[1], {at: None})))
            with suppress(TypeError, ValueError):  # its type has no missing value
                where = f"if a row lacks its {table.names[at]!r}"
                yield Doubt(a, Plain(b.value), where, "Add such a row to the table for a witness.")


def _unfit(table: Table, form: str, changes: Iterable[Change]) -> Iterator[Doubt]:
    for change in changes:
        a, b = (Plain(Edited(table, each, form).built(loose=True)) for each in change)
        where = "on rows that the index could not take, and stay unique, sorted and like its column"
        yield Doubt(a, b, where, _OF_INDEX)
