"""A table as a function takes it: a list, a pandas or polars frame, or an array.

Rows are added in the types of the whole table, so that two neighbours never differ in a type.
"""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import islice
from typing import Any

import numpy as np

from ..errors import InputError
from .lent_rows import LentRow
from .table import Row, Table


def library(module: str, needed_for: str = "a data frame", extra: str = "") -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.partition(".")[0]
        raise InputError(f"{needed_for} needs {name}; install dp-audit[{extra or name}]") from None


def frame_kind(value: Any) -> str | None:
    """pandas or polars, if it is a data frame."""
    makers = [kind.__module__.partition(".")[0] for kind in type(value).__mro__]
    maker = next((each for each in makers if each in ("pandas", "polars")), None)
    return maker if any(kind.__name__ == "DataFrame" for kind in type(value).__mro__) else None


def table_of_frame(frame: Any) -> Table:
    names = tuple(frame.columns)
    if len(set(names)) < len(names):
        raise InputError("two columns of the frame have one name; rename one")
    if frame_kind(frame) == "polars":
        return Table(names, [column.to_list() for column in frame], frame=frame)
    return Table(names, [_plain_cells(column) for _, column in frame.items()], frame=frame)


def _plain_cells(column: Any) -> list[Any]:
    cells: list[Any] = column.astype(object).where(column.notna(), None).tolist()
    if column.dtype != object:
        return cells
    return [each.item() if isinstance(each, np.number | np.bool_) else each for each in cells]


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
) -> Any:
    """The rows at these positions, where the `added` ones follow the table's own.

    The first of those stand for the `replaced` rows, and keep their labels in an index.
    """
    if form not in table.worked_out:
        own = frame_kind(table.frame) == form
        table.worked_out[form] = table.frame if own else _whole(table, form)
    whole = table.worked_out[form]
    columns = [list(cells) for cells in zip(*added, strict=True)]
    if form == "pandas":
        if (key := ("mirrors", unit)) not in table.worked_out:
            table.worked_out[key] = _mirrors(whole, unit)
        mirrors, cells = table.worked_out[key], _blanked(table, columns)
        frame = _of_pandas(whole, cells, positions, replaced, mirrors)
        if added and mirrors and whole.index.is_unique and not frame.index.is_unique:
            # Labels of its own keep an index unique. Only the unit's level must follow its column.
            keys = [at for at, of in mirrors.items() if of != unit]
            for freed in filter(None, (keys[-1:], keys)):
                kept = {at: of for at, of in mirrors.items() if at not in freed}
                if (other := _of_pandas(whole, cells, positions, replaced, kept)).index.is_unique:
                    return other
        return frame
    if form == "polars":
        more = _polars(table, _blanked(table, columns), whole.dtypes) if added else whole.clear()
        return library("polars").concat([whole, more])[positions]
    if added:
        more = _list(table, columns) if form == "list" else _array(columns, whole.dtype)
        whole = np.concatenate([whole, more])
    return whole[positions].tolist() if form == "list" else whole[positions]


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


def _of_pandas(
    whole: Any,
    columns: list[list[Any]],
    positions: Any,
    replaced: Sequence[int],
    mirrors: dict[int, int],
) -> Any:
    pandas, index = library("pandas"), whole.index
    if columns:
        series = [pandas.Series(c, dtype=d) for c, d in zip(columns, whole.dtypes, strict=True)]
        more = pandas.DataFrame(dict(enumerate(series)))
        more.columns, more.attrs = whole.columns, whole.attrs
        whole = pandas.concat([whole, more], ignore_index=True)
    frame = whole.take(positions)
    # A gap in an index that only counts the rows would show which one was removed.
    if _counts_rows(index):
        frame.index = pandas.RangeIndex(len(frame))
    elif columns:
        plain = _unnamed(index)
        levels = {
            at: _as_level(frame.iloc[:, of], plain.get_level_values(at).dtype)
            for at, of in mirrors.items()
        }
        if others := [at for at in range(index.nlevels) if at not in mirrors]:
            # New labels go in the last level, which must not be one that follows a column.
            order = [*mirrors, *others]
            own = plain.reorder_levels(order) if mirrors else plain
            own = _index_with(own, len(columns[0]), replaced, positions)
            levels |= {at: own.get_level_values(order.index(at)) for at in others}
        arrays = [levels[at] for at in range(index.nlevels)]
        is_multi = isinstance(index, pandas.MultiIndex)
        frame.index = (type(index).from_arrays(arrays) if is_multi else arrays[0]).set_names(
            index.names
        )
    return frame


