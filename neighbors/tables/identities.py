"""Made-up rows under the id of someone real, as code may count only the people that it knows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .clues import cells_near
from .columns import Column
from .edited import Change, Edit
from .forms import indexing
from .keys import keys_of
from .nearby import Nearby, rewritten

_MOST_NAMED = 8  # ids


class Identities:
    """An id is that of the unit, or else a row's own: in a column of ids, or in the index."""

    def __init__(self, nearby: Nearby) -> None:
        self._table, self._around = table, around = nearby.table, nearby.around
        unit, clues = around.unit, nearby.clues
        self._columns = list(keys_of(table, None)) if unit is None else [unit]
        self.exist = bool(self._columns or indexing(table, nearby.form, unit))
        self.named_rows: list[int] = []  # of the ids that the code names
        self._new: list[Any] = []  # ids that it names, and that nobody has
        for at in self._columns:
            column = Column.of(table, at, nearby.form)
            near = [*clues.about(at, column), *cells_near(clues.constants, column)]
            # Those that the code spells out go before those beside them.
            named = sorted(dict.fromkeys(near), key=lambda x: x not in clues.constants)
            real = [x for x in named if column.counts.get(x)][:_MOST_NAMED]
            self.named_rows += map(column.cells.index, real)
            if at == unit:
                self._new = [x for x in named if x != "" and _is_new(x, column)][:_MOST_NAMED]

    def taken_over(self, change: Change, at: int) -> Change:
        """With the made-up rows in place of the row at `at`, or of its person."""
        gone = Edit(at, self._around.unit)
        ids = {column: self._table.cells[column][at] for column in self._columns}
        a, b = (gone._replace(added=rewritten(each, ids).added, at=at) for each in change)
        return a if a.added else change[0] if self._around.replacing else gone, b

    def named(self, change: Change) -> Iterator[Change]:
        """Under each id that the code names."""
        yield from (self.taken_over(change, at) for at in self.named_rows)
        a, b = change
        is_free = bool(a.added) if self._around.replacing else a.removed is None
        for each in self._new if is_free else ():
            yield rewritten(a, {self._columns[0]: each}), rewritten(b, {self._columns[0]: each})


def _is_new(person: Any, people: Column) -> bool:
    """An array may hold the ids as floats, which cannot tell large ones apart."""
    is_exact = people.form != "numpy" or not people.is_numeric or abs(person) < 2**53
    return is_exact and person not in people.counts
