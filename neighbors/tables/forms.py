"""A table as a function takes it: a list, a pandas or polars frame, or an array.

Rows are added in the types of the whole table, so that two neighbours never differ in a type.
"""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .keys import with_own_keys
from .lent_rows import LentRow
from .table import Row, Table, frame_kind, plain_cells

if TYPE_CHECKING:
    from .indexes import Indexing


def library(module: str, needed_for: str = "a data frame", extra: str = "") -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.partition(".")[0]
        raise InputError(f"{needed_for} needs {name}; install dp-audit[{extra or name}]") from None


def table_of_frame(frame: Any) -> Table:
    names = tuple(frame.columns)
    if len(set(names)) < len(names):
        raise InputError("two columns of the frame have one name; rename one")
    if frame_kind(frame) == "polars":
        return Table(names, [column.to_list() for column in frame], frame=frame)
    return Table(names, [plain_cells(column) for _, column in frame.items()], frame=frame)


def table_of_list(rows: list[Any]) -> Table:
    """From dicts, from lists of one length, or from values."""
    if all(isinstance(row, dict) for row in rows):
        names = tuple(dict.fromkeys(name for row in rows for name in row))
        return Table(names, [[row.get(name) for row in rows] for name in names])
    if all(isinstance(row, list | tuple) and len(row) == len(rows[0]) for row in rows):
        return Table(None, [list(cells) for cells in zip(*rows, strict=True)])
    return Table(None, [rows])


def taken(
    table: Table,
    added: Sequence[Row],
    positions: Any,
    form: str,
    replaced: Sequence[int] = (),
    unit: int | None = None,
    ordered: bool = True,
    loose: bool = False,
) -> Any:
    """The rows at these positions, where the `added` ones follow the table's own.

    The first of those stand for the `replaced` rows, and keep their labels in an index.
    """
    is_own = frame_kind(table.frame) == form
    whole = table.frame if is_own else table.once(form, lambda: _whole(table, form))
    added = added if loose or not added else with_own_keys(table, form, unit, added, positions)
    columns = [list(cells) for cells in zip(*added, strict=True)]
    if form == "pandas":
        frame = (_of_pandas(whole, _blanked(table, columns)) if added else whole).take(positions)
        if (rules := indexing(table, form, unit)) is None:
            # A gap in an index that only counts the rows would show which one was removed.
            frame.index = library("pandas").RangeIndex(len(frame))
        elif added:
            return rules.labelled(frame, positions, replaced, ordered, loose)
        return frame
    if form == "polars":
        more = _polars(table, _blanked(table, columns), whole.dtypes) if added else whole.clear()
        return library("polars").concat([whole, more])[positions]
    if added:
        more = _list(table, columns) if form == "list" else _array(columns, whole.dtype)
        whole = np.concatenate([whole, more])
    return whole[positions].tolist() if form == "list" else whole[positions]


def indexing(table: Table, form: str, unit: int | None) -> Indexing | None:
    """None unless the function gets an index of the table's own."""
    if form != "pandas" or frame_kind(table.frame) != form:
        return None
    from .indexes import Indexing, counts_rows

    if counts_rows(table.frame.index):
        return None
    return table.once(("indexing", unit), lambda: Indexing(table.frame, unit))


def _whole(table: Table, form: str) -> Any:
    if form == "list":
        return _list(table, table.cells)
    if form == "numpy":
        return _array(table.cells, _common_type(table.cells))
    columns = _blanked(table, table.cells)
    if form == "polars":
        return _polars(table, columns, [None] * len(columns))
    pandas = library("pandas")
    return pandas.DataFrame(dict(zip(table.names, map(pandas.Series, columns), strict=True)))


def _blanked(table: Table, columns: list[list[Any]]) -> list[list[Any]]:
    """In a frame, an empty cell of text is missing, as the library's own reader has it."""
    if not table.blank_is_missing:
        return columns
    return [[each or None for each in cells] if "" in cells else cells for cells in columns]


def _objects(values: list[Any]) -> Any:
    return np.fromiter(values, object, len(values))


def _list(table: Table, columns: list[list[Any]]) -> Any:
    if len(columns) == 1:
        return _objects(columns[0])
    names, kind = table.names, LentRow if table.lends_rows else dict
    return _objects([kind(zip(names, row, strict=True)) for row in zip(*columns, strict=True)])


def _common_type(columns: list[list[Any]]) -> Any:
    kinds = {kind for cells in columns for kind in set(map(type, cells))}
    if kinds == {bool}:
        return np.dtype(bool)
    if kinds <= {bool, int}:
        fits = all(min(cells) >= -(2**63) and max(cells) < 2**63 for cells in columns)
        return np.dtype(np.int64 if fits else object)
    return np.dtype(float if kinds <= {bool, int, float, type(None)} else object)


def merges_in_an_array(table: Table, at: int) -> bool:
    """Whether two values of a column are one float there."""
    own = set(table.cells[at])
    return _common_type(table.cells).kind == "f" and len(set(map(float, own))) < len(own)


def _array(columns: list[list[Any]], dtype: Any) -> Any:
    stacked = np.stack([_objects(cells).astype(dtype) for cells in columns], axis=1)
    return stacked[:, 0] if len(columns) == 1 else stacked


def _polars(table: Table, columns: list[list[Any]], dtypes: Sequence[Any]) -> Any:
    polars = library("polars")
    named = table.columns or [f"column_{at + 1}" for at in range(len(columns))]
    series = []
    for name, cells, dtype in zip(named, columns, dtypes, strict=True):
        try:
            series.append(polars.Series(str(name), cells, dtype))
        except (TypeError, OverflowError, polars.exceptions.PolarsError):
            raise InputError(
                f"column {name!r} has no one type in polars; correct it, or give --as pandas"
            ) from None
    return polars.DataFrame(series)


def _of_pandas(whole: Any, columns: list[list[Any]]) -> Any:
    pandas = library("pandas")
    series = [pandas.Series(c, dtype=d) for c, d in zip(columns, whole.dtypes, strict=True)]
    more = pandas.DataFrame(dict(enumerate(series)))
    more.columns, more.attrs = whole.columns, whole.attrs
    return pandas.concat([whole, more], ignore_index=True)
