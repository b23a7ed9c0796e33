"""All that a pandas object holds, as plain values and arrays."""

from __future__ import annotations

import sys
from typing import Any

from .attributes import own_attributes

# pandas' own workings, whose contents the parts below show.
_WORKINGS = frozenset(
    """_mgr _attrs _flags _name _names _item_cache _is_copy _cacher _cache _data _id _references
    _range _levels _codes sortorder _no_setting_name _dtype _freq""".split()  # noqa: SIM905
)


def is_pandas(kind: type) -> bool:
    return any(base.__module__.partition(".")[0] == "pandas" for base in kind.__mro__)


def contents(value: Any) -> Any:
    """None for a kind whose whole state we do not know."""
    pd = sys.modules["pandas"]
    if isinstance(value, pd.DataFrame | pd.Series):
        if isinstance(value, pd.DataFrame):
            parts = value.columns, tuple([column.array for _, column in value.items()])
        else:
            parts = value.name, value.array
        settings = tuple(value.attrs.items()), value.flags.allows_duplicate_labels
        return parts, _labels(value.index), settings, _added(value)
    if isinstance(value, pd.Index):
        return _labels(value)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return _column(value)
    if pd.api.types.is_scalar(value):
        return repr(value), getattr(value, "unit", None), getattr(value, "fold", None)
    return None


def _added(value: Any) -> Any:
    return tuple([entry for entry in own_attributes(value).items() if entry[0] not in _WORKINGS])


def _labels(index: Any) -> Any:
    pd = sys.modules["pandas"]
    if isinstance(index, pd.MultiIndex):
        # A level keeps the labels of rows that were dropped.
        held: Any = tuple(map(_labels, index.levels)), tuple(each.copy() for each in index.codes)
    elif isinstance(index, pd.RangeIndex):
        held = index.start, index.stop, index.step
    else:
        held = index.array, getattr(index, "freqstr", None)
    return type(index), tuple(index.names), held, _added(index)


def _column(array: Any) -> Any:
    pd, kind = sys.modules["pandas"], type(array).__name__
    if kind in ("NumpyExtensionArray", "PandasArray", "StringArray"):
        return str(array.dtype), array._ndarray
    if isinstance(array, pd.Categorical):
        return array.categories, array.ordered, array._ndarray
    if kind in ("DatetimeArray", "TimedeltaArray", "PeriodArray"):
        return str(array.dtype), getattr(array, "freqstr", None), array._ndarray
    if kind in ("IntegerArray", "FloatingArray", "BooleanArray"):
        return array._data, array._mask
    if kind == "IntervalArray":
        return array.left, array.right, array.closed
    if kind.startswith("ArrowStringArray"):
        return str(array.dtype), tuple(array)
    return None
