"""Arrays of continuous draws, and the functions of numpy's that can be followed on any draw."""

from __future__ import annotations

import bisect
import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .path import Path
from .reals import FOLLOWED, StandIn, StandInFloat

_WORK_PER_CALL, _WORK_PER_CELL = 30, 6


class StandInArray(StandIn, NDArrayOperatorsMixin):
    """An array of floats, some of which are stand-ins. Views share cells, as numpy's do."""

    __slots__ = ("_cells", "_path")
    dtype = np.dtype(float)

    def __init__(self, path: Path, cells: Any) -> None:
        self._path, self._cells = path, cells

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.ndarray

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size"):
            return getattr(self._cells, name)
        if name in ("reshape", "ravel", "flatten", "squeeze", "transpose", "copy", "repeat"):
            method = getattr(self._cells, name)
            return lambda *args, **kwargs: StandInArray(self._path, method(*args, **kwargs))
        return self.transpose() if name == "T" else super().__getattr__(name)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if dtype is not None and np.dtype(dtype).kind not in "iO":
            self.refuse("turned into a plain array")
        return self._cells.astype(dtype or object, copy=bool(copy))

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        part = self._cells[index]
        return StandInArray(self._path, part) if type(part) is np.ndarray else _as_numpy(part)

    def __setitem__(self, index: Any, value: Any) -> None:
        cells = np.frompyfunc(_as_numpy, 1, 1)(_cells(self, value))
        self._cells[index] = cells

    def __bool__(self) -> bool:
        return bool(self._cells)

    def __int__(self) -> int:
        return int(self._cells)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return _clip(self, self, min, max)

    def round(self, decimals: int = 0) -> Any:
        return _round(self, self, decimals)

    def item(self, *index: Any) -> Any:
        return _as_python(self._cells.item(*index))

    def tolist(self) -> Any:
        return [each.tolist() for each in self] if self.ndim > 1 else self._listed()

    def _listed(self) -> Any:
        return [_as_python(each) for each in self._cells] if self.ndim else self.item()

    def astype(self, dtype: Any) -> Any:
        if np.dtype(dtype) == self.dtype:
            return self.copy()
        if np.dtype(dtype).kind not in "iub":
            self.refuse(f"converted to {np.dtype(dtype)}")
        return (self != 0 if np.dtype(dtype).kind == "b" else np.trunc(self)).astype(dtype)


def _as_numpy(value: Any) -> Any:
    return value.as_numpy() if type(value) is StandInFloat else np.float64(value)


def _as_python(value: Any) -> Any:
    return value.as_numpy(False) if type(value) is StandInFloat else float(value)


def _cells(draw: StandIn, value: Any) -> Any:
    """Any operand as an array of objects."""
    if type(value) is StandInArray:
        return value._cells
    if hasattr(type(value), "__array_ufunc__") and type(value) not in (np.ndarray, StandInFloat):
        draw.refuse(f"combined with a {type(value).__name__}")
    array = np.asarray(value)
    if array.dtype.kind not in "biuO" and array.dtype != float:
        draw.refuse(f"combined with {array.dtype} values")
    return array.astype(object)


def _each(draw: StandIn, function: Callable[..., Any], *operands: Any) -> Any:
    """Applies a function cell by cell. The result is a plain array if no stand-in is left."""
    cells = np.broadcast(*(_cells(draw, each) for each in operands))
    values = [function(*each) for each in cells]
    values = [each if type(each) in (bool, np.bool_) else _as_numpy(each) for each in values]
    draw._path.work += _WORK_PER_CELL * len(values)
    if not cells.shape:
        return values[0] if type(values[0]) is StandInFloat else np.array(values)[0]
    if not values:
        draw.refuse("used in an empty array")
    if StandInFloat not in map(type, values):
        return np.array(values).reshape(cells.shape)
    return StandInArray(draw._path, np.fromiter(values, object).reshape(cells.shape))


def _rounding(ufunc: Any, whole: Callable[[Any], int]) -> Callable[[Any], Any]:
    def rounded(value: Any) -> Any:
        if type(value) is not StandInFloat:
            return ufunc(value)
        return float(whole(value)) or (-0.0 if value.below(0) else 0.0)

    return rounded


def _either(first_if: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: a if (type(a) is not StandInFloat and a != a) or first_if(a, b) else b


def _divide(a: Any, b: Any) -> Any:
    return _as_numpy(a) / b


def _sign(value: Any) -> Any:
    if type(value) is not StandInFloat:
        return np.sign(value)
    return -1.0 if value.below(0) else 1.0


def _never(ufunc: Any, answer: bool) -> Callable[[Any], Any]:
    return lambda value: answer if type(value) is StandInFloat else ufunc(value)


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: _divide,
    np.floor_divide: lambda a, b: _as_numpy(a) // b,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.absolute: abs,
    np.fabs: abs,
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.maximum: _either(operator.ge),
    np.minimum: _either(operator.le),
    np.floor: _rounding(np.floor, math.floor),
    np.ceil: _rounding(np.ceil, math.ceil),
    np.trunc: _rounding(np.trunc, math.trunc),
    np.rint: _rounding(np.rint, round),
    np.sign: _sign,
    np.isnan: _never(np.isnan, False),
    np.isinf: _never(np.isinf, False),
    np.isfinite: _never(np.isfinite, True),
}


def _clip(draw: StandIn, a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = +a if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


def _round(draw: StandIn, a: Any, decimals: int = 0) -> Any:
    return _each(draw, lambda value: round(_as_numpy(value), decimals), a)


def _where(draw: StandIn, condition: Any, x: Any, y: Any) -> Any:
    if isinstance(condition, StandIn):
        draw.refuse("used as a condition")
    return _each(draw, lambda which, a, b: _as_numpy(a if which else b), condition, x, y)


def _searchsorted(draw: StandIn, a: Any, v: Any, side: Any = "left", sorter: Any = None) -> Any:
    marks = np.asarray(a, dtype=float)
    if sorter is not None or not np.all(marks[:-1] <= marks[1:]):
        draw.refuse("looked up in an array that is not sorted")
    find = partial({"left": bisect.bisect_left, "right": bisect.bisect_right}[side], marks.tolist())
    cells = _cells(draw, v)
    return np.array([find(cell) for cell in cells.flat], dtype=np.intp).reshape(cells.shape)[()]


def _digitize(draw: StandIn, x: Any, bins: Any, right: bool = False) -> Any:
    return _searchsorted(draw, bins, x, "left" if right else "right")


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.clip: _clip,
    np.round: _round,
    np.around: _round,
    np.where: _where,
    np.searchsorted: _searchsorted,
    np.digitize: _digitize,
    np.shape: lambda draw, a: _cells(draw, a).shape,
    np.ndim: lambda draw, a: _cells(draw, a).ndim,
    np.size: lambda draw, a: _cells(draw, a).size,
}


def _ufunc(function: Callable[..., Any], draw: StandIn, *inputs: Any) -> Any:
    return draw._path.aside(_WORK_PER_CALL, _each, draw, function, *inputs)


FOLLOWED.update(_FUNCTIONS | {ufunc: partial(_ufunc, each) for ufunc, each in _UFUNCS.items()})
