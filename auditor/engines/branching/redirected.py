"""Calls that a stand-in's own methods cannot answer, each with the function that does.

In a followed run, a call from the user's own code goes to the replacement, whatever its
arguments. So a replacement must act as the original does when it is given no stand-in.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from . import columns, functions, scipy_draws
from .arrays import StandInArray, first_stand_in, holds_stand_ins
from .generator import StandInGenerator
from .kinds import either
from .legacy import StandInRandomState
from .python_random import StandInRandom
from .reals import StandIn, StandInNumber, is_table, operate
from .redirection import COMPILED
from .rewriting import asked_its_dtype, compared


def _on_numbers(original: Any, kind: type | None, /, *args: Any, **kwargs: Any) -> Any:
    """For functions that must return a plain number, or that would ask a stand-in for one."""
    args = tuple([each.item() if _is_scalar_array(each) else each for each in args])
    if kwargs or StandInNumber not in map(type, args):
        return original(*args, **kwargs)
    return operate(original, *args, kinds=kind)


def _is_scalar_array(value: Any) -> bool:
    return type(value) is StandInArray and not value.ndim


def _extreme(original: Any, /, *args: Any, **kwargs: Any) -> Any:
    """One choice among n, where Python would make n − 1 comparisons."""
    if not args or kwargs.keys() - {"key"}:
        return original(*args, **kwargs)
    items, key = list(args[0]) if len(args) == 1 else list(args), kwargs.get("key")
    values = items if key is None else [key(each) for each in items]
    kinds = [each._kinds for each in values if type(each) is StandInNumber]
    plain = [each for each in values if type(each) is not StandInNumber]
    if (
        key is None
        and len(values) == 2
        and len(set(kinds)) == 1
        and {*map(type, plain)} <= _NUMBERS
        and not _type_shows_data(values)
    ):
        return operate(original, *values, kinds=either(*kinds, *map(type, plain)))
    if len(values) > 2 and kinds and {*kinds, *map(type, plain)} <= _FLOATS:
        if key is None and not plain and len(set(kinds)) == 1:
            best = _lifted(np.max if original is max else np.min, values)
            return best if kinds[0] is np.float64 else _on_numbers(float, float, best)
        if all(each == each for each in plain):
            return items[_lifted(np.argmax if original is max else np.argmin, values)]
    return items[original(range(len(items)), key=values.__getitem__)] if items else original(items)


def _type_shows_data(values: list[Any]) -> bool:
    """Noise makes an int a float, but leaves it plain whether a number was numpy's or Python's."""
    if not any(type(x) is StandInNumber and x._path.is_bare(x._term) for x in values):
        return False
    kinds = either(*[x._kinds if type(x) is StandInNumber else type(x) for x in values])
    return not isinstance(kinds, type) and len({issubclass(x, np.generic) for x in kinds}) > 1


_FLOATS = frozenset({float, np.float64})
_NUMBERS = _FLOATS | {int, np.int64}


def _lifted(original: Any, /, *args: Any, **kwargs: Any) -> Any:
    """numpy asks a stand-in what to do, but not one that is inside a list."""
    if original in _CELL_BY_CELL and not kwargs and args and columns.is_noisy(args[0]):
        table, *rest = args
        if all(type(each) in _NUMBERS for each in rest):
            function = partial(_with_last, original, rest)
            return columns.cell_by_cell(function, function, table)
    if not holds_stand_ins(args):
        return original(*args, **kwargs)
    draw = first_stand_in(args)
    if type(original) is np.ufunc:
        return draw.__array_ufunc__(original, "__call__", *args, **kwargs)
    return draw.__array_function__(original, (), args, kwargs)


def _with_last(function: Any, rest: list[Any], first: Any) -> Any:
    return function(first, *rest)


def _array(original: Any, /, *args: Any, **kwargs: Any) -> Any:
    dtype = args[1] if len(args) > 1 else kwargs.get("dtype")
    is_usual = 0 < len(args) <= 2 and not kwargs.keys() - {"dtype"}
    if not is_usual or dtype is object or not holds_stand_ins(args[0]):
        return original(*args, **kwargs)
    if type(args[0]) is np.ndarray and dtype is None:
        return original(*args)
    array = functions.as_array(first_stand_in(args[0]), args[0])
    return array.astype(array.dtype if dtype is None else dtype, copy=original is np.array)


def _compared(both: tuple[Any, Any]) -> tuple[Any, Any]:
    """`max` gives back one of its operands, and small integers are shared. Stand-ins are new."""
    for one, other in (both, both[::-1]):
        is_number = type(other) is StandInNumber or (type(other) in _NUMBERS and other == other)
        if type(one) is StandInNumber and is_number:
            one.refuse("compared with `is`", "use ==, or compare places as argmax gives them")
    return both


def _asked_its_dtype(value: Any) -> Any:
    if (draw := columns.noise_in(value)) is not None:
        draw.refuse(*columns.BY_DTYPE)
    return value


def _compiled(function: Any) -> Any:
    """pandas' own tests of a type, such as `is_float`, ask a stand-in nothing."""

    def called(*args: Any, **kwargs: Any) -> Any:
        for each in args:
            draw = first_stand_in(each) if holds_stand_ins(each) else columns.noise_in(each)
            if draw is not None:
                draw.refuse(f"passed to pandas' {function.__name__}", "use isinstance")
        return function(*args, **kwargs)

    return called if str(function.__module__).startswith("pandas.") else function


