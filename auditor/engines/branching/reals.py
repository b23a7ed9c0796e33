"""Stand-ins for continuous draws, which have no value until they are compared with a constant.

Both classes report numpy's own type as their `__class__`, so that `isinstance` answers as it
would in a real run. Code here tells them apart with `type`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .path import Path, Variable

_ADVICE = "an exact audit follows one only while it is shifted, scaled, rounded or compared"


def unfollowed(use: str) -> str:
    return f"a continuous draw is {use}; {_ADVICE} with constants"


class StandIn:
    """Every use that a subclass does not follow ends the exact audit."""

    __slots__ = ()
    _path: Path

    def refuse(self, use: str) -> NoReturn:
        self._path.refuse(unfollowed(use))

    def __getattr__(self, name: str) -> Any:
        # numpy probes for protocols, and a real draw lacks most names too.
        if name.startswith("__array") or not hasattr(self.__class__, name):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        self.refuse(f"asked for .{name}")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        (out,) = options.pop("out", (None,))[:1]
        if method != "__call__" or options or ufunc not in _UFUNCS:
            self.refuse(f"passed to numpy's {ufunc.__name__}")
        result = _each(self, _UFUNCS[ufunc], *inputs)
        if out is None:
            return result
        out[...] = result
        return out

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in _FUNCTIONS or kwargs.get("out") is not None:
            self.refuse(f"passed to numpy's {function.__name__}")
        return _FUNCTIONS[function](self, *args, **kwargs)


def _refusing(use: str) -> Callable[..., NoReturn]:
    return lambda self, *args, **kwargs: self.refuse(use)


for _use, _names in {
    "turned into a float, as the math module and float arrays do": "float complex index",
    "turned into text": "repr str format bytes",
    "hashed": "hash",
    "pickled": "reduce reduce_ex getstate",
    "used in a power, a remainder or as a divisor": "pow rpow mod rmod divmod rdivmod rtruediv "
    "rfloordiv",
}.items():
    for _name in _names.split():
        setattr(StandIn, f"__{_name}__", _refusing(_use))


def _binary(ufunc: Any, reflected: bool = False) -> Callable[[Any, Any], Any]:
    """Makes an operator from a method that takes a plain number."""

    def decorate(method: Any) -> Any:
        def operate(self: StandInFloat, other: Any) -> Any:
            kind = type(other)
            if kind is float or kind is int or kind is bool:
                if abs(other) > 2**53 and kind is int:
                    self.refuse("combined with an integer too large for a float")
                return method(self, other)
            if kind is StandInFloat:
                self.refuse("combined or compared with another draw")
            if kind is np.float64 or issubclass(kind, np.integer | np.bool_):
                return operate(self.as_numpy(), other.item())
            if kind is np.ndarray or kind is StandInArray:
                return ufunc(other, self) if reflected else ufunc(self, other)
            return self.refuse(f"combined with a {kind.__name__}")

        return operate

    return decorate  # type: ignore[return-value]


def affine(draw: Variable | float, scale: float, shift: float, numpy: bool) -> Any:
    """scale·draw + shift. `numpy` says whether a real run holds a numpy.float64 or a float."""
    if isinstance(draw, Variable):
        if not math.isfinite(scale):
            draw.path.refuse(unfollowed("scaled by infinity or NaN"))
        if scale and math.isfinite(shift):
            return StandInFloat(draw, scale, shift, numpy)
        draw = draw.interval.point
    value = shift + scale * draw
    return np.float64(value) if numpy else value


class StandInFloat(StandIn):
    __slots__ = ("_numpy", "_path", "_scale", "_shift", "_variable")

    def __init__(self, variable: Variable, scale: float, shift: float, numpy: bool) -> None:
        self._path, self._variable = variable.path, variable
        self._scale, self._shift, self._numpy = scale, shift, numpy

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.float64 if self._numpy else float

    def as_numpy(self, numpy: bool = True) -> StandInFloat:
        return StandInFloat(self._variable, self._scale, self._shift, numpy)

    def below(self, mark: float) -> bool:
        """Branches on whether this is below the mark. A tie has probability 0."""
        if not math.isfinite(mark):
            return mark > 0
        try:
            cut = self._variable.interval.cut(self._scale, self._shift, mark)
        except OverflowError:
            self.refuse("compared with a constant too far into its tail")
        if cut is True or cut is False:
            return cut
        answer, self._variable.interval = self._path.choose(cut)
        return answer

    def _truth(self, answer: bool) -> Any:
        return np.bool_(answer) if self._numpy else answer

    def _with(self, scale: float, shift: float) -> Any:
        return affine(self._variable, scale, shift, self._numpy)

    def _plus(self, other: float) -> Any:
        return self._with(self._scale, self._shift + other)

    def _times(self, other: float) -> Any:
        if other == 0:  # The sign of a zero can be seen.
            return self.__class__(-1.0 if self.below(0) else 1.0) * other
        return self._with(self._scale * other, self._shift * other)

    def _over(self, other: float) -> Any:
        if other == 0 or math.isinf(other):
            self.refuse("divided by zero or infinity")
        return self._with(self._scale / other, self._shift / other)

    def _less(self, other: float) -> Any:
        return self._truth(self.below(other))

    def _more(self, other: float) -> Any:
        return self._truth(not math.isnan(other) and not self.below(other))

    __add__ = __radd__ = _binary(np.add)(_plus)
    __sub__ = _binary(np.subtract)(lambda self, other: self._plus(-other))
    __rsub__ = _binary(np.subtract, True)(lambda self, other: (-self)._plus(other))
    __mul__ = __rmul__ = _binary(np.multiply)(_times)
    __truediv__ = _binary(np.true_divide)(_over)
    __floordiv__ = _binary(np.floor_divide)(
        lambda self, other: self.__class__(math.floor(self._over(other)))
    )
    __lt__ = __le__ = _binary(np.less)(_less)
    __gt__ = __ge__ = _binary(np.greater)(_more)
    __eq__ = _binary(np.equal)(lambda self, other: self._truth(False))
    __ne__ = _binary(np.not_equal)(lambda self, other: self._truth(True))
    __hash__ = StandIn.__hash__

    def __bool__(self) -> bool:
        return True

    def __neg__(self) -> Any:
        return self._with(-self._scale, -self._shift)

    def __pos__(self) -> Any:
        return self

    __copy__ = __pos__

    def __deepcopy__(self, memo: Any) -> Any:
        return self

    def __abs__(self) -> Any:
        return -self if self.below(0) else self

    def __floor__(self) -> int:
        """Steps that double, and then halve, find the integer in a few comparisons."""
        low = high = math.floor(self._shift + self._scale * self._variable.interval.point)
        step = 1
        while self.below(low):
            low, high, step = low - step, low, 2 * step
        while not self.below(high):
            low, high, step = high, high + step, 2 * step
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.below(middle) else (middle, high)
        return low

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def __int__(self) -> int:
        return math.ceil(self) if self.below(0) else math.floor(self)

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Any:
        if digits is None:
            return math.floor(self + 0.5)
        unit = 10.0 ** abs(digits)
        whole = _RINT(self * unit if digits >= 0 else self / unit)
        return self.__class__(whole / unit if digits >= 0 else whole * unit)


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
        if name in ("clip", "round"):
            return lambda *args, **kwargs: getattr(np, name)(self, *args, **kwargs)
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
    values = [function(*each) for each in cells] if operands[1:] else _mapped(function, cells)
    values = [each if isinstance(each, _EXACT) else _as_numpy(each) for each in values]
    if not cells.shape:
        return values[0] if type(values[0]) is StandInFloat else np.array(values)[0]
    if not values:
        draw.refuse("used in an empty array")
    if StandInFloat not in map(type, values):
        return np.array(values).reshape(cells.shape)
    return StandInArray(draw._path, np.fromiter(values, object).reshape(cells.shape))


_EXACT = (bool, np.bool_)


def _mapped(function: Callable[..., Any], cells: Any) -> list[Any]:
    return [function(each) for (each,) in cells]


def _rounding(ufunc: Any, whole: Callable[[Any], int]) -> Callable[[Any], Any]:
    def rounded(value: Any) -> Any:
        if type(value) is not StandInFloat:
            return ufunc(value)
        return float(whole(value)) or (-0.0 if value.below(0) else 0.0)

    return rounded


def _either(first_if: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: a if a != a or first_if(a, b) else b


def _divide(a: Any, b: Any) -> Any:
    return _as_numpy(a) / b


def _sign(value: Any) -> Any:
    if type(value) is not StandInFloat:
        return np.sign(value)
    return -1.0 if value.below(0) else 1.0


def _never(ufunc: Any, answer: bool) -> Callable[[Any], Any]:
    return lambda value: answer if type(value) is StandInFloat else ufunc(value)


_RINT = _rounding(np.rint, round)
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
    np.rint: _RINT,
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
    return np.searchsorted(marks.astype(object), _cells(draw, v), side)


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
