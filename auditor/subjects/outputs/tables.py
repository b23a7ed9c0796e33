"""All that a pandas object holds, as plain values and arrays."""

from __future__ import annotations

import sys
from typing import Any

from .attributes import own_attributes

# pandas' own workings, whose contents the parts below show.
_OF_FRAMES = "_mgr _attrs _flags _item_cache _is_copy _cacher"
_OF_SERIES = f"{_OF_FRAMES} _name"
_OF_LABELS = """_name _names _data _id _references _range _levels _codes sortorder _no_setting_name
    _dtype _freq"""
_OF_COLUMNS = "_data _mask _left _right _dtype _freq _ndarray _pa_array _readonly"
_OF_SCALARS = "_seconds _microseconds"
_OFFSET_BYTES = {"string": 4, "large_string": 8}


def is_pandas(kind: type) -> bool:
    return any(base.__module__.partition(".")[0] == "pandas" for base in kind.__mro__)


def contents(value: Any) -> Any:
    """None for a kind whose whole state we do not know."""
    pd = sys.modules["pandas"]
    if isinstance(value, pd.DataFrame | pd.Series):
        if isinstance(value, pd.DataFrame):
            parts = value.columns, tuple([column.array for _, column in value.items()])
            added = _added(value, _OF_FRAMES)
        else:
            parts = value.name, value.array
            added = _added(value, _OF_SERIES)
        settings = tuple(value.attrs.items()), value.flags.allows_duplicate_labels
        return parts, _labels(value.index), settings, added
    if isinstance(value, pd.Index):
        return _labels(value)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        cells = _column(value)
        return cells and (cells, _added(value, _OF_COLUMNS))
    if isinstance(value, pd.Interval):
        return value.left, value.right, value.closed
    if pd.api.types.is_scalar(value):
        unshown = getattr(value, "unit", None), getattr(value, "fold", None)
        return repr(value), unshown, _added(value, _OF_SCALARS)
    return None


def _added(value: Any, workings: str) -> Any:
    known = {*workings.split(), "_cache"}
    return tuple([entry for entry in own_attributes(value).items() if entry[0] not in known])


def _frequency(value: Any) -> Any:
    if (freq := getattr(value, "freq", None)) is None:
        return None
    # The calendar is made from the other settings.
    return value.freqstr, tuple([entry for entry in freq.kwds.items() if entry[0] != "calendar"])


def _labels(index: Any) -> Any:
    pd = sys.modules["pandas"]
    if isinstance(index, pd.MultiIndex):
        # A level keeps the labels of rows that were dropped.
        held: Any = tuple(map(_labels, index.levels)), tuple(each.copy() for each in index.codes)
    elif isinstance(index, pd.RangeIndex):
        held = index.start, index.stop, index.step
    else:
        held = index.array, _frequency(index)
    return type(index), tuple(index.names), held, _added(index, _OF_LABELS)


def _column(array: Any) -> Any:
    pd, kind = sys.modules["pandas"], type(array).__name__
    if kind in ("NumpyExtensionArray", "PandasArray", "StringArray"):
        return str(array.dtype), array._ndarray
    if isinstance(array, pd.Categorical):
        return array.categories, array.ordered, array._ndarray
    if kind in ("DatetimeArray", "TimedeltaArray", "PeriodArray"):
        return str(array.dtype), _frequency(array), array._ndarray
    if kind in ("IntegerArray", "FloatingArray", "BooleanArray"):
        return array._data, array._mask
    if kind == "IntervalArray":
        return array.left, array.right, array.closed
    if kind.startswith("ArrowStringArray"):
        return str(array.dtype), tuple(array), _behind(array)
    return None


def _behind(texts: Any) -> Any:
    """A slice in Arrow keeps the buffers of the whole, with the rows that it dropped."""
    chunks = texts.__arrow_array__().chunks
    held: list[Any] = [*map(len, chunks)][:-1]
    for chunk in chunks:
        _, ends, letters = chunk.buffers()
        own = "".join(filter(None, chunk.to_pylist())).encode()
        is_cut = chunk.offset or ends.size > (len(chunk) + 1) * _OFFSET_BYTES[str(chunk.type)]
        if is_cut or bytes(letters or b"") != own:
            held.append((chunk.offset, bytes(ends), bytes(letters or b"")))
    return tuple(held)
