"""What a column holds, and values of its own type that it may never have held."""

from __future__ import annotations

import math
import re
import sys
from collections import Counter
from collections.abc import Hashable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from functools import cached_property
from itertools import count, cycle, islice
from numbers import Number
from typing import Any
from uuid import UUID

import numpy as np

from .spelling import FAR_WHOLE, FAR_YEARS, Spelling
from .table import Table, frame_kind

FAR = 1e30
_EXACT = 2**24 - 1  # in single precision
_MOST_DIGITS = 38  # of a decimal in a frame
FAR_DURATION = timedelta(days=36_525)
_MOST_CODES = 12  # a column with so few values may hold labels
_FEWEST_ITEMS, _MOST_ITEMS = 100, 1000  # of a long collection
_MOST_READ = 4096  # collections, for their items
_OUTLYING = 20  # times the range of the column: past any clip, and short of a filter for junk
# For a column of a frame that has no value to go by.
_EXAMPLES: list[tuple[str, Any]] = [
    (r"float\d+|double", 1.0),
    (r"u?int\d+", 1),
    (r"bool(ean)?", True),
    (r"(large_)?str(ing)?", "unseen"),
    (r"date(32\[day])?", date(2020, 6, 15)),
    (r"datetime\(.*=None\)", datetime(2020, 6, 15)),
]


