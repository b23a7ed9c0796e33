"""Keeps a column of ids unique, as code may join on it or keep one row for each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any
from uuid import UUID

import numpy as np

from .columns import Column
from .table import Row, Table, with_cells

_NAME = re.compile(r"(.*[\W_])?(?i:g?u?u?id|key)|.*[\W_](?i:no|nr|num|number)|.*[a-z](Id|ID|Key)")


def keys_of(table: Table, unit: int | None) -> dict[int, dict[Any, int]]:
    """For each column of ids that repeats none, the row of each id."""
    columns = table.once("keys", lambda: _all_keys(table))
    return {at: rows for at, rows in columns.items() if at != unit}


def _all_keys(table: Table) -> dict[int, dict[Any, int]]:
    return {
        at: {cell: row for row, cell in enumerate(cells)}
        for at, cells in enumerate(table.cells)
        if _holds_ids(table.names[at], cells)
    }


def _holds_ids(name: Any, cells: list[Any]) -> bool:
    if not _NAME.fullmatch(str(name)) or set(map(type, cells)) not in ({int}, {str}, {UUID}):
        return False
    return len(set(cells)) == len(cells) > 1


def has_spare_keys(table: Table, form: str, unit: int | None, count: int) -> bool:
    columns = (Column.of(table, at, form) for at in keys_of(table, unit))
    return all(len(each.unseen(count)) == count for each in columns)


def with_own_keys(
    table: Table, form: str, unit: int | None, added: Sequence[Row], positions: Any
) -> Sequence[Row]:
    """An added row whose id is taken gets that of a row that is gone, or else a new one."""
    for at, rows in keys_of(table, unit).items():
        is_gone = np.ones(len(table) + len(added), bool)
        is_gone[positions] = False
        taken, clashing = set(), []
        for number, row in enumerate(added):
            if row[at] in taken or (row[at] in rows and not is_gone[rows[row[at]]]):
                clashing.append(number)
            taken.add(row[at])
        if clashing:
            freed = [table.cells[at][row] for row in np.flatnonzero(is_gone[: len(table)])]
            new = Column.of(table, at, form).unseen(2 * len(added))
            spare = (each for each in [*freed, *new] if each not in taken)
            added = list(added)
            for number, key in zip(clashing, spare, strict=False):
                added[number] = with_cells(added[number], {at: key})
    return added
