"""Pairs that a claim usually covers, and that are not surely neighbours of the user's table.

One that breaks the claim keeps it from being verified, and refutes nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, permutations, product
from typing import Any, NamedTuple

import numpy as np

from ..instances import Plain
from .clues import Clues, cells_near
from .columns import Column, distinct
from .edited import Change, Edited
from .excerpt import Excerpt
from .extremes import Cells
from .forms import indexing, table_of_frame, taken
from .levels import levels_of
from .nearby import Nearby, rewritten
from .table import Row, Table, in_turn, with_cells

_MOST_COUNTS, _MOST_LABELS = 16, 64
_MOST_CAPS, _MOST_UNFIT = 6, 160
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
    may_be_refused: bool = True  # by an exception, as no input of the function's
    may_be_shown: bool = False  # the output may rightly hold the labels that differ


def doubts(nearby: Nearby, excerpt: Excerpt, worst: Change | None) -> Iterator[Doubt]:
    """`worst` is the change with the greatest loss so far."""
    table, form = excerpt.table, nearby.form
    unfit = (
        [*filter(None, [worst]), *nearby.around.unfit[:_MOST_UNFIT]] if nearby.around.unfit else []
    )
    kinds = [_unfit(table, form, map(excerpt.moved, unfit))]
    if worst := worst and excerpt.moved(worst):
        # A new label or a gap may take either side further, or part two rows that are alike.
        a, b = worst
        for change in [(a, b), (b, a), (b, b), (a, a)] if a.added else [worst]:
            kinds += [each(nearby, table, form, change) for each in (_labels, _missing)]
    others = _other_tables(nearby, table, form, worst) if worst else ()
    return in_turn([others, in_turn(kinds)])


def longer_lists(clues: Clues, rows: list[Any], size: int) -> Iterator[Doubt]:
    """For a family: lists of two of its rows, as long as a number that the code compares with."""
    for limit in [each for each in clues.compared if size < each <= _MOST_ROWS][:_MOST_CAPS]:
        for one, other in permutations([rows[0], rows[-1]]):
            short, full = [one] * (limit - 1), [one] * limit
            for a, b in [
                (short, full),
                *((full, x) for x in ([*full, one], [other, *full], [*full, other])),
            ]:
                where, advice = f"on lists of {limit} rows", f"--size {limit} audits such lists."
                yield Doubt(Plain(a), Plain(b), where, advice)


def _other_tables(nearby: Nearby, table: Table, form: str, worst: Change) -> Iterator[Doubt]:
    """Of two kinds of row, where one more tips a median, a maximum or a group's size."""
    unit, replacing = nearby.around.unit, nearby.around.replacing
    ids = [] if unit is None else table.cells[unit]
    carriers = list({who: at for at, who in enumerate(ids)}.values()) or range(len(table))
    size = len(carriers) if replacing else min(len(carriers), _MOST_ROWS)
    limits = nearby.clues.limits[:_MOST_COUNTS]
    spare = [] if unit is None else Column(table, unit, form).unseen(max([1, *limits]) + 1)

    def built(rows: list[Row]) -> Plain:
        held = list(carriers[: len(rows)])
        if unit is not None:
            people = [*(ids[at] for at in held), *spare]
            rows = [with_cells(row, {unit: who}) for row, who in zip(rows, people, strict=False)]
        return Plain(taken(table, rows, len(table) + np.arange(len(rows)), form, held, unit))

    def split(count: int, total: int, one: Row, other: Row, order: int = 1) -> Doubt:
        rest = [other] * (total - count - 1)
        a, b = [one] * count + [other] * replacing + rest, [one] * (count + 1) + rest
        where = f"on a made-up table, with {count + 1:,} of its {total:,} rows of one kind"
        advice = (
            "A median, a maximum, a mean or a least size of group may move little on your table, "
            "and far more on another. Scale the noise to the worst table, or give such a pair as "
            "(a, b) for a witness."
        )
        return Doubt(built(a[::order]), built(b[::order]), where, advice, may_be_refused=False)

    numbers = [each for each in nearby.clues.constants if isinstance(each, int | float)]
    shares = [x / whole for whole in (1, 100) for x in numbers if whole / 20 <= x < whole]
    shares = [0.5, *(each for share in shares[:3] for each in (share, 1 - share))]
    ranks = [int(share * (size - 1)) + n for n in (0, 1, -1) for share in shares]
    sizes = [each - n for each in limits for n in (1, 0)]
    counts = dict.fromkeys(in_turn([[0, *ranks], sizes]))
    kinds = _opposites(nearby, [edit.added[0][0] for edit in worst[::-1] if edit.added])
    if not replacing and (unit is None or len(carriers) + len(spare) > 1):
        yield from (split(0, 2, *each) for each in kinds)
        yield from (split(each, each + 1, *kinds[0]) for each in sizes if each)
        # Past a cap on the rows, one more pushes another out.
        capped = product(nearby.clues.compared[:_MOST_CAPS], kinds[:_MOST_CAPS], (1, -1))
        yield from (split(0, cap + 1, *kind, order) for cap, kind, order in capped)
    # The likeliest counts meet the likeliest kinds first.
    ways = sorted(product(enumerate(counts), enumerate(kinds)), key=lambda x: x[0][0] + x[1][0])
    for (_, count), (_, kind) in ways if size + replacing > 1 else ():
        if 0 <= count < size:
            yield split(count, size, *kind)


def _opposites(nearby: Nearby, worst: list[Row]) -> list[tuple[Row, Row]]:
    """Rows like the worst: at both ends of the amounts, with other labels, and with gaps."""
    columns, row = nearby.columns, worst[0]
    amounts = {at: x for at, x in columns.items() if x.is_numeric or (x.is_dated and x.ends)}
    sure = {at: each for at, each in amounts.items() if not each.is_label or each.is_dated}
    labels: Cells = {at: each.after(row[at]) for at, each in columns.items() if each.labels}
    both = [(row, other) for other in [*worst[1:], with_cells(row, labels)]]
    for one, some in product(worst, filter(None, (sure, amounts))):
        own = [{at: pick(each.counts) for at, each in some.items()} for pick in (max, min)]
        far = [{at: each.ends[side] for at, each in some.items()} for side in (0, 1)]
        both += [(with_cells(one, high), with_cells(one, low)) for high, low in (far, own)]
    singly = []
    for at in nearby.named:
        column = columns[at]
        known = [
            x
            for x in nearby.likely[at]
            if column.is_label and isinstance(x, str | int) and x in column.counts
        ]
        gaps = column.missing or [math.nan] * (column.kind is float and column.is_numeric)
        changes = [*((x, column.after(x)) for x in known), *product(column.ends, gaps)]
        singly.append([[with_cells(row, {at: x}) for x in each] for each in changes])
    return distinct(way for a, b in in_turn([both, in_turn(singly)]) for way in [(a, b), (b, a)])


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
                yield Doubt(a, Plain(b.value), where, "Add such a row to the table for a witness.")


def _unfit(table: Table, form: str, changes: Iterable[Change]) -> Iterator[Doubt]:
    for change in changes:
        a, b = (Plain(Edited(table, each, form).built(loose=True)) for each in change)
        where = (
            "if an id repeats, or the index is not unique, sorted and like its column as it is now"
        )
        yield Doubt(
            a, b, where, "If no table can be like that, give the pairs as a list of (a, b)."
        )
