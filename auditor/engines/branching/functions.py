"""numpy's functions and methods on stand-ins."""

from __future__ import annotations

import bisect
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..noise.terms import WHOLE, Term, at_least, at_most
from . import ordering
from .arrays import (
    DTYPES,
    StandInArray,
    array_of,
    boxed,
    cast,
    cells_as,
    each_cell,
    holds_stand_ins,
    plain,
    result_of,
    unpacked,
)
from .operations import apply, force, where
from .reals import (
    NO_ROOM,
    PROTOCOLS,
    StandIn,
    StandInNumber,
    check_quiet,
    is_for_pandas,
    is_table,
    number,
)

# What becomes of −0.0 differs between versions of numpy.
_SUMS_START_AT_ZERO = not np.signbit(np.sum([-0.0]))
_CLIP_KEEPS_TIES = bool(np.signbit(np.clip(-0.0, 0, 1)))  # between two plain bounds


class _Unusual(Exception):
    """A call of a followed function, in a form that is not followed."""


def as_array(draw: StandIn, value: Any) -> Any:
    cells, dtype = unpacked(draw, value)
    if dtype not in DTYPES:
        raise _Unusual
    return value if type(value) is StandInArray else StandInArray(draw._path, cells, dtype)


def _ufunc(draw: StandIn, ufunc: Any, method: str, inputs: Any, options: Any) -> Any:
    if any(map(is_table, inputs)):
        cells = [np.asarray(as_array(draw, x), object) if holds_stand_ins(x) else x for x in inputs]
        return getattr(ufunc, method)(*cells, **options)
    if method == "at" and type(inputs[0]) is StandInArray:
        values = plain(inputs[0], "passed to numpy's at").copy()
        _on_plain(ufunc.at, "at", (values, *inputs[1:]), options)
        inputs[0][...] = values
        return None
    (out, *_) = options.pop("out", [None])
    try:
        if method == "__call__" and not options:
            result = _matmul(draw, *inputs) if ufunc is np.matmul else _each(draw, ufunc, *inputs)
        elif method in ("reduce", "accumulate"):
            result = _called(partial(_fold, ufunc, method), draw, inputs, {"axis": 0} | options)
        else:
            raise _Unusual
    except _Unusual:
        function = getattr(ufunc, method)
        if "where" in options and out is not None:  # The other cells keep what they hold.
            kept = np.array(plain(out, f"passed to numpy's {ufunc.__name__}"))
            function = partial(function, out=kept)
        result = _on_plain(function, ufunc.__name__, inputs, options)
    if out is None:
        return np.asarray(result) if type(result) is StandInArray and is_for_pandas() else result
    if not np.can_cast(np.result_type(getattr(result, "dtype", result)), out.dtype, "same_kind"):
        draw.refuse("added in place to whole numbers", "make that an array of floats")
    if type(out) is np.ndarray and isinstance(result, StandIn) and _needs_room(out, result):
        draw.refuse("written into a plain array", NO_ROOM)
    out[...] = result
    return out


def _needs_room(out: Any, result: Any) -> bool:
    """Other whole numbers are few, and are walked one by one."""
    cells = unpacked(result, result)[0].flat
    return out.dtype.kind == "f" or any(type(each) is Term and each.sort is WHOLE for each in cells)


def _each(draw: StandIn, ufunc: Any, *operands: Any, op: Any = None) -> Any:
    """`op` takes the place of the ufunc in each cell."""
    parts = [unpacked(draw, each) for each in operands]
    if ufunc.nout != 1 or ufunc.signature:
        raise _Unusual
    *wanted, dtype = ufunc.resolve_dtypes((*[dtype for _, dtype in parts], None))
    narrow = any(each.kind in "iu" and each not in DTYPES for _, each in parts)
    if not all(each in DTYPES for each in (*wanted, dtype)) or (narrow and dtype.kind == "i"):
        raise _Unusual
    path = draw._path
    cells = [cast(path, *part, each) for part, each in zip(parts, wanted, strict=True)]
    if ufunc is np.power and dtype.kind == "i" and Term in map(type, cells[1].flat):
        raise _Unusual  # It raises on an exponent below 0.
    results = each_cell(path, partial(apply, path, op or ufunc), *cells)
    return result_of(path, results, dtype)


