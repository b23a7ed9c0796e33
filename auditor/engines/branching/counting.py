"""Decides questions about truth values with as few of them as it can.

Batched code asks every query, and then masks the answers after the first hit. Walking the masked
comparisons too would double the paths with each.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..noise.terms import MEANING, Term
from . import ordering
from .path import Path

Force = Callable[[Any], Any]

_ORDERS = (np.less, np.less_equal, np.greater, np.greater_equal)
_COMPARISONS = frozenset({*_ORDERS, np.equal, np.not_equal})
_TRUTHS = _COMPARISONS | {np.logical_and, np.logical_or, np.logical_not, np.bool_}
# The value of one operand that decides each.
_DECIDED_BY = {
    np.logical_and: False,
    np.bitwise_and: False,
    np.logical_or: True,
    np.bitwise_or: True,
}


def shortcut(path: Path, term: Term, force: Force) -> Any:
    """The value of the term, or None if it must be worked out in full."""
    meaning = MEANING.get(term.op, term.op)
    if meaning in _COMPARISONS:
        return _by_counting(path, term, meaning, force)
    if meaning in _DECIDED_BY and _is_truth(term):
        terms = [each for each in term.args if type(each) is Term]
        for value in map(force, sorted(terms, key=lambda each: each not in path.known)):
            if type(value) is not Term and bool(value) == _DECIDED_BY[meaning]:
                return np.bool_(value)
    if meaning is ordering.first_greatest and all(map(_is_truth, term.args[0].args)):
        for place, value in enumerate(map(force, term.args[0].args)):
            if type(value) is Term or value:
                return None if type(value) is Term else place
    return None


def _is_truth(value: Any) -> bool:
    if type(value) is not Term:
        return isinstance(value, bool | np.bool_)
    if value.op in (np.bitwise_and, np.bitwise_or, np.invert):
        return all(map(_is_truth, value.args))
    return MEANING.get(value.op, value.op) in _TRUTHS


def _by_counting(path: Path, term: Term, meaning: Any, force: Force) -> Any:
    if (key := ("count", term)) not in path.tables:
        path.tables[key] = _as_count(*term.args)
    if not (count := path.tables[key]):
        return None
    weights, low, high = count
    for truth, weight in weights:
        if type(value := force(truth)) is Term:
            return None
        low += weight * int(value) - min(weight, 0)
        high += weight * int(value) - max(weight, 0)
        if (
            low > 0
            or high < 0
            or low == high
            or (meaning in _ORDERS and meaning(low, 0) == meaning(high, 0))
        ):
            return meaning(low, 0)
    return None


def _as_count(a: Any, b: Any) -> tuple[list[tuple[Term, int]], int, int] | None:
    """a − b as truth values with whole weights, and the least and most that it can be."""
    weights: dict[Term, int] = {}
    constant, waiting = 0, [(b, -1), (a, 1)]
    while waiting:
        value, sign = waiting.pop()
        if type(value) is not Term:
            if not isinstance(value, int | np.integer | np.bool_):
                return None
            constant += sign * int(value)
        elif value.op is np.int64 and _is_truth(value.args[0]):
            weights[value.args[0]] = weights.get(value.args[0], 0) + sign
        elif value.op in (np.add, np.subtract) and not any(map(_is_truth, value.args)):
            waiting += [
                (value.args[1], sign if value.op is np.add else -sign),
                (value.args[0], sign),
            ]
        else:
            return None
    low, high = (constant + sum(end(w, 0) for w in weights.values()) for end in (min, max))
    return [each for each in weights.items() if each[1]], low, high
