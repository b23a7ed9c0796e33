"""A table of records, from a file or a data frame."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..errors import InputError, unknown_name
from ..read_options import ReadOptions

Row = tuple[Any, ...]
T = TypeVar("T")

_MOST_ROWS_COPIED = 20_000


class Origin(NamedTuple):
    file: str
    sha256: str  # of the unpacked bytes
    options: ReadOptions


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    columns: tuple[Any, ...] | None  # their names
    cells: list[list[Any]]  # column by column; a missing value is None
    notes: tuple[str, ...] = ()
    blank_is_missing: bool = False  # the file cannot tell empty text from none
    frame: Any = None  # the data frame that it came as, with its types and index
    origin: Origin | None = None
    _known: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if not self.cells or not self.cells[0]:
            raise InputError("the table has no rows; give at least one")

    def __len__(self) -> int:
        return len(self.cells[0])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": {}}

    @property
    def names(self) -> tuple[Any, ...]:
        return self.columns or tuple(range(len(self.cells)))

    @property
    def rows(self) -> list[Row]:
        return list(zip(*self.cells, strict=True))

    @property
    def lends_rows(self) -> bool:
        return len(self) > _MOST_ROWS_COPIED

    def once(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """What is worked out about a table is shared by all its edits."""
        if key not in self._known:
            self._known[key] = work_out()
        return self._known[key]

    def row(self, at: int) -> Row:
        return tuple(column[at] for column in self.cells)

    def column_named(self, name: str) -> int:
        names = list(map(str, self.names))
        if name not in names:
            raise unknown_name("column", name, names)
        return names.index(name)


def frame_kind(value: Any) -> str | None:
    """pandas or polars, if it is a data frame."""
    makers = [str(kind.__module__).partition(".")[0] for kind in type(value).__mro__]
    maker = next((each for each in makers if each in ("pandas", "polars")), None)
    return maker if any(kind.__name__ == "DataFrame" for kind in type(value).__mro__) else None


def with_cells(row: Row, cells: dict[int, Any]) -> Row:
    return tuple(cells.get(at, cell) for at, cell in enumerate(row))


def in_turn(groups: Iterable[Iterable[Any]]) -> Iterator[Any]:
    """The first of each group, then the second of each."""
    turns = zip_longest(*groups, fillvalue=...)
    return (each for turn in turns for each in turn if each is not ...)


def plain_cells(column: Any) -> list[Any]:
    """Of a pandas column."""
    cells: list[Any] = column.astype(object).where(column.notna(), None).tolist()
    if column.dtype != object:
        return cells
    return [each.item() if isinstance(each, np.number | np.bool_) else each for each in cells]