def _fold(
    ufunc: Any, method: str, draw: StandIn, a: Any, axis: Any = None, *, keepdims: bool = False
) -> Any:
    array, path = as_array(draw, a), draw._path
    dtype = ufunc.reduce(np.zeros(1, array.dtype)).dtype
    if not array.size or isinstance(axis, tuple) or dtype not in DTYPES:
        raise _Unusual
    cells = cells_as(draw, array, dtype)
    options = {"keepdims": keepdims} if method == "reduce" else {}
    fold = getattr(np.frompyfunc(partial(apply, path, ufunc), 2, 1), method)
    path.work += array.size
    with np.errstate(all="ignore"):
        folded = boxed(fold(cells.ravel() if axis is None else cells, axis or 0, **options))
    check_quiet(path, folded.flat)
    if ufunc is np.add and method == "reduce" and dtype.kind == "f" and _SUMS_START_AT_ZERO:
        folded = each_cell(path, lambda x: apply(path, np.add, x, 0.0), folded)
    if axis is None and keepdims:
        folded = folded.reshape((1,) * array.ndim)
    return result_of(path, folded, dtype)


def _mean(draw: StandIn, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = _fold(np.add, "reduce", draw, a, axis, keepdims=keepdims)
    return total / np.float64(as_array(draw, a).size // np.size(total))


def _matmul(draw: StandIn, a: Any, b: Any) -> Any:
    dtype = np.result_type(*[unpacked(draw, each)[1] for each in (a, b)])
    if dtype not in DTYPES[1:]:
        raise _Unusual
    left, right = (StandInArray(draw._path, cells_as(draw, each, dtype), dtype) for each in (a, b))
    if not (0 < left.ndim <= 2 and 0 < right.ndim <= 2) or left.shape[-1] != right.shape[0]:
        raise _Unusual
    if right.ndim == 1:
        return np.sum(left * right, axis=-1)
    return np.sum(left[..., None] * right, axis=-2)


def _along(draw: StandIn, a: Any, axis: Any, cells_of: Any, dtype: Any = None) -> Any:
    """`cells_of` makes new cells from the one term that holds all those along the axis."""
    array, path = as_array(draw, a), draw._path
    if not array.size or isinstance(axis, tuple):
        raise _Unusual
    rows = array._cells.ravel() if axis is None else np.moveaxis(array._cells, axis, -1)
    made = [
        cells_of(apply(path, ordering.gathered, *rows[index]), rows.shape[-1])
        for index in np.ndindex(rows.shape[:-1])
    ]
    cells = np.array(made, dtype=object).reshape(*rows.shape[:-1], -1)
    return np.moveaxis(cells, -1, axis or 0).copy(), dtype or array.dtype


def _pending(draw: StandIn, op: Any, values: Any, *rest: Any) -> Any:
    """A place in a sort waits until it is needed, on any path, as most never are."""
    if type(values) is not Term:
        return op(values, *rest)
    draw._path.deferred |= draw._path.lazy
    return draw._path.terms.make(op, values, *rest)


def _sorted(op: Any, draw: StandIn, a: Any, axis: Any = -1, kind: Any = None) -> Any:
    def cells_of(values: Any, count: int) -> list[Any]:
        return [_pending(draw, op, values, rank) for rank in range(count)]

    if kind not in (None, "quicksort", "stable", "mergesort"):
        raise _Unusual
    dtype = np.int64 if op is ordering.place_of else None
    if dtype and kind in ("stable", "mergesort"):
        op = ordering.stable_place_of
    return array_of(draw._path, *_along(draw, a, axis, cells_of, dtype))


def _extreme(
    op: Any, top: bool, draw: StandIn, a: Any, axis: Any = None, *, keepdims: bool = False
) -> Any:
    path, is_place = draw._path, op is not ordering.value_of

    def cells_of(values: Any, count: int) -> list[Any]:
        cell = _pending(draw, op, values, *([] if is_place else [(count - 1) * top]))
        return [force(path, cell) if is_place or not path.lazy else cell]

    deferred = path.deferred
    cells, dtype = _along(draw, a, axis, cells_of, np.int64 if is_place else None)
    path.deferred = deferred if is_place else path.deferred
    if axis is None:
        cells = cells.reshape((1,) * as_array(draw, a).ndim * keepdims)
    return result_of(path, cells if keepdims or axis is None else cells.squeeze(axis), dtype)


def _clip(
    draw: StandIn, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Any:
    low, high = a_min if min is None else min, a_max if max is None else max
    a = as_array(draw, a)
    is_plain = all(each is not None and not np.ndim(each) for each in (low, high))
    return clipped(a, low, high, keeps_ties=is_plain and _CLIP_KEEPS_TIES)


def clipped(values: Any, low: Any, high: Any, keeps_ties: bool = True) -> Any:
    draw, values = values, +values if low is None and high is None else values
    for ufunc, op, end in [(np.maximum, at_least, low), (np.minimum, at_most, high)]:
        if end is not None:
            values = _each(draw, ufunc, values, end, op=op if keeps_ties else None)
    return values


def _round(draw: StandIn, a: Any, decimals: int = 0) -> Any:
    array, path = as_array(draw, a), draw._path
    if array.dtype.kind == "f" and not decimals:
        return np.rint(array)
    cells = each_cell(path, lambda cell: apply(path, np.round, cell, decimals), array._cells)
    return result_of(path, cells, array.dtype)


def _where(draw: StandIn, condition: Any, x: Any, y: Any) -> Any:
    if not all(holds_stand_ins(each) or _is_numeric(each) for each in (x, y)):
        raise _Unusual
    path, parts = draw._path, [unpacked(draw, each) for each in (x, y)]
    dtype = np.result_type(parts[0][1], parts[1][1])
    cells = [cells_as(draw, condition, DTYPES[0]), *[cast(path, *each, dtype) for each in parts]]
    return array_of(path, each_cell(path, partial(apply, path, where), *cells), dtype)


def _is_numeric(value: Any) -> bool:
    return np.asarray(value).dtype in DTYPES


def _searchsorted(draw: StandIn, a: Any, v: Any, side: Any = "left") -> Any:
    """numpy bisects too, but starts each search from the last, which shows if `a` is unsorted."""
    marks = as_array(draw, a) if holds_stand_ins(a) else np.asarray(a, dtype=float)
    if np.ndim(v) if holds_stand_ins(a) else not np.all(np.diff(marks) >= 0):
        raise _Unusual
    if marks.ndim != 1 or np.any(np.isnan(marks)) or np.any(np.isnan(as_array(draw, v))):
        raise _Unusual
    find = partial({"left": bisect.bisect_left, "right": bisect.bisect_right}[side], marks.tolist())
    values = np.asarray(as_array(draw, v), dtype=object)
    return np.array([find(each) for each in values.flat], dtype=np.intp).reshape(values.shape)[()]


def _digitize(draw: StandIn, x: Any, bins: Any, right: bool = False) -> Any:
    """Unlike `searchsorted`, it tests the order of its bins, which noise may change."""
    bins = plain(bins, "used as a bin's edge by digitize")
    return _searchsorted(draw, bins, x, "left" if right else "right")


def _diff(draw: StandIn, a: Any, *, axis: int = -1) -> Any:
    rows = np.moveaxis(as_array(draw, a), axis, 0)
    if rows.dtype == bool:
        raise _Unusual
    return np.moveaxis(rows[1:] - rows[:-1], 0, axis)


def _convolved(draw: StandIn, a: Any, v: Any, mode: Any = "full") -> Any:
    a, v = (v, a) if holds_stand_ins(v) else (a, v)
    if holds_stand_ins(v) or (array := as_array(draw, a)).ndim != 1:
        raise _Unusual
    return array @ np.array([np.convolve(each, v, mode) for each in np.eye(len(array), dtype=int)])


def _moved(function: Any, draw: StandIn, a: Any, *args: Any, **kwargs: Any) -> Any:
    """A function that only moves cells about does so with objects as with numbers."""
    array = as_array(draw, a)
    if "dtype" in kwargs or "out" in kwargs:
        raise _Unusual
    moved = function(array._cells, *plain(args, "used as an index"), **kwargs)
    return [*map(array.with_cells, moved)] if type(moved) is list else array.with_cells(moved)


def _padded(function: Any, draw: StandIn, a: Any, k: Any = 0) -> Any:
    """numpy pads objects with the integer 0, whatever type they stand for."""
    moved = _moved(function, draw, a, k)
    if moved.ndim > 1:
        padding = ~function(np.ones(np.shape(a), bool), k)
        moved._cells[padding] = moved.dtype.type(0)
    return moved


def _joined(function: Any, draw: StandIn, arrays: Any, axis: Any = ...) -> Any:
    parts = [unpacked(draw, each) for each in arrays]
    dtype = np.result_type(*[each for _, each in parts])
    if dtype not in DTYPES:
        raise _Unusual
    cells = [cast(draw._path, *each, dtype) for each in parts]
    return array_of(draw._path, function(cells, *([] if axis is ... else [axis])), dtype)


def _call_whole(function: Any, shapes: Any, settings: Any, *cells: Any) -> Any:
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
    arrays = map(np.reshape, np.split(np.array(cells, dtype=float), ends[:-1]), shapes)
    return np.ravel(function(*arrays, **dict(settings)))


def _cell_of(array: Any, place: int) -> Any:
    return array[place]


def _as_a_whole(function: Any, draw: StandIn, *arrays: Any, **settings: Any) -> Any:
    """Post-processing by a function of floats whose result's shape does not depend on them."""
    path, cells = (
        draw._path,
        [cells_as(draw, each, DTYPES[2]) for each in arrays[: _ARRAYS.get(function, 1)]],
    )
    names = list(inspect.signature(function).parameters)[len(cells) :]
    settings |= dict(zip(names, arrays[len(cells) :], strict=False))
    if not all(type(each) in (int, float, bool, str, type(None)) for each in settings.values()):
        raise _Unusual
    if {"out", "overwrite_input", "dtype"} & settings.keys():
        raise _Unusual
    with np.errstate(all="ignore"):
        like = np.asarray(function(*[np.full(each.shape, 0.5) for each in cells], **settings))
    shapes, flat = tuple([each.shape for each in cells]), [c for each in cells for c in each.flat]
    whole = apply(path, _call_whole, function, shapes, tuple(settings.items()), *flat)
    check_quiet(path, [whole])
    parts = np.fromiter([apply(path, _cell_of, whole, n) for n in range(like.size)], object)
    return result_of(path, parts.reshape(like.shape), like.dtype)


_ARRAYS = {np.interp: 3}
_MOVING = """reshape ravel transpose squeeze expand_dims swapaxes moveaxis flip roll tile repeat
    take take_along_axis broadcast_to atleast_1d atleast_2d copy delete split array_split
    diagonal"""
_FOLDS = {
    np.sum: (np.add, "reduce"),
    np.prod: (np.multiply, "reduce"),
    np.any: (np.logical_or, "reduce"),
    np.all: (np.logical_and, "reduce"),
    np.cumsum: (np.add, "accumulate"),
    np.cumprod: (np.multiply, "accumulate"),
}
FOLLOWED: dict[Any, Callable[..., Any]] = {
    **{getattr(np, name): partial(_moved, getattr(np, name)) for name in _MOVING.split()},
    **{
        each: partial(_joined, each)
        for each in (np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack)
    },
    **{each: partial(_padded, each) for each in (np.diag, np.triu, np.tril)},
    **{function: partial(_fold, *how) for function, how in _FOLDS.items()},
    **{
        each: partial(_as_a_whole, each)
        for each in (
            np.median,
            np.var,
            np.std,
            np.quantile,
            np.percentile,
            np.linalg.norm,
            np.interp,
        )
    },
    **dict.fromkeys([np.max, np.amax], partial(_extreme, ordering.value_of, True)),
    **dict.fromkeys([np.min, np.amin], partial(_extreme, ordering.value_of, False)),
    **dict.fromkeys([np.round, np.around], _round),
    np.argmax: partial(_extreme, ordering.first_greatest, True),
    np.argmin: partial(_extreme, ordering.first_least, False),
    np.sort: partial(_sorted, ordering.value_of),
    np.argsort: partial(_sorted, ordering.place_of),
    np.append: lambda draw, arr, values: np.concatenate(
        [np.ravel(arr), np.ravel(as_array(draw, values))]
    ),
    np.mean: _mean,
    np.dot: _matmul,
    np.diff: _diff,
    np.convolve: _convolved,
    np.clip: _clip,
    np.where: _where,
    np.searchsorted: _searchsorted,
    np.digitize: _digitize,
    np.count_nonzero: lambda draw, a, axis: np.sum(as_array(draw, a) != 0, axis=axis),
    np.shape: lambda draw, a: unpacked(draw, a)[0].shape,
    np.ndim: lambda draw, a: unpacked(draw, a)[0].ndim,
    np.size: lambda draw, a: unpacked(draw, a)[0].size,
    **{
        function: partial(
            lambda make, draw, a, **options: make(
                np.empty(np.shape(a), unpacked(draw, a)[1]), **options
            ),
            function,
        )
        for function in (np.zeros_like, np.ones_like, np.empty_like)
    },
}


def _called(followed: Callable[..., Any], draw: StandIn, args: Any, kwargs: Any) -> Any:
    kwargs = {k: v for k, v in kwargs.items() if not (v is None and k in ("out", "dtype"))}
    try:
        return followed(draw, *args, **kwargs)
    except TypeError:  # of the arguments, unless numpy too refuses them
        raise _Unusual from None


def call(draw: StandIn, function: Any, args: Any, kwargs: Any) -> Any:
    try:
        if function not in FOLLOWED:
            raise _Unusual
        return _called(FOLLOWED[function], draw, args, kwargs)
    except _Unusual:
        return _on_plain(function, function.__name__, args, kwargs)


def _on_plain(function: Any, name: str, args: Any, kwargs: Any) -> Any:
    """Any function can take truth values, places and rounded numbers, once they are decided."""
    use = f"passed to numpy's {name}"
    return function(*plain(tuple(args), use), **{k: plain(v, use) for k, v in kwargs.items()})


_SAME_METHODS = """sum prod any all cumsum cumprod mean max min argmax argmin argsort round clip dot
    var std take repeat squeeze swapaxes diagonal searchsorted"""


def _attribute(draw: Any, name: str) -> Any:
    if type(draw) is StandInNumber and name in ("item", "tolist"):
        kind = type(draw.__class__(0).item())
        return lambda: number(draw._path, draw._term, kind)
    if name == "real":
        return draw
    if name in _SAME_METHODS.split():
        return partial(getattr(np, name), draw)
    if name in ("reshape", "ravel", "flatten", "transpose", "copy"):
        return partial(_moved, getattr(np.ndarray, name), draw, draw)
    if type(draw) is StandInNumber and name == "astype":
        return lambda dtype: as_array(draw, draw).astype(dtype)[()]
    if type(draw) is StandInNumber and name in ("shape", "ndim", "size", "dtype"):
        return getattr(as_array(draw, draw), name)
    if name in ("base", "flags", "data", "ctypes", "strides"):
        draw.refuse(f"asked for .{name}")
    return getattr(draw.plain(f"asked for .{name}"), name)


PROTOCOLS.update(ufunc=_ufunc, function=call, attribute=_attribute)