def _ppf(method: Any, /, *args: Any, **kwargs: Any) -> Any:
    is_noisy = args and issubclass(type(args[0]), StandIn)
    return scipy_draws.ppf(method, *args, **kwargs) if is_noisy else method(*args, **kwargs)


def of_method(method: Any) -> Any:
    name = getattr(method.__func__, "__name__", "")
    if name == "ppf" and scipy_draws.is_distribution(method.__self__):
        return partial(_ppf, method)
    is_pandas = name in columns.FOLLOWED and str(method.__func__.__module__).startswith("pandas.")
    return partial(columns.call, method) if is_pandas and is_table(method.__self__) else method


def real_type(*args: Any, **kwargs: Any) -> Any:
    if len(args) == 3 and isinstance(args[2], dict):
        # A new class belongs to the module that makes it.
        args = *args[:2], {"__module__": sys._getframe(1).f_globals.get("__name__"), **args[2]}
    kind = type(*args, **kwargs)
    if kind in (StandInGenerator, StandInRandomState, StandInRandom):
        return kind.__base__
    return args[0].__class__ if len(args) == 1 and issubclass(kind, StandIn) else kind


_MATH = """exp expm1 log log1p log2 log10 sqrt pow fabs copysign hypot tanh erf erfc sin cos atan"""
_UFUNCS = "absolute exp log sqrt maximum minimum rint floor ceil sign add subtract multiply divide"

_CELL_BY_CELL = {np.round, np.around, *[getattr(np, name) for name in _UFUNCS.split()]}

REDIRECTED: dict[Any, Callable[..., Any]] = {
    type: real_type,
    COMPILED: _compiled,
    compared: _compared,
    operator.is_: lambda *both: operator.is_(*_compared(both)),
    operator.is_not: lambda *both: operator.is_not(*_compared(both)),
    asked_its_dtype: _asked_its_dtype,
    **{each: partial(_on_numbers, each, each) for each in (float, int, np.float64, np.int64)},
    **{each: partial(_on_numbers, each, bool) for each in (math.isnan, math.isinf, math.isfinite)},
    **{getattr(math, n): partial(_on_numbers, getattr(math, n), float) for n in _MATH.split()},
    **{each: partial(_extreme, each) for each in (max, min)},
    **{each: partial(_array, each) for each in (np.array, np.asarray, np.asanyarray)},
    **{each: partial(_lifted, each) for each in functions.FOLLOWED},
    **{getattr(np, name): partial(_lifted, getattr(np, name)) for name in _UFUNCS.split()},
}
