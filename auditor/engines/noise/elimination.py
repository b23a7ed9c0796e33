"""Gaussian elimination on sparse rows of fractions."""

from __future__ import annotations

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from .forms import Draw
from .work import Work, work_for_digits

# A row has weights for draws. Its other keys ride along, and record where it came from.
Row = dict[Any, Any]

_WORK_PER_WEIGHT = 6


class Echelon:
    """Each row that is kept has a draw that no other has."""

    def __init__(self, work: Work) -> None:
        self.rows: dict[Draw, Row] = {}
        self._work = work
        self._users: dict[Hashable, dict[Draw, None]] = {}

    def reduced(self, row: Row) -> Row:
        """What is left of a row once the kept ones are taken out."""
        left = dict(row)
        for pivot in [key for key in row if key in self.rows]:
            self._subtract(left, self.rows[pivot], left[pivot])
        return left

    def keep(self, left: Row) -> bool:
        """Keeps a reduced row, unless it has no draw left."""
        draws = [key for key in left if type(key) is Draw]
        if not draws:
            return False
        pivot = max(draws, key=lambda draw: draw.place)
        row = {key: Fraction(weight) / left[pivot] for key, weight in left.items()}
        users = [each for each in self._users.pop(pivot, ()) if pivot in self.rows[each]]
        for other in users:
            self._subtract(self.rows[other], row, self.rows[other][pivot])
        for draw in draws:
            self._users.setdefault(draw, {}).update(dict.fromkeys([*users, pivot]))
        self.rows[pivot] = row
        return True

    def _subtract(self, row: Row, other: Row, times: Fraction) -> None:
        self._work.spend((_WORK_PER_WEIGHT + 4 * work_for_digits(times)) * len(other))
        for key, weight in other.items():
            if left := row.get(key, 0) - times * weight:
                row[key] = left
            else:
                row.pop(key, None)
