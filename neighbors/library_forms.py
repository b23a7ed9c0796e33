"""The whole state of numpy's, pandas', polars' and networkx's values, for `whole_values`."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

_GRAPHS = ("Graph", "DiGraph", "MultiGraph", "MultiDiGraph")
_GRAPH_TABLES = ("_node", "_adj", "_pred")


class Unstorable(Exception):
    """Its message names the part of a value that no form holds."""


class Form(NamedTuple):
    parts: Callable[[Any], list[Any]]
    build: Callable[..., Any]  # from those parts


def name_of(value: Any) -> str:
    """The value's form. A subclass from elsewhere has none."""
    kind = type(value)
    library, name = kind.__module__.partition(".")[0], kind.__name__
    if library == "numpy" and isinstance(value, np.generic):
        return "generic"
    if library == "networkx" and name in _GRAPHS:
        return "Graph"
    if library == "polars" and name == "DataFrame":
        return "SortedPolarsFrame" if any(map(any, _sorted_flags(value))) else "PolarsFrame"
    if library in ("numpy", "pandas") and name in FORMS:
        return name
    if library == "pandas" and isinstance(value, _pandas().Index):
        return "Index"
    if library == "pandas" and isinstance(value, _pandas().api.extensions.ExtensionArray):
        return "ExtensionArray"
    raise Unstorable(f"a value of type {kind.__qualname__}")


def _pandas() -> Any:
    return import_module("pandas")


def _of_array(array: Any) -> list[Any]:
    dtype, order = array.dtype, "F" if np.isfortran(array) else "C"
    if dtype.metadata or (dtype.hasobject and dtype.kind != "O"):
        raise Unstorable(f"an array of {dtype}")
    cells = list(array.ravel(order)) if dtype.hasobject else array.tobytes(order)
    return [npy.dtype_to_descr(dtype), array.shape, order, cells]


def _array(dtype: Any, shape: Any, order: Any, cells: Any) -> Any:
    if isinstance(cells, bytes):
        flat = np.frombuffer(cells, npy.descr_to_dtype(dtype))
    else:
        flat = np.fromiter(cells, object)
    return flat.reshape(shape, order=order).copy(order)


def _added(value: Any) -> dict[str, Any]:
    """The attributes that a user has hung on it. Those of its class are cached views."""
    own = vars(value).items()
    return {name: each for name, each in own if name[0] != "_" and not hasattr(type(value), name)}


def _with_added(value: Any, added: dict[str, Any]) -> Any:
    vars(value).update({name: each for name, each in added.items() if name[0] != "_"})
    return value


def _of_graph(graph: Any) -> list[Any]:
    # A list of edges would lose the order of each vertex's neighbours.
    tables = [getattr(graph, name) for name in _GRAPH_TABLES if hasattr(graph, name)]
    return [_GRAPHS.index(type(graph).__name__), _added(graph), *tables]


def _graph(kind: int, added: dict[str, Any], *tables: Any) -> Any:
    graph = getattr(import_module("networkx"), _GRAPHS[kind])()
    for name, table in zip(_GRAPH_TABLES, tables, strict=False):
        setattr(graph, name, table)
    return _with_added(graph, added)


def _cells(column: Any) -> Any:
    return column.to_numpy(copy=True) if isinstance(column.dtype, np.dtype) else column.array


def _of_extension(array: Any) -> list[Any]:
    dtype = array.dtype
    if isinstance(dtype, _pandas().StringDtype):
        return [(dtype.storage, dtype.na_value), *array]
    if isinstance(dtype, _pandas().DatetimeTZDtype):
        return [[dtype.unit, dtype.tz], *array]
    return [str(dtype), *array]


def _extension(dtype: Any, *cells: Any) -> Any:
    pandas = _pandas()
    if isinstance(dtype, tuple):
        storage, missing = dtype
        dtype = pandas.StringDtype(storage, *(() if missing is pandas.NA else (missing,)))
    elif isinstance(dtype, list):
        dtype = pandas.DatetimeTZDtype(*dtype)
    return pandas.array(list(cells), dtype=dtype)


def _of_index(index: Any) -> list[Any]:
    is_stamped = type(index).__name__ in ("DatetimeIndex", "TimedeltaIndex")
    return [_cells(index), index.name, index.freqstr if is_stamped else None]


def _index(cells: Any, name: Any, frequency: str | None) -> Any:
    index = _pandas().Index(cells, dtype=cells.dtype, name=name)
    return type(index)(index, freq=frequency) if frequency else index


def _trimmings(table: Any) -> list[Any]:
    return [dict(table.attrs), table.flags.allows_duplicate_labels, _added(table)]


