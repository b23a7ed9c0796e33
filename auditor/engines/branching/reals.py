"""Stand-ins for continuous draws, which have no value until they are compared with a constant.

A stand-in reports the real type as its `__class__`, so that `isinstance` answers as it
would in a real run. Code here tells them apart with `type`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from .path import Path, Variable

# numpy's functions, each with ours, which takes a stand-in first. `arrays` fills this in.
FOLLOWED: dict[Any, Callable[..., Any]] = {}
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
        if method != "__call__" or options or ufunc not in FOLLOWED:
            self.refuse(f"passed to numpy's {ufunc.__name__}")
        result = FOLLOWED[ufunc](self, *inputs)
        if out is None:
            return result
        if type(out) is np.ndarray and out.dtype.kind == "f" and isinstance(result, StandIn):
            self.refuse("written into a plain array (write a = a + noise for a += noise)")
        out[...] = result
        return out

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in FOLLOWED or kwargs.get("out") is not None:
            self.refuse(f"passed to numpy's {function.__name__}")
        return FOLLOWED[function](self, *args, **kwargs)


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


def _binary(ufunc: Any, reflected: bool = False) -> Callable[[Any], Any]:
    """Makes an operator from a method that takes a plain number."""

    def decorate(method: Any) -> Any:
        def operate(self: StandInFloat, other: Any) -> Any:
            kind = type(other)
            if kind is float or kind is int or kind is bool or kind is Fraction:
                if abs(other) > 2**53 and kind is int:
                    self.refuse("combined with an integer too large for a float")
                return method(self, other)
            if other is self and ufunc in (np.less, np.greater):  # as ndarray.searchsorted asks
                return self._truth(False)
            if kind is StandInFloat:
                self.refuse("combined or compared with another draw")
            if kind is np.float64 or issubclass(kind, np.integer | np.bool_):
                return operate(self.as_numpy(), other.item())
            if kind is np.ndarray or issubclass(kind, StandIn):
                return ufunc(other, self) if reflected else ufunc(self, other)
            return self.refuse(f"combined with a {kind.__name__}")

        return operate

    return decorate


def affine(
    draw: Variable | float, scale: float, shift: float, numpy: bool, reach: float = 0
) -> Any:
    """scale·draw + shift. `numpy` says whether a real run holds a numpy.float64 or a float."""
    if isinstance(draw, Variable):
        if not math.isfinite(scale):
            draw.path.refuse(unfollowed("scaled by infinity or NaN"))
        if scale and math.isfinite(shift):
            return StandInFloat(draw, scale, shift, numpy, max(reach, abs(shift / scale)))
        draw = draw.interval.point
    value = shift + scale * draw
    return np.float64(value) if numpy else value


class StandInFloat(StandIn):
    __slots__ = ("_numpy", "_path", "_reach", "_scale", "_shift", "_variable")

    def __init__(
        self, variable: Variable, scale: float, shift: float, numpy: bool, reach: float
    ) -> None:
        self._path, self._variable = variable.path, variable
        self._scale, self._shift, self._numpy, self._reach = scale, shift, numpy, reach

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.float64 if self._numpy else float

    def as_numpy(self, numpy: bool = True) -> StandInFloat:
        return StandInFloat(self._variable, self._scale, self._shift, numpy, self._reach)

    def below(self, mark: float) -> bool:
        """Branches on whether this is below the mark. A tie has probability 0."""
        if not math.isfinite(mark):
            return mark > 0
        try:
            cut = self._variable.interval.cut(self._scale, self._shift, self._reach, mark)
        except OverflowError:
            self.refuse("compared with a constant too far into its tail")
        if cut is True or cut is False:
            return cut
        answer, self._variable.interval = self._path.choose(cut)
        return answer

    def _truth(self, answer: bool) -> Any:
        return np.bool_(answer) if self._numpy else answer

    def _with(self, scale: float, shift: float) -> Any:
        return affine(self._variable, scale, shift, self._numpy, self._reach)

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
    __lt__ = _binary(np.less)(_less)
    __le__ = _binary(np.less_equal)(_less)
    __gt__ = _binary(np.greater)(_more)
    __ge__ = _binary(np.greater_equal)(_more)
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
        scaled: Any = self * unit if digits >= 0 else self / unit
        whole = np.rint(scaled)
        return self.__class__(whole / unit if digits >= 0 else whole * unit)
