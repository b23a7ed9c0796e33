"""Noisy numbers in pandas, which holds them in columns of objects.

pandas' own code does most of the work on those. The methods here are the ones that it cannot do on
objects, or that would branch on every cell.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from operator import methodcaller
from typing import Any

import numpy as np

from ..noise.terms import Term
from .arrays import StandInArray, first_stand_in, holds_stand_ins, unpacked
from .functions import clipped
from .operations import is_finite
from .reals import StandInNumber, is_table, unfollowed


def noise_in(value: Any) -> Any:
    """A noisy number of a frame, a series or an array of objects. None if there is none."""
    arrays = [value]
    if is_table(value):
        columns = [value] if value.ndim == 1 else [each for _, each in value.items()]
        arrays = [each.to_numpy() for each in columns if each.dtype == object]
    noisy = (each for each in arrays if type(each) is np.ndarray and holds_stand_ins(each))
    return next(map(first_stand_in, noisy), None)


def is_noisy(value: Any) -> bool:
    return is_table(value) and noise_in(value) is not None


def as_numbers(column: Any) -> Any:
    cells = column.to_numpy()
    if not holds_stand_ins(cells):
        return cells
    draw = first_stand_in(cells)
    return StandInArray(draw._path, *unpacked(draw, cells))


def cell_by_cell(function: Callable[[Any], Any], plain: Callable[[Any], Any], table: Any) -> Any:
    """`function` takes the array of each noisy column, and `plain` each other column."""
    if table.ndim == 2:
        result = table.copy()
        for place, (_, column) in enumerate(table.items()):
            result.isetitem(place, cell_by_cell(function, plain, column))
        return result
    if not is_noisy(table):
        return plain(table)
    values = function(as_numbers(table))
    return table._constructor(values, index=table.index).__finalize__(table)


def _clip(lower: Any = None, upper: Any = None) -> Any:
    given = [each for each in (lower, upper) if each is not None]
    usual = all(isinstance(each, Real) and each == each for each in given)
    # pandas swaps bounds that are the wrong way round, and numpy does not.
    return usual and given == sorted(given) and partial(clipped, low=lower, high=upper)


def _round(decimals: Any = 0) -> Any:
    return type(decimals) is int and (lambda values: np.round(values, decimals))


def _astype(dtype: Any) -> Any:
    def converted(values: Any) -> Any:
        if np.dtype(dtype).kind == "i" and _may_be_nan(values._cells.flat):
            values.refuse("made whole by pandas, which raises on NaN", "use np.rint")
        return values.astype(dtype)

    names = int, float, np.int64, np.float64, "int", "float", "int64", "float64"
    return isinstance(dtype, type | str) and dtype in names and converted


def _reduced(function: Any, column: Any) -> Any:
    return function(_without_nan(column))


def _top(sign: int, column: Any, n: int = 5) -> Any:
    order = np.argsort(-sign * _without_nan(column), kind="stable")
    return column.iloc[[int(order[rank]) for rank in range(min(n, len(column)))]]


def _without_nan(column: Any) -> Any:
    values = as_numbers(column)
    if _may_be_nan(values._cells.flat):
        values.refuse(_NAN, _AVOID_NAN)
    return values


_CELL_BY_CELL: dict[str, Callable[..., Any]] = {
    "clip": _clip,
    "round": _round,
    "astype": _astype,
    "abs": lambda: np.abs,
}
_REDUCTIONS = "sum", "mean", "max", "min", "argmax", "argmin"
_OF_A_SERIES: dict[str, Callable[..., Any]] = {
    "idxmax": lambda column: column.index[np.argmax(_without_nan(column))],
    "idxmin": lambda column: column.index[np.argmin(_without_nan(column))],
    **{name: partial(_reduced, getattr(np, name)) for name in _REDUCTIONS},
    "nlargest": partial(_top, 1),
    "nsmallest": partial(_top, -1),
}
FOLLOWED = frozenset({*_CELL_BY_CELL, *_OF_A_SERIES})


def call(method: Any, /, *args: Any, **kwargs: Any) -> Any:
    """A method of a frame or a series, in a form that is followed, or else pandas' own."""
    table, name = method.__self__, method.__name__
    if is_noisy(table):
        if name in _CELL_BY_CELL and _takes(_CELL_BY_CELL[name], args, kwargs):
            if function := _CELL_BY_CELL[name](*args, **kwargs):
                return cell_by_cell(function, methodcaller(name, *args, **kwargs), table)
        elif table.ndim == 1 and _takes(_OF_A_SERIES.get(name), (table, *args), kwargs):
            return _OF_A_SERIES[name](table, *args, **kwargs)
    return method(*args, **kwargs)


def _takes(function: Any, args: Any, kwargs: Any) -> bool:
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except TypeError:
        return False
    return True


_NAN, _AVOID_NAN = "tested by pandas for NaN, which it may be", "do that step in numpy"
BY_DTYPE = "in a column that is picked or tested by its dtype", "name the columns instead"


def dtype_objection(*asked: Any) -> str | None:
    """A real run has a column of numbers where a followed one has objects."""
    return unfollowed(*BY_DTYPE) if any(noise_in(each) is not None for each in asked) else None


def nan_objection(tested: Any) -> str | None:
    """pandas takes every stand-in for a number, and so would skip the code that handles NaN."""
    is_objects = type(tested) is np.ndarray and tested.dtype == object
    cells = tested.flat if is_objects else [tested]
    terms = [each._term for each in cells if type(each) is StandInNumber]
    return unfollowed(_NAN, _AVOID_NAN) if _may_be_nan(terms) else None


def _may_be_nan(cells: Any) -> bool:
    return not all(is_finite(each) if type(each) is Term else math.isfinite(each) for each in cells)