class Column:
    def __init__(self, table: Table, at: int, form: str) -> None:
        self.cells = cells = table.cells[at]
        self.dtype = None if table.frame is None else list(table.frame.dtypes)[at]
        self.is_empty = all(x is None or (type(x) is float and x != x) for x in cells)
        example = _example(table.frame, self.dtype, form) if self.is_empty else []
        kinds = set(map(type, example or cells)) - {type(None)}
        kinds -= {int} if kinds & {float, Decimal} else set()
        self.form = form
        self.kind: Any = kinds.pop() if len(kinds) == 1 else object
        self.is_dated = issubclass(self.kind, date | timedelta) or self.kind.__name__ == "Period"
        try:
            counts = Counter(cells)
        except TypeError:
            counts = Counter(
                cell for cell in cells if isinstance(cell, Hashable) and type(cell) is not tuple
            )
        self.missing = [cell for cell in counts if cell is None or cell != cell][:1]
        self.counts = {cell: n for cell, n in counts.items() if cell is not None and cell == cell}
        self.counts |= dict.fromkeys(example, 0)
        self.has_blanks = table.blank_is_missing and "" in self.counts
        # In a frame, a file's blank would be a missing value.
        self.may_be_blank = form in ("list", "numpy") or not table.blank_is_missing
        # The categories of a frame are part of its type, and no row can add to them.
        self.is_closed = bool(re.match("category|Enum|dictionary", str(self.dtype)))
        self.is_closed &= not (self.is_empty and form == "numpy")  # It is taken for floats there.
        numbers = self.kind in (int, float, Decimal)
        self.is_numeric = numbers and bool(self.counts) and not self.is_closed
        self.is_few = len(self.counts) <= _MOST_CODES
        # Codes are floats in a frame once one is missing, and decimals in a database's export.
        whole = self.is_few and self.is_numeric and all(map(_is_whole, self.counts))
        repeats = self.is_few and len(self.counts) < sum(self.counts.values())
        self.may_be_label = not self.is_numeric or whole or repeats
        self.is_label = not self.is_numeric or (whole and repeats and self.kind is not float)

    @classmethod
    def of(cls, table: Table, at: int, form: str) -> Column:
        return table.once(("column", at, form), lambda: cls(table, at, form))

    @cached_property
    def ends(self) -> list[Any]:
        """The highest and the lowest value to try, if its values have an order or a length."""
        if self.is_closed:
            known = list(getattr(self.dtype, "categories", self.counts))
            known = sorted(known) if self.kind in (int, float, Decimal) else known
            return known[-1:] + known[:1]
        if self.is_numeric:
            far = FAR if self.kind is float else FAR_WHOLE
            return self.fitting([far, -far])
        if self.kind is time:
            return [time(23, 59, 59), time(0)]
        if not (self.is_dated and self.counts):
            return [True, False] if self.kind is bool else _empty_and_long(self)
        own = list(self.counts)
        if isinstance(one := own[0], timedelta):
            own += [FAR_DURATION, -FAR_DURATION]
        elif isinstance(one, date):
            own += [one.replace(year, 6, 15) for year in FAR_YEARS]
        else:
            own += [self.kind(str(year), one.freq) for year in FAR_YEARS]
        with suppress(TypeError):  # times with and without a zone have no order
            return [max(own), min(own)]
        return []

    @cached_property
    def spelling(self) -> Spelling:
        return Spelling(self.counts if self.kind is str and not self.is_closed else ())

    @cached_property
    def labels(self) -> list[Any]:
        """Values that a row may be grouped or picked by, from the middle if they are amounts."""
        own = list(self.counts)
        if not self.may_be_label:
            own = sorted(own)[(len(own) - 1) // 2 :]
        elif self.is_closed:
            own += [each for each in getattr(self.dtype, "categories", ()) if each not in own]
        own = own[: _MOST_CODES if self.is_few and self.may_be_label else 2]
        return (own if len(own) > 1 else own + self.unseen()) + (self.missing if own else [])

    def takes_any_text(self, items: Iterable[Any]) -> bool:
        """Not if these are members of an enum, or of the categories in a list's type."""
        is_text = all(isinstance(each, str) and not isinstance(each, Enum) for each in items)
        return is_text and not re.search("Enum|dictionary", str(self.dtype))

    def after(self, label: Any) -> Any:
        """Another of its labels."""
        labels = self.labels
        at = labels.index(label) + 1 if label in labels else 0
        return labels[at % len(labels)] if labels else label

    def telling_rows(self) -> list[int]:
        """Rows with the extreme numbers or the rarest label, and one with a missing value."""
        if self.is_numeric:
            values = [max(self.counts), min(self.counts)]
        else:
            values = [min(self.counts, key=self.counts.__getitem__)] if self.counts else []
        return self.rows_with(values + self.missing)

    def rows_with(self, values: list[Any]) -> list[int]:
        """The first of each. By identity, as an array in a cell cannot be compared."""
        waiting, rows = set(map(id, values)), {}
        for at, key in enumerate(map(id, self.cells)):
            if key in waiting:
                rows[key] = at
                waiting.remove(key)
            if not waiting:
                break
        return [rows[id(each)] for each in values if id(each) in rows]

    def unseen(self, most: int = 1) -> list[Any]:
        """Values that no row has, if the column's type has any to offer."""
        if self.is_closed:
            spare = list(getattr(self.dtype, "categories", ()))
        elif self.kind is str:
            spare = self._new((f"unseen {n}" for n in count(1)), most)
        elif self.is_numeric:
            # One more than a large number may be the same float.
            start = max(self.counts) + 1 if abs(max(self.counts)) < _EXACT else 1
            spare = self.fitting(self._new(count(start), most))
        elif self.kind is UUID:
            spare = self._new((UUID(int=n) for n in count(1)), most)
        else:
            spare = self.ends if self.kind is bool else self._days_beyond()
        return self._new(dict.fromkeys(spare), most)

    def _new(self, values: Iterable[Any], most: int) -> list[Any]:
        return list(islice((each for each in values if each not in self.counts), most))

    def _days_beyond(self) -> list[Any]:
        """The last may be the end of the calendar, which stands for "never"."""
        for end, sign in [(max, 1), (min, -1)] if self.is_dated else ():
            step: Any = timedelta(days=1) if issubclass(self.kind, date | timedelta) else 1
            with suppress(OverflowError, TypeError, ValueError):
                return [end(self.counts) + sign * step]
        return []

    def strange(self, bounds: tuple[float, ...]) -> list[Any]:
        if not self.is_numeric:
            return self.unseen()
        odd = [math.nan] if self.kind is float else self.fitting([max(self.counts) + 1])
        return [*self.ends, *odd, *self.fitting(list(bounds))]

    @cached_property
    def usual_size(self) -> float:
        return max((abs(float(x)) for x in self.counts if abs(x) < FAR), default=0) or 1

    def outlying(self) -> list[Any]:
        low, high = (min(max(pick(self.counts), -FAR), FAR) for pick in (min, max))
        low, high = (float(low), float(high)) if self.kind is Decimal else (low, high)
        reach = _OUTLYING * (high - low or 1)
        return self.fitting([high + reach, low - reach])

    def fitting(self, numbers: list[Any]) -> list[Any]:
        if self.kind is Decimal:
            return self._decimals(numbers)
        low, high = (-(2**63), 2**63 - 1) if self.kind is int else (-FAR, FAR)
        if sized := re.search(r"(u?)int(\d+)", str(self.dtype).lower()):
            bits = int(sized[2])
            low, high = (0, 2**bits - 1) if sized[1] else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
        elif self.kind is int and max(self.counts) > high:
            low = 0  # a frame will hold these without a sign
        elif re.match("float16|halffloat", str(self.dtype).lower()):
            low, high = -65504, 65504
        kind = round if self.kind is int else float
        return [kind(min(max(number, low), high)) for number in numbers]

    def _decimals(self, numbers: list[Any]) -> list[Decimal]:
        exponents = (each.as_tuple().exponent for each in self.counts if _is_decimal(each))
        places = max(0, -min(exponents, default=0))
        most, dtype = Decimal(FAR_WHOLE), str(self.dtype).lower()
        # Only a type limits the digits, and polars gives every column one.
        if dtype.startswith("decimal") or self.form == "polars":
            stated = re.match(r"decimal\d*\(\D*(\d+),", dtype)
            digits = int(stated[1]) if stated else _MOST_DIGITS
            most = min(most, Decimal(f"{'9' * digits}e-{places}"))
        fitted = (min(max(Decimal(each), most.copy_negate()), most) for each in numbers)
        return [Decimal(f"{each:.{places}f}") for each in fitted]


def _example(frame: Any, dtype: Any, form: str) -> list[Any]:
    """A value of the dtype, unless the function gets the table in a form that has lost it."""
    name = str(dtype).removesuffix("[pyarrow]")
    found = [value for pattern, value in _EXAMPLES if re.fullmatch(pattern, name, re.IGNORECASE)]
    if name.startswith("datetime64"):
        found = [sys.modules["pandas"].Timestamp("2020-06-15", tz=getattr(dtype, "tz", None))]
    if form == "numpy":
        return [each for each in found if isinstance(each, Number)]
    return found if form in ("list", frame_kind(frame)) else []


def _is_decimal(number: Any) -> bool:
    return isinstance(number, Decimal) and number.is_finite()


def _is_whole(number: Any) -> bool:
    return abs(number) < math.inf and number == int(number)


def _empty_and_long(column: Column) -> list[Any]:
    """Nothing for vectors and tuples of one length, which is part of their type."""
    kind = column.kind
    if kind not in (list, tuple, set, frozenset, np.ndarray) or column.is_closed:
        return []
    cells = [each for each in column.cells if each is not None]
    if kind is np.ndarray and any(each.ndim != 1 for each in cells):
        return []
    lengths = set(map(len, cells))
    items = distinct(item for each in cells[:_MOST_READ] for item in each)
    is_vector = max(lengths) > 1 and all(isinstance(each, Number) for each in items)
    is_fixed = str(column.dtype).startswith(("Array", "fixed_size"))
    if is_fixed or (len(lengths) == 1 and (is_vector or kind is tuple)):
        return []
    with suppress(TypeError, ValueError):  # the order of a set differs between processes
        items = sorted(items)
    count = min(max(_FEWEST_ITEMS, len(items), 2 * max(lengths)), _MOST_ITEMS)
    long = list(islice(cycle(items), count))
    if kind is np.ndarray:
        dtype = np.result_type(*{each.dtype for each in cells if len(each)} or [cells[0].dtype])
        return [np.fromiter(each, dtype, len(each)) for each in (long, [])]
    return [kind(long), kind()]


def distinct(values: Iterable[Any]) -> list[Any]:
    """Cells may be lists, or NaN, so they are told apart by their text."""
    found: dict[str, Any] = {}
    for each in values:
        found.setdefault(repr(each), each)
    return list(found.values())
