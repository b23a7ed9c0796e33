"""Real noise that reports the value to which it is added, and otherwise acts as it always did."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

_SUMS = {np.add: 1, np.subtract: -1}
ORDERS = (np.less, np.less_equal, np.greater, np.greater_equal)
_OPERATORS: dict[Any, Any] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: operator.truediv,
    **dict(zip(ORDERS, (operator.lt, operator.le, operator.gt, operator.ge), strict=True)),
}


class Mark(NamedTuple):
    """A value is `weight` times these `cells` of a draw."""

    draw: Any
    cells: Any
    weight: Any = 1.0
    added: bool = False  # and a value too. One-sided noise may still meet its other half.


class Marked:
    _mark: Mark | None = None  # A copy that numpy makes has none, and is as a plain value.
    _plain: Any

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        (out, *others) = options.get("out", [None])
        if any(hasattr(type(each), "iloc") for each in inputs):
            return NotImplemented  # pandas comes back with its arrays
        if method == "__call__" and ufunc is np.negative and not options:
            return _combined(np.multiply, np.multiply, inputs[0], -1)
        if method != "__call__" or ufunc not in _OPERATORS or options.keys() - {"out"}:
            if out is not None:
                options["out"] = tuple(map(_overwritten, (out, *others)))
            return getattr(ufunc, method)(*map(plain, inputs), **options)
        result = _combined(ufunc, ufunc, *inputs)
        if out is None:
            return result
        np.copyto(_overwritten(out), plain(result), casting="same_kind")
        if isinstance(out, MarkedArray) and isinstance(result, Marked):
            out._mark = result._mark
        return out

    def centred(self, loc: Any) -> Any:
        """Adds the centre of the law, as scipy's `loc`."""
        return self._mark.draw.centred(self, loc) if self._mark else plain(self) + loc

    def _moved(self, move: Callable[[Any], Any]) -> Any:
        """An operation that only picks or rearranges cells."""
        if not (mark := self._mark):
            return move(plain(self))
        if np.ndim(mark.weight):
            mark = mark._replace(weight=move(np.broadcast_to(mark.weight, np.shape(mark.cells))))
        return marked(move(plain(self)), mark._replace(cells=move(mark.cells)))


class MarkedArray(Marked, np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return self._moved(lambda cells: cells[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        if (mark := self._mark) and not mark.added:
            mark.draw.run.unseen("cells of this draw are changed in place", mark.draw.place)
        _overwritten(self)[index] = value

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return super().__array_function__(function, (np.ndarray,), _plain_within(args), kwargs)

    def __repr__(self) -> str:
        return repr(plain(self))

    def __reduce__(self) -> Any:
        return plain(self).__reduce__()

    def reshape(self, *shape: Any, **options: Any) -> Any:
        return self._moved(lambda cells: cells.reshape(*shape, **options))

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        converted = plain(self).astype(dtype, *args, **options)
        return marked(converted, self._mark) if converted.dtype.kind == "f" else converted

    def tolist(self) -> Any:
        return [each.tolist() for each in self] if self.ndim > 1 else [*self]


class _MarkedNumber(Marked):
    @cached_property
    def _plain(self: Any) -> Any:
        """Of one that other code makes from its type, as `statistics` does."""
        return int(self) if isinstance(self, int) else float(self)

    def __neg__(self) -> Any:
        return _combined(np.multiply, operator.mul, self, -1)

    def __repr__(self) -> str:
        return repr(self._plain)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return type(self._plain), (self._plain,)


class _Float(np.float64):
    """numpy reads a scalar's dtype from its first base, and crashes if that is a mixin."""


# Python asks a subclass first, and this is one of both kinds of float.
class MarkedFloat(_Float, _MarkedNumber, np.float64):  # type: ignore[misc]
    __hash__ = np.float64.__hash__


class MarkedInt(_MarkedNumber, int):
    __hash__ = int.__hash__


def _operator(ufunc: Any, reflected: bool) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        if hasattr(type(other), "iloc"):
            return NotImplemented
        return _combined(ufunc, _OPERATORS[ufunc], *(self, other)[:: -1 if reflected else 1])

    return method


for _ufunc, _op in _OPERATORS.items():
    setattr(_MarkedNumber, f"__{_op.__name__}__", _operator(_ufunc, False))
    if _ufunc not in ORDERS:
        setattr(_MarkedNumber, f"__r{_op.__name__}__", _operator(_ufunc, True))


def marked(value: Any, mark: Mark | None) -> Any:
    made: Any
    if isinstance(value, np.ndarray):
        made = value.view(MarkedArray)
    else:
        made = MarkedInt(value) if isinstance(value, int | np.integer) else MarkedFloat(value)
        made._plain = value
    made._mark = mark
    return made


def plain(value: Any) -> Any:
    if not isinstance(value, Marked):
        return value
    return value.view(np.ndarray) if isinstance(value, np.ndarray) else value._plain


def _plain_within(value: Any) -> Any:
    return type(value)(map(_plain_within, value)) if type(value) in (tuple, list) else plain(value)


def _overwritten(out: Any) -> Any:
    if isinstance(out, MarkedArray):
        out._mark = None
    return plain(out)


def _combined(ufunc: Any, op: Any, left: Any, right: Any) -> Any:
    """`op` gives the real result, and `ufunc` says what it means."""
    result = op(plain(left), plain(right))
    marks = [each._mark if isinstance(each, Marked) else None for each in (left, right)]
    marks = [None if mark and mark.draw.run.has_ended else mark for mark in marks]
    if not any(marks) or not isinstance(result, int | float | np.ndarray | np.generic):
        return result
    if marks[0] and marks[1]:
        return _of_two(ufunc, result, marks[0], marks[1])
    on_right = marks[1] is not None
    mark, other = marks[on_right], np.asarray(plain(left if on_right else right))
    if not mark or mark.added or other.dtype.kind not in "biuf":
        return result
    if ufunc in ORDERS:
        is_below = (ufunc in ORDERS[:2]) != on_right
        return mark.draw.compared(mark, other, is_below, result)
    if sign := _SUMS.get(ufunc):
        mark = mark._replace(weight=-mark.weight) if sign < 0 and on_right else mark
        return mark.draw.added(mark, -1.0 * other if sign < 0 and not on_right else other, result)
    if np.shape(result) != np.shape(mark.cells) or (ufunc is np.true_divide and on_right):
        return result
    with np.errstate(all="ignore"):
        weight = ufunc(mark.weight, other, dtype=float)
    return marked(result, mark._replace(weight=weight if weight.ndim else float(weight)))


def _of_two(ufunc: Any, result: Any, left: Mark, right: Mark) -> Any:
    if ufunc not in _SUMS or left.draw is right.draw:
        return result
    right = right._replace(weight=right.weight * _SUMS[ufunc])
    if np.shape(left.cells) != np.shape(result):
        left, right = right, left
    return left.draw.joined(left, right, result)
