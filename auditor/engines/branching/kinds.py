"""The types that a noisy number has in a real run."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ..noise.terms import Term
from .operations import is_at_least_zero
from .path import Path

# After max(0, x) there are two.
Kinds = type | frozenset[type]

WHOLE_KINDS = frozenset({bool, int, np.bool_, np.int64})
REAL_KINDS = WHOLE_KINDS | {float, np.float64}
COMPLEX_KINDS = frozenset({complex, np.complex128})


def members(kinds: Kinds) -> frozenset[type]:
    return frozenset([kinds]) if isinstance(kinds, type) else kinds


def either(*kinds: Kinds) -> Kinds:
    found = frozenset().union(*map(members, kinds))
    return found if len(found) > 1 else next(iter(found))


@functools.cache
def of_result(op: Any, *operands: Kinds) -> Kinds:
    """By trying the operation on each type that its operands may have."""
    for place, kinds in enumerate(operands):
        if not isinstance(kinds, type):
            before, after = operands[:place], operands[place + 1 :]
            return either(*[of_result(op, *before, each, *after) for each in kinds])
    with np.errstate(all="ignore"):
        return type(op(*[kind(1) for kind in operands]))  # type: ignore[operator]


def of_power(path: Path, values: list[Any], types: list[Kinds]) -> Kinds:
    """The type of Python's own power depends on the signs of its operands."""
    (base, exponent), found = values, members(of_result(pow, *types))
    is_known = type(exponent) is not Term
    if int in found and not is_at_least_zero(path, exponent):
        found = (found - {int} if is_known else found) | {float}
    is_whole = members(types[1]) <= WHOLE_KINDS or (is_known and exponent % 1 == 0)
    if float in found and not (is_whole or is_at_least_zero(path, base)):
        found |= {complex}
    return either(found)
