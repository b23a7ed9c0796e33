"""Stand-ins for noisy numbers, each of which holds a term in place of a value.

A stand-in reports the real type as its `__class__`, so that `isinstance` answers as it
would in a real run. Code here tells them apart with `type`.
"""

from __future__ import annotations

import dis
import functools
import math
import operator
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from types import CodeType, FrameType
from typing import Any, NoReturn

import numpy as np

from ..noise.terms import MEANING, OTHER, REAL, Term
from . import sources
from .kinds import COMPLEX_KINDS, REAL_KINDS, Kinds, members, of_power, of_result
from .operations import apply, as_integer, decide, is_at_least_zero, is_finite, may_signal, truth
from .path import Path
from .warning_state import warning_sink, warnings_raise

# How numpy's protocols are answered. `functions` fills this in.
PROTOCOLS: dict[str, Callable[..., Any]] = {}

_PLAIN = REAL_KINDS | {Fraction}
_WORK_PER_OPERATION = 8
NO_ROOM = "keep it in a list or a new array, as from a = a + noise, and use numpy's functions on it"
_LATER = "do that outside the function, after the noisy value is returned"


def unfollowed(use: str, advice: str = _LATER) -> str:
    return f"a noisy value is {use}, which an exact audit cannot follow; {advice}"


def is_table(value: Any) -> bool:
    """Whether this is a frame or a series of pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and issubclass(type(value), pandas.Series | pandas.DataFrame)


def is_pandas(frame: FrameType) -> bool:
    return _package(frame) == "pandas"


def is_for_pandas() -> bool:
    """Whether it is pandas that asks, be it through numpy."""
    return next((x for x in map(_package, _users_frames()) if x != "numpy"), None) == "pandas"


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


class StandIn:
    """Every use that a subclass does not follow ends the exact audit."""

    __slots__ = ()
    _path: Path

    def refuse(self, use: str, advice: str = _LATER) -> NoReturn:
        self._path.refuse(unfollowed(use, advice))

    def __getattr__(self, name: str) -> Any:
        # numpy probes for protocols, and a real draw lacks most names too.
        if name.startswith("__array") or not hasattr(self.__class__, name):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return PROTOCOLS["attribute"](self, name)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return self._path.aside(0, PROTOCOLS["ufunc"], self, ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return self._path.aside(0, PROTOCOLS["function"], self, function, args, kwargs)

    def __repr__(self) -> str:
        if not self._path.over:
            self.refuse("turned into text", "return the number, and print or format it outside")
        return "…"

    def __format__(self, specification: str) -> str:
        return repr(self)

    def __float__(self) -> float:
        self.refuse("turned into a plain float, as by a float array or a library", NO_ROOM)

    def __reduce_ex__(self, protocol: Any = None) -> NoReturn:
        self.refuse("pickled")

    __reduce__ = __getstate__ = __reduce_ex__


def number(path: Path, value: Any, kinds: Kinds) -> Any:
    """A term as its stand-in, or a constant with the type that it has in a real run."""
    if type(value) is Term:
        is_whole = kinds is int or kinds is np.int64
        return StandInNumber(path, as_integer(path, value) if is_whole else value, kinds)
    return kinds(value) if isinstance(kinds, type) else value


def operate(op: Any, *operands: Any, kinds: Kinds | None = None) -> Any:
    """An operation on plain numbers and stand-ins for them, of which there is at least one."""
    draw = next(each for each in operands if type(each) is StandInNumber)
    return draw._path.aside(_WORK_PER_OPERATION, _operate, draw, op, operands, kinds)


def _operate(draw: StandInNumber, op: Any, operands: Any, kinds: Kinds | None) -> Any:
    path, values, types = draw._path, [], list[Any]()
    for each in operands:
        is_term, kind = type(each) is StandInNumber, type(each)
        if not (is_term or kind in _PLAIN or issubclass(kind, np.integer)):
            draw.refuse(f"combined with a {kind.__name__}", "convert that with float() first")
        if kind is int and abs(each) > 2**53:
            draw.refuse("combined with an integer too large for a float", "clip that integer")
        if is_term and each._path is not path:
            path.refuse("the function kept a draw from an earlier call; make each call stand alone")
        values.append(each._term if is_term else each)
        types.append(each._kinds if is_term else kind)
    if op not in _ARITHMETIC and any(COMPLEX_KINDS & members(each) for each in types):
        draw.refuse("a root that may be complex", "use np.sqrt, or take it of max(x, 0)")
    if op is operator.pow:
        kinds = of_power(path, values, types)
    kinds = kinds or of_result(op, *types)
    if not members(kinds) <= REAL_KINDS | COMPLEX_KINDS:
        draw.refuse("combined with a narrow number type", "use int64 or float64")
    if op in _DIVISIONS and members(kinds) <= {int, float} and values[1] == 0:
        op(1 if kinds is int else 1.0, values[1])
    value = apply(path, op, *values)
    check_quiet(path, [value])
    if op in _COMPARISONS:
        value = truth(path, value)
        path.turns.add((*_site(), value))
    elif type(value) is Term and value.sort is OTHER and _may_raise(path, op, values, kinds):
        if _is_in_a_block():
            draw.refuse(
                f"given to {op.__name__}, which may raise, inside a `try` or `with`",
                "move that line out of the block, or use numpy's function",
            )
        path.conditions[value, False] = None
    return number(path, value, kinds)


def check_quiet(path: Path, results: Iterable[Any]) -> None:
    """Where the function can learn of numpy's errors, a NaN is a branch that no path would take."""
    terms = [each for each in results if type(each) is Term and each.sort is OTHER]
    modes = set(np.geterr().values()) if terms else set()
    is_recorded = "warn" in modes and warning_sink() is not path.warning_sink
    is_loud = is_recorded or not modes.isdisjoint({"raise", "call", "log"})
    # A warning that is raised and not caught counts as broken code, and is no output.
    is_caught = "warn" in modes and warnings_raise() and _is_in_a_block()
    if (is_loud or is_caught) and any(map(may_signal, terms)):
        path.refuse(
            unfollowed(
                "post-processed while numpy's errors or warnings are set to raise or be recorded",
                'put that line under np.errstate(all="ignore")',
            )
        )