def _unnamed(index: Any) -> Any:
    """A name that is a number would be taken for the position of a level."""
    return index.set_names([None] * index.nlevels)


def _counts_rows(index: Any) -> bool:
    """One with a name is a key."""
    is_range = isinstance(index, library("pandas").RangeIndex)
    return is_range and (index.start, index.step, index.name) == (0, 1, None)


def _mirrors(frame: Any, unit: int | None) -> dict[int, int]:
    """For each level of the index that repeats a column, that column: the unit, or else by name."""
    index, found = frame.index, {}
    if _counts_rows(index):
        return {}
    for at, name in enumerate(index.names):
        level = _unnamed(index).get_level_values(at).to_series()
        for of in sorted(
            range(frame.shape[1]), key=lambda of: (of != unit, frame.columns[of] != name)
        ):
            column = frame.iloc[:, of]
            if _same_cells(level.iloc[:1], column.iloc[:1]) and _same_cells(level, column):
                found[at] = of
                break
    return found


def _same_cells(a: Any, b: Any) -> bool:
    both = zip(_plain_cells(a), _plain_cells(b), strict=True)
    return all(type(x) is type(y) and x == y for x, y in both)


def _as_level(column: Any, dtype: Any) -> Any:
    """In the level's own type, unless that cannot hold a made-up value."""
    known = getattr(dtype, "categories", None)
    if column.dtype != dtype and (known is None or column.dropna().isin(known).all()):
        with suppress(TypeError, ValueError, OverflowError):
            column = cast if _same_cells(cast := column.astype(dtype), column) else column
    return library("pandas").Index(column, dtype=column.dtype, tupleize_cols=False)


def _index_with(index: Any, added: int, replaced: Sequence[int], positions: Any) -> Any:
    """Where labels repeat they may name people, so a replaced person's further rows share one."""
    count, further = len(index), added - len(replaced)
    shared = replaced and not index.is_unique
    rest = [replaced[-1]] * further if shared else range(count, count + further)
    labels = np.concatenate([np.arange(count), np.array([*replaced, *rest], np.intp)])
    if further and not shared:
        index = index.append(_labels(index, further))
    return index.take(labels[positions])


def _labels(index: Any, count: int) -> Any:
    """For added rows: new labels where the index has a plain way to go on, or else its last."""
    last, steps = index.take([len(index) - 1] * count), np.arange(1, count + 1)
    if index.nlevels > 1:
        levels = [last.get_level_values(at) for at in range(index.nlevels)]
        for at in reversed(range(index.nlevels)):
            levels[at] = _labels(own := index.get_level_values(at), count)
            if not levels[at].isin(own).any():
                break
        return type(index).from_arrays(levels, names=index.names)
    if index.inferred_type in ("integer", "floating", "period"):
        with suppress(TypeError, ValueError, OverflowError):
            new = (index.take([index.argmax()] * count) + steps).astype(index.dtype)
            # In a narrow type, the labels may wrap round.
            if new.min() > index.max():
                return new
    if len(spare := _unused(index, count)) == count:
        return library("pandas").Index(spare, dtype=index.dtype, name=index.name)
    if index.dtype.kind in "Mm":
        return last + (index.max() - last[0]) + steps.astype("m8[D]")
    if index.inferred_type in ("date", "decimal"):
        step = timedelta(days=1) if index.inferred_type == "date" else 1
        with suppress(TypeError, ArithmeticError):
            return type(index)([index.max() + n * step for n in steps.tolist()], name=index.name)
    if index.inferred_type == "string":
        return type(index)([f"added {n}" for n in steps], dtype=index.dtype, name=index.name)
    return last


def _unused(index: Any, count: int) -> list[Any]:
    """Up to `count` labels that its type allows and no row has."""
    allowed = getattr(index.dtype, "categories", ())
    if index.dtype.kind in "iu":
        limits = np.iinfo(getattr(index.dtype, "numpy_dtype", index.dtype))
        allowed = range(limits.max, limits.min - 1, -1)
    used = set(index)
    return list(islice((each for each in allowed if each not in used), count))
