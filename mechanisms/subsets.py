"""Tables over subsets, for the mechanisms that take exponential time."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, combinations

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import SetSystem

from .process import Ints

_MOST_SUBSETS = 2_000_000


def count(n: int, k: int, mechanism: str, items: str) -> int:
    """C(n, k). Where that is too many, names the efficient form of `mechanism`."""
    if min(k, n - k) > 20 or math.comb(n, k) > min(_MOST_SUBSETS, 20 * _MOST_SUBSETS // k):
        raise InputError(
            f"{mechanism}-exponential weighs every {k} of {n:,} {items}, which is too many; "
            f"use {mechanism}"
        )
    return math.comb(n, k)


def of_size(n: int, k: int) -> Ints:
    return np.fromiter(chain.from_iterable(combinations(range(n), k)), np.intp).reshape(-1, k)


def holders(instance: SetSystem, sets: Iterable[int]) -> Ints:
    """For each private element, a mask with bit i set where the i-th of `sets` holds it."""
    masks = np.zeros(len(instance.private), dtype=np.int64)
    for bit, index in enumerate(sets):
        masks[np.isin(instance.private, instance.sets[index])] |= 1 << bit
    return masks


def uncovered(holders: Sequence[Ints], bits: int) -> Ints:
    """Shape (mask, instance): how many of the instance's elements no set in the mask holds."""
    inside = np.column_stack([np.bincount(each, minlength=1 << bits) for each in holders])
    for bit in range(bits):
        halves = inside.reshape(-1, 2, len(holders) << bit)
        halves[:, 1] += halves[:, 0]
    # Reversing the masks takes their complements.
    return inside[::-1]
