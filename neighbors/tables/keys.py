"""Keeps a column of ids unique, as code may join on it or keep one row for each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any
from uuid import UUID

import numpy as np

from .columns import Column
from .table import Row, Table, with_cells

_NAME = re.compile(r"(.*[\W_])?(?i:g?u?u?id|key)|.*[a-z](Id|ID|Key)")


def keys_of(table: Table, form: str, unit: int | None) -> dict[int, dict[Any, int]]:
    """For each column that is named as an id and repeats none, the row of each id."""
    if (known := ("keys", form, unit)) not in table.worked_out:
        found = {}
        for at, name in enumerate(table.names):
            if at != unit and _NAME.fullmatch(str(name)):
                cells, column = table.cells[at], Column(table, at, form)
                is_open = column.kind in (int, str, UUID) and not column.is_closed
                if is_open and len(column.counts) == len(cells) > 1:
                    found[at] = {cell: row for row, cell in enumerate(cells)}
        table.worked_out[known] = found
    return table.worked_out[known]


def with_own_keys(
    table: Table, form: str, unit: int | None, added: Sequence[Row], positions: Any
) -> Sequence[Row]:
    """An added row whose id is taken gets that of a row that is gone, or else a new one."""
    for at, rows in keys_of(table, form, unit).items():
        is_gone = np.ones(len(table) + len(added), bool)
        is_gone[positions] = False
        taken, clashing = set(), []
        for number, row in enumerate(added):
            if row[at] in taken or (row[at] in rows and not is_gone[rows[row[at]]]):
                clashing.append(number)
            taken.add(row[at])
        if clashing:
            freed = [table.cells[at][row] for row in np.flatnonzero(is_gone[: len(table)])]
            spare = (
                x for x in [*freed, *_unseen(table, form, at, 2 * len(added))] if x not in taken
            )
            added = list(added)
            for number, key in zip(clashing, spare, strict=False):
                added[number] = with_cells(added[number], {at: key})
    return added


def _unseen(table: Table, form: str, at: int, most: int) -> list[Any]:
    if (known := ("column", form, at)) not in table.worked_out:
        table.worked_out[known] = Column(table, at, form)
    return table.worked_out[known].unseen(most)
