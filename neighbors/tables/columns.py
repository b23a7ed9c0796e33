"""What a column holds, and values of its own type that it may never have held."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import Any

from .table import Table

FAR = 1e30
_FAR_WHOLE = 10**18  # still fits a 64-bit integer
_EXACT = 2**24 - 1  # in single precision
_MOST_DIGITS = 38  # of a decimal in a frame
_FEWEST_WHOLE = 10  # digits before the point, where no type limits them
_MOST_CODES = 12  # a column with so few whole numbers may hold labels
_OUTLYING = 20  # times the range of the column: past any clip, and short of a filter for junk


class Column:
    def __init__(self, table: Table, at: int) -> None:
        self.cells = cells = table.cells[at]
        kinds = set(map(type, cells)) - {type(None)}
        self.kind = float if kinds == {int, float} else kinds.pop() if len(kinds) == 1 else None
        try:
            counts = Counter(cells)
        except TypeError:
            counts = Counter(
                cell for cell in cells if isinstance(cell, Hashable) and type(cell) is not tuple
            )
        self.missing = [cell for cell in counts if cell is None or cell != cell][:1]
        self.counts = {cell: n for cell, n in counts.items() if cell is not None and cell == cell}
        self.dtype = None if table.frame is None else list(table.frame.dtypes)[at]
        # The categories of a frame are part of its type, and no row can add to them.
        self.is_closed = bool(re.match("category|Enum|dictionary", str(self.dtype)))
        numbers = self.kind in (int, float, Decimal)
        self.is_numeric = numbers and bool(self.counts) and not self.is_closed
        few = len(self.counts) <= min(_MOST_CODES, len(cells) - 1)
        # Databases export their whole numbers as decimals with no places.
        whole = self.kind is int or (self.kind is Decimal and few and self.exponent >= 0)
        self.is_label = not self.is_numeric or (whole and few)
        # Amounts may be few, and codes are floats in a frame once one is missing.
        codes = self.is_numeric and few and len(self.counts) > 1
        self.is_either = (self.is_numeric and self.is_label) or (
            codes and all(abs(each) < _EXACT and each == int(each) for each in self.counts)
        )

    def telling_rows(self) -> list[int]:
        """Rows with the extreme numbers or the rarest label, and one with a missing value."""
        if self.is_numeric:
            values = [max(self.counts), min(self.counts)]
        else:
            values = [min(self.counts, key=self.counts.__getitem__)] if self.counts else []
        return [self.cells.index(value) for value in values + self.missing]

    def unseen(self) -> list[Any]:
        """One value that no row has, if the column's type has one to offer."""
        if self.is_closed:
            spare = list(getattr(self.dtype, "categories", ()))
        elif self.kind is str:
            spare = [next(s for n in count(1) if (s := f"unseen {n}") not in self.counts)]
        elif self.is_numeric:
            # One more than a large number may be the same float.
            start = max(self.counts) + 1 if abs(max(self.counts)) < _EXACT else 1
            spare = self.fitting([next(n for n in count(start) if n not in self.counts)])
        else:
            spare = self._days_beyond()
        return [value for value in spare if value not in self.counts][:1]

    def _days_beyond(self) -> list[Any]:
        """The last may be the end of the calendar, which stands for "never"."""
        is_period = getattr(self.kind, "__name__", "") == "Period"
        if not (is_period or (self.kind and issubclass(self.kind, date | timedelta))):
            return []
        step: Any = 1 if is_period else timedelta(days=1)
        for end, sign in [(max, 1), (min, -1)]:
            with suppress(OverflowError, TypeError, ValueError):
                return [end(self.counts) + sign * step]
        return []

    def strange(self, bounds: tuple[float, ...]) -> list[Any]:
        """For numbers, the first two are far above and far below all the others."""
        if not self.is_numeric:
            return [True, False] if self.kind is bool else self.unseen()
        if self.kind is not float:
            return self.fitting([_FAR_WHOLE, -_FAR_WHOLE, max(self.counts) + 1, *bounds])
        return [*self.fitting([FAR, -FAR]), math.nan, *self.fitting(list(bounds))]

    def outlying(self) -> list[Any]:
        low, high = (min(max(pick(self.counts), -FAR), FAR) for pick in (min, max))
        low, high = (float(low), float(high)) if self.kind is Decimal else (low, high)
        reach = _OUTLYING * (high - low or 1)
        return self.fitting([high + reach, low - reach])

    def fitting(self, numbers: list[Any]) -> list[Any]:
        if self.kind is Decimal:
            return self._decimals(numbers)
        low, high = (-(2**63), 2**63 - 1) if self.kind is int else (-FAR, FAR)
        if sized := re.match(r"(u?)int(\d+)", str(self.dtype).lower()):
            bits = int(sized[2])
            low, high = (0, 2**bits - 1) if sized[1] else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
        elif self.kind is int and max(self.counts) > high:
            low = 0  # a frame will hold these without a sign
        elif re.match("float16|halffloat", str(self.dtype).lower()):
            low, high = -65504, 65504
        kind = round if self.kind is int else float
        return [kind(min(max(number, low), high)) for number in numbers]

    def _decimals(self, numbers: list[Any]) -> list[Decimal]:
        places = max(0, -self.exponent)
        stated = re.match(r"decimal\d*\(\D*(\d+),", str(self.dtype).lower())
        # A decimal that was made from a float has more places than a frame's type holds.
        room = _MOST_DIGITS - places
        if room <= 0 or any(10**room <= abs(each) < math.inf for each in self.counts):
            room = _FEWEST_WHOLE
        whole = int(stated[1]) - places if stated else room
        most = min(_FAR_WHOLE, 10 ** max(0, whole) - 1)
        return [Decimal(f"{Decimal(min(max(each, -most), most)):.{places}f}") for each in numbers]

    @cached_property
    def exponent(self) -> int:
        """Of the last digit of its decimals."""
        return min(
            (each.as_tuple().exponent for each in self.counts if each.is_finite()), default=0
        )
