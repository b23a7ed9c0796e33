"""Noise made by hand from simpler draws, as by an inverse distribution function.

The result is a new draw. The old one is then spent: the run may not learn more about it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...model.errors import OutOfReach
from ..noise import distributions
from ..noise.distributions import EXPONENTIAL, GUMBEL, LOGISTIC, NORMAL, UNIFORM, Distribution
from ..noise.forms import Affine, Direction, Interval
from ..noise.terms import MEANING, REAL, Term
from .path import Path

_DOWN = frozenset({np.floor, np.trunc, math.floor, int, np.int64})
_UP = frozenset({np.ceil, math.ceil})


def without_branching(path: Path, meaning: Any, args: Sequence[Any]) -> Term | None:
    """What a lazy path can derive. Other paths walk a rounded draw value by value."""
    if meaning in _DOWN or meaning in _UP:
        return _geometric(path, args[0], meaning in _UP)
    return derived(path, meaning, args)


def derived(path: Path, meaning: Any, args: Sequence[Any]) -> Term | None:
    if len(args) != 1:
        return None
    if meaning is np.log1p:
        return _log(path, path.terms.make(np.add, args[0], 1.0))
    if meaning is np.log:
        return _log_of_ratio(path, args[0]) or _log(path, args[0])
    if getattr(meaning, "__name__", "") == "ndtri" and type(meaning) is np.ufunc:
        found = _from_zero(path, args[0])
        if found and found[0] is UNIFORM and found[3] == 1:
            _, interval, position, _ = found
            way = 6 + (position(0) > position(1))
            return _new(path, interval, way, NORMAL, lambda z: position(math.erfc(-z / 2**0.5) / 2))
    return None


def _from_zero(
    path: Path, term: Term
) -> tuple[Any, Interval, Callable[[float], float], Any] | None:
    """For a positive multiple of a uniform or exponential draw that starts at 0.

    Its law and interval, the draw for each value of the standard law, and the multiple.
    """
    form = path.terms.form(term) if term.sort is REAL else None
    if type(form) is not Affine or not form.direction.single:
        return None
    law, interval = form.direction.draws[0].distribution, path.interval(form.direction)
    start, end = (interval.low, interval.high)[:: 1 if form.scale > 0 else -1]
    if (
        law not in (UNIFORM, EXPONENTIAL)
        or math.isinf(start)
        or form.scale * start != -form.constant
    ):
        return None
    if law is EXPONENTIAL:
        is_whole = interval is form.direction.whole
        return (law, interval, float, form.scale) if is_whole else None
    span = Fraction(end - start)
    return law, interval, lambda share: float(start + span * Fraction(share)), form.scale * span


def _log(path: Path, term: Term) -> Term | None:
    if not (found := _from_zero(path, term)):
        return None
    _, interval, position, multiple = found
    way, law = position(0) > position(1), EXPONENTIAL if found[0] is UNIFORM else GUMBEL
    draw = _new(path, interval, way, law, lambda z: position(math.exp(-z)))
    return draw and path.terms.make(np.subtract, math.log(multiple), draw)


def _log_of_ratio(path: Path, term: Term) -> Term | None:
    if MEANING.get(term.op, term.op) is not np.true_divide or type(term.args[1]) is not Term:
        return None
    top, bottom = (type(each) is Term and _from_zero(path, each) for each in term.args)
    if top and bottom and top[1] is bottom[1]:
        _, interval, position, multiple = top
        if position(0) == bottom[2](0):
            return None
        way = 4 + (position(0) > position(1))
        draw = _new(path, interval, way, LOGISTIC, lambda z: position(1 / (1 + math.exp(-z))))
        return draw and path.terms.make(np.add, math.log(multiple / bottom[3]), draw)
    logs = [_log(path, each) for each in term.args] if top and bottom else [None]
    return None if None in logs else path.terms.make(np.subtract, *logs)


def _geometric(path: Path, term: Term, upwards: bool) -> Term | None:
    if not (found := _from_zero(path, term)) or found[0] is not EXPONENTIAL:
        return None
    rate, path.deferred = float(1 / found[3]), True
    draw = _new(path, found[1], 2, distributions.geometric(rate), lambda k: (k - 0.5) * rate)
    return draw if upwards else draw and path.terms.make(np.subtract, draw, 1)


def _new(path: Path, source: Interval, way: int, law: Distribution, invert: Any) -> Term | None:
    term = path.terms.derived(source, way, law, invert)
    draw = path.derived.setdefault(source.direction.draws[0], term.args[0])
    return term if draw is term.args[0] else None


def check_spent_draws(path: Path, released: Iterable[Direction] = ()) -> None:
    if not path.derived:
        return
    sources = [each.source for each in path.derived.values() if each.source]
    tied = (each for each in path.region if not each.single)
    if any(path.interval(each.direction) is not each for each in sources) or any(
        draw in path.derived for each in (*tied, *released) for draw in each.draws
    ):
        raise OutOfReach(
            "a draw is used again after noise was made from it, as by a logarithm; draw that "
            "noise with its own function, such as rng.laplace"
        )