def _is_in_a_block() -> bool:
    return any(_is_guarded(frame.f_code, frame.f_lasti) for frame in _users_frames())


def _may_raise(path: Path, op: Any, values: list[Any], kinds: Kinds) -> bool:
    if op in _DIVISIONS or op is operator.pow:
        if op is operator.pow and np.int64 in members(kinds):
            return not is_at_least_zero(path, values[1]) or kinds is not np.int64
        is_numpy = isinstance(kinds, type) and issubclass(kinds, np.generic)
        return not is_numpy and (op is operator.pow or _may_be_zero(path, values[1]))
    if op in (int, np.int64, round, math.floor, math.ceil):
        return not is_finite(values[0])
    return getattr(op, "__module__", None) == "math" and op not in (math.fabs, math.copysign)


def _may_be_zero(path: Path, value: Any) -> bool:
    if type(value) is not Term:
        return bool(value == 0)
    return value.sort is not REAL or path.terms.form(value) == 0


def _users_frames() -> Any:
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__") != f"{__package__}.runner":
        if not str(frame.f_globals.get("__name__")).startswith(sources.OURS):
            yield frame
        frame = frame.f_back


def _site() -> tuple[Any, ...]:
    frame = next(_users_frames(), None)
    return (id(frame.f_code), frame.f_lasti) if frame else ()


@functools.lru_cache(maxsize=1024)
def _is_guarded(code: CodeType, offset: int) -> bool:
    entries = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    return any(each.start <= offset < each.end for each in entries)


_ARITHMETIC = (operator.add, operator.sub, operator.mul, operator.truediv, operator.neg, abs)
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)
_COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)


def _binary(op: Any, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: StandInNumber, other: Any) -> Any:
        operands, kind = (other, self) if reflected else (self, other), type(other)
        if kind is not StandInNumber and (kind is np.ndarray or issubclass(kind, StandIn)):
            return (MEANING.get(op) or _UFUNCS[op])(*operands)
        if kind not in _PLAIN and is_table(other):
            return NotImplemented
        if op in (operator.eq, operator.ne) and (other is None or kind is str):
            return op is operator.ne
        return operate(op, *operands)

    return method


_UFUNCS = {
    operator.mod: np.remainder,
    operator.pow: np.power,
    operator.and_: np.bitwise_and,
    operator.or_: np.bitwise_or,
    operator.xor: np.bitwise_xor,
}


class StandInNumber(StandIn):
    __slots__ = ("_kinds", "_path", "_term")

    def __init__(self, path: Path, term: Term, kinds: Kinds) -> None:
        self._path, self._term, self._kinds = path, term, kinds

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        if not isinstance(self._kinds, type):
            self.refuse("asked for its type, which depends on its value", "convert it with float()")
        if self._kinds in (np.float64, np.int64) and is_pandas(sys._getframe(1)):
            return float if self._kinds is np.float64 else int  # or pandas would convert it
        return self._kinds

    def plain(self, use: str) -> Any:
        """Its value, where branching leaves only one."""
        path = self._path
        value = path.aside(_WORK_PER_OPERATION, decide, path, self._term)
        if type(value) is Term:
            self.refuse(use)
        return number(path, value, self._kinds)

    def __bool__(self) -> bool:
        return self._path.aside(_WORK_PER_OPERATION, truth, self._path, self._term)

    def __int__(self) -> int:
        whole = operate(int, self)
        return whole.plain("made a plain int") if type(whole) is StandInNumber else whole

    def __float__(self) -> float:
        if self._term.sort is not REAL:
            return float(self.plain("turned into a plain float"))
        return super().__float__()

    def __index__(self) -> int:
        if self._kinds in (float, np.float64):
            self.refuse("used as an index", "round it with int() first")
        return operator.index(self.plain("used as an index"))

    def __hash__(self) -> int:
        return hash(self.plain("used as a key, or put in a set"))

    def __round__(self, digits: int | None = None) -> Any:
        if digits is None:
            return operate(round, self)
        return operate(round, self, digits)

    def __pos__(self) -> Any:
        return self

    def __copy__(self, memo: Any = None) -> Any:
        return self

    __deepcopy__ = __copy__


for _name, _op in {
    "neg": operator.neg,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": int,
    "invert": operator.invert,
}.items():
    setattr(
        StandInNumber,
        f"__{_name}__",
        functools.partialmethod(lambda self, op: operate(op, self), _op),
    )
for _op in (operator.add, operator.sub, operator.mul, *_DIVISIONS[:2], *_UFUNCS):
    setattr(StandInNumber, f"__{_op.__name__.rstrip('_')}__", _binary(_op))
    setattr(StandInNumber, f"__r{_op.__name__.rstrip('_')}__", _binary(_op, reflected=True))
for _op in _COMPARISONS:
    setattr(StandInNumber, f"__{_op.__name__}__", _binary(_op))