def _trimmed(table: Any, attrs: Any, allows_duplicates: bool, added: dict[str, Any]) -> Any:
    table.attrs, table.flags.allows_duplicate_labels = attrs, allows_duplicates
    return _with_added(table, added)


def _series(cells: Any, index: Any, name: Any, *trimmings: Any) -> Any:
    return _trimmed(_pandas().Series(cells, index, cells.dtype, name), *trimmings)


def _of_frame(frame: Any) -> list[Any]:
    columns = [_cells(column) for _, column in frame.items()]
    return [columns, frame.index, frame.columns, *_trimmings(frame)]


def _frame(columns: list[Any], index: Any, names: Any, *trimmings: Any) -> Any:
    pandas = _pandas()
    numbered = {at: pandas.Series(cells, dtype=cells.dtype) for at, cells in enumerate(columns)}
    frame = pandas.DataFrame(numbered, index=range(len(index)))
    frame.index, frame.columns = index, names
    return _trimmed(frame, *trimmings)


def _of_polars(frame: Any) -> list[Any]:
    """The types are an empty table in Arrow's format, which holds them all and no code."""
    if import_module("polars").Object in frame.dtypes:
        raise Unstorable("a column of objects")
    parts = [frame.clear().write_ipc(None).getvalue(), *(column.to_list() for column in frame)]
    if not _polars(*parts).equals(frame):
        raise Unstorable("the finest digits of a column")
    return parts


def _polars(types: bytes, *columns: list[Any]) -> Any:
    polars = import_module("polars")
    return polars.DataFrame(columns, polars.read_ipc(types).schema, orient="col")


def _sorted_flags(frame: Any) -> list[tuple[bool, bool]]:
    """polars takes a column's word for its order."""
    return [(column.flags["SORTED_ASC"], column.flags["SORTED_DESC"]) for column in frame]


def _sorted_polars(flags: list[tuple[bool, bool]], *parts: Any) -> Any:
    frame = _polars(*parts)
    return frame.with_columns(
        column.set_sorted(descending=down) if up or down else column
        for column, (up, down) in zip(frame, flags, strict=True)
    )


def _timestamp(moment: Any, zone: Any) -> Any:
    stamp = _pandas().Timestamp(moment)
    return stamp if zone is None else stamp.tz_localize("UTC").tz_convert(zone)


FORMS = {
    "ndarray": Form(_of_array, _array),
    "generic": Form(lambda scalar: [np.asarray(scalar)], lambda array: array[()]),
    "MaskedArray": Form(
        lambda array: [array.data, array.mask, array.fill_value, array.hardmask],
        lambda data, mask, fill, hard: np.ma.array(
            data, mask=mask, fill_value=fill, hard_mask=hard
        ),
    ),
    "Graph": Form(_of_graph, _graph),
    "DataFrame": Form(_of_frame, _frame),
    "PolarsFrame": Form(_of_polars, _polars),
    "SortedPolarsFrame": Form(
        lambda frame: [_sorted_flags(frame), *_of_polars(frame)], _sorted_polars
    ),
    "Series": Form(
        lambda series: [_cells(series), series.index, series.name, *_trimmings(series)], _series
    ),
    "Index": Form(_of_index, _index),
    "RangeIndex": Form(
        lambda index: [index.start, index.stop, index.step, index.name],
        lambda start, stop, step, name: _pandas().RangeIndex(start, stop, step, name=name),
    ),
    "MultiIndex": Form(
        lambda index: [list(index.levels), [*map(np.array, index.codes)], list(index.names)],
        lambda levels, codes, names: _pandas().MultiIndex(levels, codes, names=names),
    ),
    "ExtensionArray": Form(_of_extension, _extension),
    "Categorical": Form(
        lambda cells: [np.array(cells.codes), cells.categories, cells.ordered],
        lambda *parts: _pandas().Categorical.from_codes(*parts),
    ),
    "Timestamp": Form(lambda stamp: [stamp.asm8, stamp.tz], _timestamp),
    "Timedelta": Form(lambda span: [span.asm8], lambda span: _pandas().Timedelta(span)),
    "Period": Form(
        lambda period: [period.ordinal, period.freqstr],
        lambda ordinal, frequency: _pandas().Period(ordinal=ordinal, freq=frequency),
    ),
    "Interval": Form(
        lambda span: [span.left, span.right, span.closed], lambda *ends: _pandas().Interval(*ends)
    ),
    "NAType": Form(lambda _: [], lambda: _pandas().NA),
    "NaTType": Form(lambda _: [], lambda: _pandas().NaT),
}
