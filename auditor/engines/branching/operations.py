"""What each operation does to terms along a path.

An affine one gives a term. One that is affine in pieces branches, at once or when a lazy path needs
its value. Any other stays an expression, which counts as post-processing.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ..noise.forms import Affine, inside
from ..noise.terms import MEANING, OTHER, REAL, WHOLE, Term, in_order, may_be_minus_zero
from . import counting, derivation, ordering
from .path import Path


def apply(path: Path, op: Any, *args: Any) -> Any:
    """op(*args), where each argument and the result is a term or a constant."""
    if Term not in map(type, args):
        return op(*args)
    if op is where and type(args[0]) is not Term:
        return where(*args)
    term = path.terms.make(op, *args)
    if term.sort is not OTHER:
        return term
    waits = path.lazy and not any(map(path.is_bare, args))
    return _defer(path, term) if waits else force(path, term)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    return chosen if condition else otherwise


def _defer(path: Path, term: Term) -> Any:
    meaning, args = MEANING.get(term.op, term.op), term.args
    is_whole = len(args) == 1 and args[0].sort is WHOLE and meaning in _WHOLE_PARTS
    if is_whole or (meaning in _AT_ONCE and all(map(is_affine, args))):
        return force(path, term)
    if (derived := derivation.without_branching(path, meaning, args)) is not None:
        return derived
    if meaning is np.add or meaning is np.subtract:
        return _into_rounding(path, term)
    path.deferred |= meaning in _RULES or meaning is where
    return term


def _into_rounding(path: Path, term: Term) -> Term:
    """count + round(noise) is round(count + noise) + 0, which shows it to be post-processing."""

    def moved(part: Any, by: Any) -> Term | None:
        if type(part) is not Term or len(part.args) != 1 or part.op not in _ROUNDED | _CASTS:
            return None
        if part.args[0].sort is OTHER:
            inner = moved(part.args[0], by)
        else:
            commutes = part.op in _ROUNDED and part.args[0].sort is REAL
            inner = path.terms.make(np.add, part.args[0], by) if commutes else None
        return inner and path.terms.make(part.op, inner)

    place = int(type(term.args[0]) is Term)
    count, args = term.args[place], list(term.args)
    if type(count) is Term or not float(count).is_integer():
        return term
    is_taken = MEANING.get(term.op, term.op) is np.subtract
    by = -float(count) if is_taken else float(count)
    # A rounded float may be −0, which taking 0 or adding −0 keeps, and no other count does.
    is_minus_zero = not count and math.copysign(1, count) < 0
    keeps_sign = place if is_taken else is_minus_zero
    if keeps_sign and args[1 - place].op not in _INTEGERS:
        return term
    if is_taken and is_minus_zero and not place:  # −0 less 0 is −0 too
        return term
    args[place], args[1 - place] = type(count)(0), moved(args[1 - place], by)
    return term if args[1 - place] is None else path.terms.make(term.op, *args)


def as_integer(path: Path, value: Any) -> Any:
    """Terms have no types, so one that an integer holds is marked as never −0."""
    is_signed = type(value) is Term and may_be_minus_zero(value)
    return path.terms.make(np.add, value, 0) if is_signed else value


def is_affine(value: Any) -> bool:
    return type(value) is not Term or value.sort is not OTHER


def is_finite(term: Term) -> bool:
    """Whether it is sure to be neither NaN nor infinite."""
    for part in in_order([term], lambda each: each.sort is OTHER):
        meaning = MEANING.get(part.op, part.op)
        if part.sort is not OTHER:
            continue
        if meaning not in _RULES or not all(type(e) is Term or math.isfinite(e) for e in part.args):
            return False
        is_division = meaning in (np.true_divide, np.floor_divide)
        if is_division and (type(part.args[1]) is Term or not part.args[1]):
            return False
    return True


def is_at_least_zero(path: Path, value: Any) -> bool:
    """Whether it is sure not to be below 0 on this path, with no further branch."""
    if type(value) is not Term:
        return not value < 0
    sure: dict[Any, bool] = {}
    for term in in_order([value], lambda each: each.sort is OTHER):
        meaning = MEANING.get(term.op, term.op)
        if term.sort is not OTHER:
            form = path.terms.form(term)
            sure[term] = type(form) is Affine and path.never_negative(form)
            continue
        parts: list[Any] = [
            sure[x] if type(x) is Term else isinstance(x, _NUMBERS) and x >= 0 for x in term.args
        ]
        is_square = (meaning is np.multiply and term.args[0] is term.args[1]) or (
            meaning in (operator.pow, np.power) and term.args[1] == 2
        )
        rule = _SIGN_RULES.get(meaning)
        sure[term] = is_square or bool(rule and rule(parts))
    return sure[value]


def may_signal(term: Term) -> bool:
    """Whether its last step may be one that numpy reports, as it does a NaN or an overflow."""
    return MEANING.get(term.op, term.op) not in _SILENT and not is_finite(term)


def force(path: Path, value: Any) -> Any:
    """Branches until a value is a constant or affine, as far as its operations allow."""
    if type(value) is not Term or value.sort is not OTHER:
        return value
    if (known := path.known.get(value)) is None:
        known = path.known[value] = _resolve(path, value)
    return known


def _resolve(path: Path, term: Term) -> Any:
    op = term.op
    if op is where and type(condition := force(path, term.args[0])) is not Term:
        return force(path, where(condition, *term.args[1:]))
    is_nested = not all(map(is_affine, term.args))
    if is_nested and (found := counting.shortcut(path, term, partial(force, path))) is not None:
        return found
    args = [force(path, each) if type(each) is Term else each for each in term.args]
    if Term not in map(type, args):
        return op(*args)
    made, meaning = path.terms.make(op, *args), MEANING.get(op, op)
    if made.sort is not OTHER:
        return made
    if (found := path.own_rule(made)) is not None:
        return found
    if meaning in ordering.RULES:
        found = ordering.RULES[meaning](path, *args)
    elif (found := derivation.derived(path, meaning, args)) is None and meaning in _RULES:
        sorts = {each.sort for each in args if type(each) is Term}
        if OTHER not in sorts and len(sorts) == 1:
            settled = [settle(path, each) for each in args]
            found = _RULES[meaning](path, *settled) if Term in map(type, settled) else op(*settled)
    return made if found is None else found


def decide(path: Path, value: Any) -> Any:
    """Branches as far as that can go. A lattice draw is walked value by value."""
    value = settle(path, force(path, value))
    return _floor(path, value) if type(value) is Term and value.sort is WHOLE else value


def settle(path: Path, value: Any) -> Any:
    """An affine term whose draws cancel, as its constant. Any other value is left as it is."""
    if type(value) is not Term or value.sort is OTHER:
        return value
    form = path.terms.form(value)
    if type(form) is Affine:
        return value
    path.cancelled(value)
    if form or value.sort is not REAL:
        return float(form) if value.sort is REAL else int(form)  # type: ignore[arg-type]
    operands = [settle(path, each) for each in value.args]
    # The sign of a zero can be seen. Two numbers that cancel give +0.
    if MEANING.get(value.op, value.op) in (np.add, np.subtract) and any(operands):
        return 0.0
    return value.op(*[_sign(path, each) for each in operands])


def truth(path: Path, value: Any) -> bool:
    if type(value) is Term and value.sort is OTHER:
        # A rounded draw has no last value, so a lazy path would have no end.
        parts = in_order([value], lambda each: each.sort is OTHER) if path.lazy else ()
        if not any(MEANING.get(each.op, each.op) in _WHOLE_PARTS for each in parts):
            value = force(path, value)
    if type(value) is not Term:
        return bool(value)
    return path.suppose(value) if value.sort is OTHER else not _equal(path, value, 0)


def _less(path: Path, a: Any, b: Any, strict: bool = True) -> bool:
    for constant, sign in ((a, -1), (b, 1)):
        if type(constant) is not Term and not math.isfinite(constant):
            return bool(sign * constant > 0)
    return path.is_negative(path.terms.difference(a, b), strict)


def _equal(path: Path, a: Any, b: Any) -> bool:
    if any(type(each) is not Term and not math.isfinite(each) for each in (a, b)):
        return False
    difference = path.terms.difference(a, b)
    if difference.sort is REAL and not path.is_bare(difference):
        return path.terms.form(difference) == 0
    return path.is_negative(difference, False) and not path.is_negative(difference)


def _is_nan(value: Any) -> bool:
    return type(value) is not Term and value != value


def _sign(path: Path, value: Any) -> Any:
    if type(value) is not Term:
        return value
    if value.sort is REAL:
        return -1.0 if path.is_negative(value) else 1.0
    return -1 if path.is_negative(value) else int(not path.is_negative(value, False))


def _negated(path: Path, value: Any) -> Any:
    return apply(path, operator.neg, value)


def _floor(path: Path, value: Term) -> int:
    """Steps that double, and then halve, find the integer in a few comparisons."""
    form: Any = path.terms.form(value)
    guess = form.constant + form.scale * Fraction(inside(*path.interval(form.direction).ends))
    low = high = math.floor(guess)
    step, below = 1, partial(_less, path, value)
    while below(low):
        low, high, step = low - step, low, 2 * step
    while not below(high):
        low, high, step = high, high + step, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if below(middle) else (middle, high)
    return low


def _whole(way: str, as_float: bool = False) -> Callable[[Path, Term], Any]:
    def rounded(path: Path, value: Term) -> Any:
        if value.sort is not REAL:
            return value
        whole = _floor(path, path.terms.make(np.add, value, 0.5) if way == "nearest" else value)
        whole += way == "up" or (way == "inwards" and whole < 0)
        if as_float:
            return float(whole) or (-0.0 if path.is_negative(value) else 0.0)
        return whole

    return rounded


def _round(path: Path, value: Term, digits: int | None = None) -> Any:
    if digits is None:
        return _whole("nearest")(path, value)
    if value.sort is not REAL:
        return value if digits >= 0 else None
    unit = 10.0 ** abs(digits)
    scaled = path.terms.make(np.multiply if digits >= 0 else np.true_divide, value, unit)
    whole = _whole("nearest", as_float=True)(path, scaled)
    return whole / unit if digits >= 0 else whole * unit


def _floor_divide(path: Path, a: Any, b: Any) -> Any:
    if type(b) is Term or a.sort is not REAL or not b or not math.isfinite(b):
        return None
    return float(_floor(path, path.terms.make(np.true_divide, a, b)))


def _with_infinity(op: Any, needs_sign: bool) -> Callable[[Path, Any, Any], Any]:
    def result(path: Path, *args: Any) -> Any:
        constants = [each for each in args if type(each) is not Term]
        if not constants or math.isfinite(constants[0]):
            return None
        stand_for = partial(_sign, path) if needs_sign else lambda each: 1.0
        return op(*[stand_for(each) if type(each) is Term else each for each in args])

    return result


def _copy_sign(path: Path, size: Any, sign: Any) -> Any:
    size = _RULES[np.absolute](path, size) if type(size) is Term else abs(size)
    return _negated(path, size) if math.copysign(1, _sign(path, sign)) < 0 else size


_RULES: dict[Any, Callable[..., Any]] = {
    np.less: _less,
    np.less_equal: lambda path, a, b: _less(path, a, b, False),
    np.greater: lambda path, a, b: _less(path, b, a),
    np.greater_equal: lambda path, a, b: _less(path, b, a, False),
    np.equal: _equal,
    np.not_equal: lambda path, a, b: not _equal(path, a, b),
    np.bool_: lambda path, a: not _equal(path, a, 0),
    np.maximum: lambda path, a, b: b if _is_nan(b) or _less(path, a, b) else a,
    np.minimum: lambda path, a, b: b if _is_nan(b) or _less(path, b, a) else a,
    max: lambda path, a, b: b if _less(path, a, b) else a,
    min: lambda path, a, b: b if _less(path, b, a) else a,
    np.absolute: lambda path, a: _negated(path, a) if path.is_negative(a) else a,
    np.sign: _sign,
    np.copysign: _copy_sign,
    math.copysign: _copy_sign,
}
_WHOLE_PARTS: dict[Any, Callable[..., Any]] = {
    np.floor: _whole("down", as_float=True),
    np.ceil: _whole("up", as_float=True),
    np.trunc: _whole("inwards", as_float=True),
    np.rint: _whole("nearest", as_float=True),
    math.floor: _whole("down"),
    math.ceil: _whole("up"),
    int: _whole("inwards"),
    np.int64: _whole("inwards"),
    round: _round,
    np.round: _round,
    np.floor_divide: _floor_divide,
}
_AT_ONCE: dict[Any, Callable[..., Any]] = {
    float: lambda path, a: a,
    np.float64: lambda path, a: a,
    np.positive: lambda path, a: a,
    np.add: _with_infinity(np.add, needs_sign=False),
    np.subtract: _with_infinity(np.subtract, needs_sign=False),
    np.multiply: _with_infinity(np.multiply, needs_sign=True),
    np.true_divide: _with_infinity(np.true_divide, needs_sign=True),
    **dict.fromkeys([np.isnan, np.isinf, math.isnan, math.isinf], lambda path, a: False),
    **dict.fromkeys([np.isfinite, math.isfinite], lambda path, a: True),
}
_RULES |= _WHOLE_PARTS | _AT_ONCE
_ROUNDED = frozenset({np.floor, np.ceil, np.rint, math.floor, math.ceil, round})
_INTEGERS = frozenset({int, np.int64, math.floor, math.ceil, round})
_CASTS = frozenset({int, np.int64, float, np.float64})
_LOGICAL = [f"{kind}_{op}" for kind in ("logical", "bitwise") for op in ("and", "or", "xor", "not")]
_SILENT = frozenset({where, *[getattr(np, name) for name in _LOGICAL]})
_NUMBERS = int, float, np.integer, np.floating
# How the result's being at least 0 follows from that of the operands.
_SIGN_RULES: dict[Any, Callable[[list[bool]], bool]] = {
    **dict.fromkeys([np.absolute, np.square, np.exp, math.exp, np.sqrt, math.sqrt], bool),
    **dict.fromkeys([max, np.maximum], any),
    **dict.fromkeys([min, np.minimum, np.add, np.multiply, np.true_divide, *_CASTS], all),
    **dict.fromkeys([*_ROUNDED, operator.pow], operator.itemgetter(0)),
}
