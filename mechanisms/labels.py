"""Labels in a form that their values alone decide.

`3`, `3.0` and `np.int64(3)` are one key of a mapping, which keeps whichever came first. So the type
of a vertex can show that an edge brought it, and that of a candidate that it got a vote.
"""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from fractions import Fraction
from numbers import Number, Real
from typing import Any

import numpy as np

_BUILT_IN = (int, float, str, tuple, frozenset)


def plain(labels: Iterable[Hashable]) -> list[Hashable]:
    """Equal labels of built-in types. Numbers are all whole, or else floats where that is exact."""
    found = [_plain(label) for label in labels]
    if {*map(type, found)} == {int, float}:
        return [float(each) if abs(each) <= 2**53 else each for each in found]
    return found


def plain_candidates(candidates: Iterable[Hashable]) -> list[Hashable]:
    """As `plain`, but booleans and the caller's own classes stay as they are."""
    given = [bool(each) if isinstance(each, np.bool_) else each for each in candidates]
    return [
        new if type(old) in _BUILT_IN or isinstance(old, np.generic) else old
        for old, new in zip(given, plain(given), strict=True)
    ]


def sort_key(label: Any) -> tuple[int, Any]:
    return (0, label) if isinstance(label, Real) else (1, repr(label))


def _plain(label: Any) -> Any:
    if type(label) in (int, str):
        return label
    with suppress(TypeError, ValueError, OverflowError):
        # A subclass may have its own idea of equality.
        if (found := _built_in(label)) == label and hash(found) == hash(label):
            return found
    return label


def _built_in(label: Any) -> Any:
    match label:
        case np.datetime64():
            return label.astype("datetime64[us]").item()
        case datetime():
            at = label.astimezone(UTC) if label.tzinfo else label
            return datetime(*at.timetuple()[:6], at.microsecond, at.tzinfo)
        case np.bool_() | np.number():
            return _number(label.item())
        case Number():
            return _number(label)
        case str():
            return "".join(str.__iter__(label))
        case bytes():
            return bytes(label)
        case tuple():
            return tuple(map(_plain, label))
        case frozenset():
            return frozenset(sorted(map(_plain, label), key=sort_key))
    return label


def _number(value: Any) -> Any:
    real = value.real
    if abs(real) != float("inf") and real == int(real):
        return int(real)
    return float(real) if real == float(real) else Fraction(real)
