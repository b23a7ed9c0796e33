"""The cost of an exact audit, which is counted and never timed."""

from __future__ import annotations

from fractions import Fraction

from ...model.errors import OutOfReach

_BITS_PER_WORK = 200


def work_for_digits(number: Fraction | int) -> int:
    """Products of floats make ever longer fractions, and reducing one takes quadratic time."""
    length = (number.numerator.bit_length() + number.denominator.bit_length()) // _BITS_PER_WORK
    return length + length * length // 16


class Work:
    """In calls of Python or native functions. Other work is charged as so many calls."""

    def __init__(self, limit: float) -> None:
        self.limit, self.done = limit, 0

    def spend(self, amount: int) -> None:
        self.done += amount
        if self.done > self.limit:
            raise OutOfReach("its noise takes too long to follow; try fewer or smaller inputs")
